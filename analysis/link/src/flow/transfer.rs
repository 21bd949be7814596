//! Which inputs of a function reach each of its outputs. The entry point is [`Transfers::of`].
//!
//! All of a function's inputs are followed at once, one bit each, and callees before callers.

use std::cell::{Cell, RefCell};
use std::mem;

use cordon_summaries::dependence::{
    Binding, CONTROL, Call, Edge, EdgeKind, Graph, ValueId, ValueKind,
};

use super::program::{Arc, Direction, GraphId, Program, TargetId};
use super::search::{Scope, Search};

/// A set of a function's inputs.
pub type Inputs = u128;

/// Stands for what arises inside the function, and is no input's bit.
pub const INSIDE: Inputs = 1 << 127;

/// A function with more inputs than bits has some that count as one.
pub fn bit(input: ValueId) -> Inputs {
    1 << (input.div_ceil(2) % 127)
}

#[derive(Clone, Copy)]
pub struct Rules<'r> {
    pub follows_control: bool,
    pub follows_placement: bool,
    pub follows_merged: bool,
    /// Cells, statics and the targets of raw pointers.
    pub follows_shared: bool,
    /// Also goes back through shared references, as if they could be written through.
    pub two_way: bool,
    /// Conditions cost one search for each input. Past this many steps, a summary ignores them.
    pub condition_budget: usize,
    /// Whether a sanitizer keeps everything from this output of a call.
    pub is_cleaned: &'r dyn Fn(GraphId, &Call, &Binding) -> bool,
    /// Whether this input of a call is a leak already, so that what the callee does with it is no news.
    pub is_leaked: &'r dyn Fn(GraphId, &Call, &Binding) -> bool,
}

impl Rules<'_> {
    pub const PLAIN: Self = Rules {
        follows_control: true,
        follows_placement: true,
        follows_merged: true,
        follows_shared: true,
        two_way: false,
        condition_budget: 5_000,
        is_cleaned: &|_, _, _| false,
        is_leaked: &|_, _, _| false,
    };

    /// The bindings by which a forward search leaves a callee.
    pub fn exits<'c>(&self, caller: GraphId, call: &'c Call) -> impl Iterator<Item = &'c Binding> {
        let backward = if self.two_way { &call.inputs[..] } else { &[] };
        let exits = call.outputs.iter().chain(backward);
        exits.filter(move |exit| !(self.is_cleaned)(caller, call, exit))
    }

    pub fn follows(&self, graph: &Graph, edge: &Edge) -> bool {
        if !self.follows_shared && graph.values[edge.to as usize].kind == ValueKind::Shared {
            return false;
        }
        match edge.kind {
            EdgeKind::Data | EdgeKind::ReadOnly => true,
            EdgeKind::Control => self.follows_control,
            EdgeKind::Merged => self.follows_merged,
            EdgeKind::Placement => self.follows_placement,
        }
    }
}

pub struct Transfers<'r, 'a> {
    pub program: &'r Program<'a>,
    pub rules: Rules<'r>,
    /// For each target and each value of its interface.
    known: RefCell<Vec<Vec<Inputs>>>,
    /// For each component of the call graph.
    is_started: Vec<Cell<bool>>,
}

impl<'r, 'a> Transfers<'r, 'a> {
    pub fn new(program: &'r Program<'a>, rules: Rules<'r>) -> Self {
        Transfers {
            program,
            rules,
            known: RefCell::new(vec![Vec::new(); program.targets.len()]),
            is_started: vec![Cell::new(false); program.components.members.len()],
        }
    }

    /// The inputs that reach `exit`. With no body, every input reaches every output.
    pub fn of(&self, target: TargetId, exit: ValueId) -> Inputs {
        if self.program.targets[target].code.is_empty() {
            return by_signature(exit);
        }
        if !self.is_started[self.program.components.of_target[target]].get() {
            self.prepare(target);
        }
        self.known.borrow()[target]
            .get(exit as usize)
            .map_or(0, |inputs| *inputs)
    }

    /// Summarises all that the target may run, at any depth.
    fn prepare(&self, target: TargetId) {
        let mut needed = Vec::new();
        let mut pending = vec![self.program.components.of_target[target]];
        pending.extend(self.components_of(target));
        while let Some(component) = pending.pop() {
            if !self.is_started[component].replace(true) {
                needed.push(component);
                for &graph in &self.program.components.members[component] {
                    for &callee in &self.program.functions[graph].callees {
                        let own = self.program.components.of_target[callee];
                        if own == component || !self.is_started[own].get() {
                            pending.push(own);
                            pending.extend(self.components_of(callee));
                        }
                    }
                }
            }
        }
        needed.sort_unstable();
        needed
            .into_iter()
            .for_each(|component| self.solve(component));
    }

    fn components_of(&self, target: TargetId) -> impl Iterator<Item = usize> {
        let graphs = self.program.targets[target].code.iter();
        graphs.map(|graph| self.program.components.of_code[*graph])
    }

    fn solve(&self, component: usize) {
        let members = &self.program.components.members[component];
        let mut is_stale = vec![true; members.len()];
        while is_stale.contains(&true) {
            for (at, &graph) in members.iter().enumerate() {
                if !mem::take(&mut is_stale[at]) {
                    continue;
                }
                let summary = self.summarise(graph);
                for &target in &self.program.functions[graph].called_as {
                    if self.widen(target, &summary)
                        && self.program.components.of_target[target] == component
                    {
                        for (caller, _) in &self.program.targets[target].callers {
                            if let Ok(at) = members.binary_search_by(|member| caller.cmp(member)) {
                                is_stale[at] = true;
                            }
                        }
                    }
                }
            }
        }
    }

    /// True if the target now passes on more than before.
    fn widen(&self, target: TargetId, summary: &[Inputs]) -> bool {
        let known = &mut self.known.borrow_mut()[target];
        known.resize(known.len().max(summary.len()), 0);
        let mut grew = false;
        for (known, inputs) in known.iter_mut().zip(summary) {
            grew |= inputs & !*known != 0;
            *known |= inputs;
        }
        grew
    }

    fn summarise(&self, id: GraphId) -> Vec<Inputs> {
        let graph = self.program.functions[id].graph;
        let mut summary = self.of_each_value(id);
        summary.truncate(graph.interface as usize);
        let is_exit = |value: ValueId| self.rules.two_way || graph.is_output(value);
        let exits = || (0..graph.interface).filter(|value| is_exit(*value));
        let passed = exits().fold(0, |all, exit| all | summary[exit as usize]);
        if graph.guards.is_empty()
            || passed.count_ones() as usize * graph.values.len() > self.rules.condition_budget
        {
            return summary;
        }
        summary.fill(0);
        for input in inputs(graph).filter(|input| passed & bit(*input) != 0) {
            let search = Search::run(
                self,
                Direction::Forward,
                Scope::Function,
                &[(id, input)],
                &|_, _| true,
            );
            for exit in exits().filter(|exit| search.reaches(id, *exit)) {
                summary[exit as usize] |= bit(input);
            }
        }
        summary
    }

    /// The inputs that reach each value of a graph, whatever the conditions.
    pub fn of_each_value(&self, id: GraphId) -> Vec<Inputs> {
        let (function, graph) = (
            &self.program.functions[id],
            self.program.functions[id].graph,
        );
        let values = graph.values.len();
        let mut reaching: Vec<Inputs> = vec![0; values];
        inputs(graph).for_each(|input| reaching[input as usize] = bit(input));
        let order = self.order(id);
        let mut is_stale = vec![true; values + graph.calls.len()];
        while order.iter().any(|node| is_stale[*node]) {
            for &node in &order {
                if !mem::take(&mut is_stale[node]) {
                    continue;
                }
                let Some(at) = node.checked_sub(values) else {
                    let passed = reaching[node];
                    self.visit_successors(id, node, |next| match reaching.get_mut(next) {
                        Some(known) if passed & !*known == 0 => {}
                        Some(known) => (*known, is_stale[next]) = (*known | passed, true),
                        None => is_stale[next] = true,
                    });
                    continue;
                };
                let call = &graph.calls[at];
                for exit in self.rules.exits(id, call) {
                    let passed =
                        through(call, self.of(function.callees[at], exit.callee), &reaching);
                    let known = &mut reaching[exit.caller as usize];
                    is_stale[exit.caller as usize] |= passed & !*known != 0;
                    *known |= passed;
                }
            }
        }
        reaching
    }

    /// The values and calls that inputs lead to, each before those that it leads to, loops apart.
    /// Calls are numbered after the values.
    fn order(&self, id: GraphId) -> Vec<usize> {
        let graph = self.program.functions[id].graph;
        let mut is_seen = vec![false; graph.values.len() + graph.calls.len()];
        let mut pending: Vec<(usize, bool)> =
            inputs(graph).map(|it| (it as usize, false)).collect();
        let mut order = Vec::new();
        while let Some((node, is_finished)) = pending.pop() {
            if is_finished {
                order.push(node);
            } else if !mem::replace(&mut is_seen[node], true) {
                pending.push((node, true));
                self.visit_successors(id, node, |next| {
                    pending.extend((!is_seen[next]).then_some((next, false)))
                });
            }
        }
        order.reverse();
        order
    }

    fn visit_successors(&self, id: GraphId, node: usize, mut visit: impl FnMut(usize)) {
        let (function, graph) = (
            &self.program.functions[id],
            self.program.functions[id].graph,
        );
        if let Some(at) = node.checked_sub(graph.values.len()) {
            return (self.rules.exits(id, &graph.calls[at]))
                .for_each(|exit| visit(exit.caller as usize));
        }
        for &arc in function.arcs(Direction::Forward, node as ValueId) {
            match arc {
                Arc::Edge(at) if self.rules.follows(graph, &graph.edges[at as usize]) => {
                    visit(graph.edges[at as usize].to as usize)
                }
                Arc::Call { call, .. } => visit(graph.values.len() + call as usize),
                Arc::Edge(_) | Arc::Static(_) => {}
            }
        }
        if self.rules.two_way {
            (function.read_only_edges_into(node as ValueId))
                .for_each(|edge| visit(edge.from as usize));
        }
    }
}

pub fn by_signature(exit: ValueId) -> Inputs {
    if exit != CONTROL && exit.is_multiple_of(2) {
        !INSIDE
    } else {
        0
    }
}

/// Restates some of a callee's inputs as what its caller passes for them.
pub fn through(call: &Call, wanted: Inputs, of_caller: &[Inputs]) -> Inputs {
    let passed = call
        .inputs
        .iter()
        .filter(|input| wanted & bit(input.callee) != 0);
    passed.fold(0, |all, input| all | of_caller[input.caller as usize])
}

fn inputs(graph: &Graph) -> impl Iterator<Item = ValueId> {
    (0..graph.interface).filter(|value| graph.is_input(*value))
}
