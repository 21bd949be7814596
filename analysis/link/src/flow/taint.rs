//! Finds the sinks that a policy's sources reach. The entry point is [`check`].

use std::collections::BTreeMap;

use cordon_summaries::dependence::{Binding, Call, Role, UnsafeOperand, ValueId};
use rustc_hash::FxHashSet;

use super::certainty::Certainty;
use super::program::{Direction, GraphId, Program, Span};
use super::relevance;
use super::search::{Point, Scope, Search};
use super::transfer::{Rules, Transfers, bit};

/// What a policy says about one function.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    pub source: bool,
    pub sink: bool,
    pub sanitizer: bool,
}

pub struct Policy<'p> {
    /// Takes all the paths that name a function.
    pub marks: &'p dyn Fn(&[String]) -> Marks,
    pub unsafe_is_sink: bool,
    pub implicit: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sink<'a> {
    Unsafe(UnsafeOperand),
    Call(&'a str),
}

#[derive(Debug)]
pub struct Finding<'a> {
    pub source: &'a str,
    pub sink: Sink<'a>,
    /// The paths of the function that holds the sink.
    pub function: &'a [String],
    pub definite: bool,
    /// From the source to the sink, with one step for each line. Never empty.
    pub path: Vec<Span<'a>>,
}

/// A policy, applied to a program's calls.
struct Marked<'r, 'a> {
    program: &'r Program<'a>,
    /// By crate and name.
    marks: Vec<Vec<Marks>>,
}

impl<'r, 'a> Marked<'r, 'a> {
    fn new(program: &'r Program<'a>, policy: &Policy<'_>) -> Self {
        let names = program.summaries.iter().map(|it| &it.dependences.names);
        let marks = names.map(|names| names.iter().map(|it| (policy.marks)(it)).collect());
        Marked {
            program,
            marks: marks.collect(),
        }
    }

    fn of(&self, graph: GraphId, call: &Call) -> Marks {
        let krate = self.program.functions[graph].krate;
        (call.name).map_or_else(Marks::default, |name| self.marks[krate][name as usize])
    }

    fn calls(&self) -> impl Iterator<Item = (GraphId, &'a Call, &'a str)> {
        (self.program.functions.iter().enumerate()).flat_map(|(id, function)| {
            let calls = function.graph.calls.iter();
            calls.filter_map(move |call| Some((id, call, &**function.names(call.name).first()?)))
        })
    }

    /// A source taints what it returns and what it writes, and its receiver only if that is all.
    fn sources(&self) -> BTreeMap<(GraphId, ValueId), &'a str> {
        let mut sources = BTreeMap::new();
        for (id, call, name) in self.calls().filter(|it| self.of(it.0, it.1).source) {
            let is_product = |it: &&Binding| matches!(it.role, Role::Result | Role::Argument);
            let mut products: Vec<_> = call.outputs.iter().filter(is_product).collect();
            if products.is_empty() {
                products.extend(&call.outputs);
            }
            sources.extend(products.iter().map(|output| ((id, output.caller), name)));
        }
        sources
    }

    fn sinks(&self, policy: &Policy<'_>) -> Vec<(GraphId, ValueId, Sink<'a>)> {
        let mut sinks = Vec::new();
        for (id, call, name) in self.calls().filter(|it| self.of(it.0, it.1).sink) {
            // The arguments come first, since their flows are the more telling.
            let (control, arguments) = call.inputs.split_at(1);
            let inputs = arguments.iter().chain(control);
            let inputs = inputs.filter(|input| input.role != Role::Alias);
            sinks.extend(inputs.map(|input| (id, input.caller, Sink::Call(name))));
        }
        for (id, function) in self.program.functions.iter().enumerate() {
            let operands = function.graph.unsafe_operands.iter();
            let operands = operands.filter(|_| policy.unsafe_is_sink);
            sinks.extend(operands.map(|&(operand, value)| (id, value, Sink::Unsafe(operand))));
        }
        sinks
    }

    /// A sanitizer cleans what it returns, or with no result what it writes.
    fn is_cleaned(&self, graph: GraphId, call: &Call, output: &Binding) -> bool {
        self.of(graph, call).sanitizer
            && match output.role {
                Role::Result => true,
                Role::Receiver | Role::Argument => {
                    call.outputs.iter().all(|it| it.role != Role::Result)
                }
                Role::Control | Role::Alias => false,
            }
    }
}

/// One finding for each sink in the source text, the most urgent first.
pub fn check<'a>(program: &Program<'a>, policy: &Policy<'_>) -> Vec<Finding<'a>> {
    let marked = Marked::new(program, policy);
    let (sources, sinks) = (marked.sources(), marked.sinks(policy));
    let targets = sinks.iter().map(|&(graph, value, _)| (graph, value));
    let relevant = relevance::leading_to(program, targets.collect(), policy.implicit);
    let is_relevant = |graph: GraphId, value: ValueId| relevant[graph][value as usize];
    let rules = Rules {
        follows_control: policy.implicit,
        two_way: false,
        condition_budget: 50_000,
        is_cleaned: &|graph, call, output| marked.is_cleaned(graph, call, output),
    };
    let (transfers, seeds) = (
        Transfers::new(program, rules),
        Vec::from_iter(sources.keys().copied()),
    );
    let search = Search::run(
        &transfers,
        Direction::Forward,
        Scope::Program,
        &seeds,
        &is_relevant,
    );

    let mut certainty = Certainty::new(&search);
    let mut findings: BTreeMap<Span<'a>, Finding<'a>> = BTreeMap::new();
    for (graph, value, sink) in sinks {
        for point in search.points(graph, value) {
            for (end, holder, span) in shown_at(&search, point) {
                let known = findings.get(&span).map(|it| (!it.definite, it.sink));
                if known.is_some_and(|known| known <= (false, sink)) {
                    continue;
                }
                let definite = certainty.is_definite(end.graph, end.value)
                    && certainty.is_definite(graph, value);
                if known.is_some_and(|known| known <= (!definite, sink)) {
                    continue;
                }
                let (seed, path) = path(&search, end, span);
                let holder = &program.functions[holder];
                let finding = Finding {
                    source: sources[&(seed.graph, seed.value)],
                    sink,
                    function: holder.names(holder.graph.name),
                    definite,
                    path,
                };
                findings.insert(span, finding);
            }
        }
    }
    let mut findings: Vec<_> = findings.into_values().collect();
    findings.sort_by_key(|finding| match finding.sink {
        Sink::Unsafe(operand) => (Some(operand), !finding.definite, finding.path.len()),
        Sink::Call(_) => (None, !finding.definite, 0),
    });
    findings
}

/// Where a source or a sink is reported. One that std or a vtable calls has no place in the source, so
/// the calls that lead to it stand in.
fn shown_at<'a>(search: &Search<'_, 'a>, call: Point) -> Vec<(Point, GraphId, Span<'a>)> {
    let program = search.program;
    if let Some(span) = program.functions[call.graph].span_of(call.value) {
        return vec![(call, call.graph, span)];
    }
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(call, call.graph)];
    while let Some((point, graph)) = pending.pop() {
        let inputs =
            (point.is_entered).then(|| search.transfers.of_each_value(graph)[point.value as usize]);
        for call @ (caller, _) in program.callers(graph) {
            let points: Vec<Point> = match inputs {
                None => vec![point],
                Some(inputs) => (program.call(call).inputs.iter())
                    .filter(|input| inputs & bit(input.callee) != 0)
                    .flat_map(|input| search.points(caller, input.caller))
                    .collect(),
            };
            for point in points
                .into_iter()
                .filter(|point| seen.insert((*point, call)))
            {
                match program.functions[caller].span(program.call(call).location) {
                    Some(span) => found.push((point, caller, span)),
                    None => pending.push((point, caller)),
                }
            }
        }
    }
    found
}

/// The seed that leads to `end`, and the lines on the way.
fn path<'a>(search: &Search<'_, 'a>, end: Point, sink: Span<'a>) -> (Point, Vec<Span<'a>>) {
    let line = |span: &Span<'a>| (span.file, span.start.0);
    let (mut seed, mut spans) = (end, Vec::new());
    let mut starts_in_callee = false;
    for point in search.trail(end) {
        seed = point;
        if let Some(span) = search.program.functions[point.graph].span_of(point.value) {
            spans.push(span);
            starts_in_callee = point.is_entered;
        }
    }
    if starts_in_callee {
        spans.extend(shown_at(search, seed).first().map(|(.., span)| *span));
    }
    spans.reverse();
    spans.dedup_by_key(|span| line(span));
    if spans.len() > 1 {
        spans.pop_if(|last| line(last) == line(&sink));
    }
    spans.push(sink);
    (seed, spans)
}

/// How many values of the program's own code the sources reach. With `two_way`, flow also goes back
/// through shared references, as it must in a language that lacks them.
pub fn count_tainted(program: &Program<'_>, policy: &Policy<'_>, two_way: bool) -> usize {
    let sources = Marked::new(program, policy).sources();
    let rules = Rules {
        follows_control: policy.implicit,
        two_way,
        ..Rules::PLAIN
    };
    let (transfers, seeds) = (
        Transfers::new(program, rules),
        Vec::from_iter(sources.into_keys()),
    );
    let search = Search::run(
        &transfers,
        Direction::Forward,
        Scope::Program,
        &seeds,
        &|_, _| true,
    );
    let values = search.values();
    (values.filter(|&(graph, value)| program.functions[graph].span_of(value).is_some())).count()
}
