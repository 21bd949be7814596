//! Finds the lines of the workspace that answer for a sink in std or in a dependency. The entry point
//! is [`Blame::of`].
//!
//! It walks back from the sink through tainted values, up to where they left the workspace's code.

use std::collections::VecDeque;

use cordon_summaries::dependence::{Call, Role, ValueId};
use rustc_hash::FxHashSet;

use super::marked::Guarded;
use super::program::{Arc, Direction, GraphId, Program, Span};
use super::search::{Point, Search};
use super::transfer::bit;

/// A sink, and where it is reported.
#[derive(Clone, Copy)]
pub struct Blamed<'a> {
    pub sink: Guarded<'a>,
    /// The tainted value at which the finding's path ends.
    pub end: Point,
    /// The function that holds the span.
    pub holder: GraphId,
    pub span: Span<'a>,
    /// The call there, and as what it takes the value.
    pub call: Option<(&'a Call, Role)>,
}

#[derive(Clone, Copy)]
struct Step<'a> {
    sink: Guarded<'a>,
    graph: GraphId,
    value: ValueId,
    /// If the walk has gone into a callee: the result of the call where it did.
    below: Option<Point>,
    call: Option<(&'a Call, Role)>,
}

pub struct Blame<'s, 'r, 'a> {
    search: &'s Search<'r, 'a>,
    is_own: &'s dyn Fn(&str) -> bool,
    pending: VecDeque<Step<'a>>,
    seen: FxHashSet<(GraphId, ValueId, bool)>,
    /// The functions in which a tainted value turns up that no line of the workspace passed in.
    origins: FxHashSet<GraphId>,
    found: Vec<Blamed<'a>>,
}

impl<'s, 'r, 'a> Blame<'s, 'r, 'a> {
    /// Without `crosses_dependencies`, the walk passes only through std.
    pub fn of(
        search: &'s Search<'r, 'a>,
        is_own: &'s dyn Fn(&str) -> bool,
        sinks: impl Iterator<Item = Guarded<'a>>,
        crosses_dependencies: bool,
    ) -> Vec<Blamed<'a>> {
        let start = |sink: Guarded<'a>| Step {
            sink,
            graph: sink.graph,
            value: sink.value,
            below: None,
            call: None,
        };
        let mut blame = Blame {
            search,
            is_own,
            pending: sinks.map(start).collect(),
            seen: FxHashSet::default(),
            origins: FxHashSet::default(),
            found: Vec::new(),
        };
        while let Some(step) = blame.pending.pop_front() {
            blame.visit(step, crosses_dependencies);
        }
        blame.found
    }

    fn visit(&mut self, step: Step<'a>, crosses_dependencies: bool) {
        let Step {
            graph,
            value,
            below,
            ..
        } = step;
        // What a callee gets from its caller has been followed there already.
        let point =
            (self.search.fresh(graph, value)).filter(|it| below.is_none() || !it.is_entered);
        let Some(point) = point.filter(|_| self.seen.insert((graph, value, below.is_some())))
        else {
            return;
        };
        let span = self.search.program.functions[graph].span_of(value);
        match (span, below) {
            (Some(span), None) if (self.is_own)(span.file) => self.found.push(Blamed {
                sink: step.sink,
                end: point,
                holder: graph,
                span,
                call: step.call,
            }),
            (Some(span), Some(top)) if (self.is_own)(span.file) => {
                self.blame_callers(step.sink, top)
            }
            (Some(_), None) if !crosses_dependencies => {}
            _ if self.search.trail(point).nth(1).is_none() => {
                self.blame_callers(step.sink, below.unwrap_or(point))
            }
            _ => self.go_back(Step { call: None, ..step }, point),
        }
    }

    fn go_back(&mut self, step: Step<'a>, point: Point) {
        let (program, transfers) = (self.search.program, self.search.transfers);
        let function = &program.functions[step.graph];
        let to = |graph, value, below| Step {
            graph,
            value,
            below,
            ..step
        };
        for &arc in function.arcs(Direction::Backward, step.value) {
            match arc {
                Arc::Edge(at) => {
                    let edge = &function.graph.edges[at as usize];
                    if transfers.rules.follows(function.graph, edge) {
                        self.pending
                            .push_back(to(step.graph, edge.from, step.below));
                    }
                }
                Arc::Call { call: at, binding } => {
                    let call = program.call((step.graph, at));
                    let exit = call.outputs[binding as usize].callee;
                    let inputs = transfers.of(function.callees[at as usize], exit);
                    let passed = call.inputs.iter().filter(|it| inputs & bit(it.callee) != 0);
                    (self.pending).extend(passed.map(|it| Step {
                        call: Some((call, it.role)),
                        ..to(step.graph, it.caller, step.below)
                    }));
                    let callees = program.callees((step.graph, at)).iter();
                    let callees =
                        callees.filter(|it| exit < program.functions[**it].graph.interface);
                    (self.pending)
                        .extend(callees.map(|it| to(*it, exit, step.below.or(Some(point)))));
                }
                Arc::Static(at) => {
                    let (key, _) = function.graph.loads[at as usize];
                    let stores = program.beyond_static(Direction::Backward, key).iter();
                    (self.pending).extend(stores.map(|&(graph, value)| to(graph, value, None)));
                }
            }
        }
        if step.below.is_some() || !function.graph.is_input(step.value) {
            return;
        }
        for site @ (caller, _) in program.callers(step.graph) {
            let call = program.call(site);
            let input = call.inputs.iter().find(|it| it.callee == step.value);
            if let Some(input) = input.filter(|it| !(transfers.rules.is_leaked)(caller, call, it)) {
                self.pending.push_back(Step {
                    call: Some((call, input.role)),
                    ..to(caller, input.caller, None)
                });
            }
        }
    }

    /// The value came from a source or a callback that the function ran, so its callers answer for it.
    fn blame_callers(&mut self, sink: Guarded<'a>, end: Point) {
        let (search, program) = (self.search, self.search.program);
        if !self.origins.insert(end.graph) {
            return;
        }
        let mut places = nearest_callers(program, end.graph, self.is_own);
        if places.is_empty() {
            // No line of the workspace runs it, as with a library's own exported function.
            let located =
                |it: Point| Some((it.graph, program.functions[it.graph].span_of(it.value)?));
            places.extend(search.trail(end).find_map(located));
        }
        self.found
            .extend(places.iter().map(|&(holder, span)| Blamed {
                sink,
                end,
                holder,
                span,
                call: None,
            }));
    }
}

/// The calls in accepted files from which the fewest further calls lead to a function.
pub fn nearest_callers<'a>(
    program: &Program<'a>,
    graph: GraphId,
    accepts: &dyn Fn(&str) -> bool,
) -> Vec<(GraphId, Span<'a>)> {
    let (mut level, mut seen) = (vec![graph], FxHashSet::from_iter([graph]));
    let mut found = Vec::new();
    while found.is_empty() && !level.is_empty() {
        let callees = std::mem::take(&mut level);
        for site @ (caller, _) in callees.into_iter().flat_map(|it| program.callers(it)) {
            match program.functions[caller].span(program.call(site).location) {
                Some(span) if accepts(span.file) => found.push((caller, span)),
                _ => level.extend(seen.insert(caller).then_some(caller)),
            }
        }
    }
    found
}
