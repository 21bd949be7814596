//! Tells `definite` from `possible`. The entry point is [`Certainty::is_definite`].
//!
//! A computed value is definitely tainted if one of its operands is, and a join if all are. What
//! passes through a branch, a cell, merged values or a choice of callees is only possibly tainted.

use std::rc::Rc;

use cordon_summaries::dependence::{EdgeKind, ValueId, ValueKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::program::{Arc, Direction, GraphId};
use super::search::Search;
use super::transfer::{INSIDE, Inputs, bit, through};

/// Beyond this many nested calls, the answer is `possible`.
const DEPTH_LIMIT: usize = 100;

pub struct Certainty<'s, 'r, 'a> {
    search: &'s Search<'r, 'a>,
    /// Empty while a graph is being worked on, which ends recursion.
    known: FxHashMap<GraphId, Rc<[Inputs]>>,
    /// No chain of calls makes these definite.
    refuted: FxHashSet<(GraphId, ValueId)>,
    depth: usize,
}

impl<'s, 'r, 'a> Certainty<'s, 'r, 'a> {
    pub fn new(search: &'s Search<'r, 'a>) -> Self {
        Certainty {
            search,
            known: FxHashMap::default(),
            refuted: FxHashSet::default(),
            depth: 0,
        }
    }

    /// Whether some chain of calls makes the value tainted on every path.
    pub fn is_definite(&mut self, graph: GraphId, value: ValueId) -> bool {
        let (search, program) = (self.search, self.search.program);
        let (mut pending, mut seen) = (vec![(graph, value)], FxHashSet::default());
        while let Some(next @ (graph, value)) = pending.pop() {
            if !search.reaches(graph, value) || self.refuted.contains(&next) || !seen.insert(next) {
                continue;
            }
            let inputs = self.definite(graph, value);
            if inputs & INSIDE != 0 {
                return true;
            }
            for call in program
                .callers(graph)
                .filter(|call| program.callees(*call).len() == 1)
            {
                let passed = program
                    .call(call)
                    .inputs
                    .iter()
                    .filter(|it| inputs & bit(it.callee) != 0);
                pending.extend(passed.map(|input| (call.0, input.caller)));
            }
        }
        self.refuted.extend(seen);
        false
    }

    /// The inputs whose taint reaches the value on every path.
    fn definite(&mut self, graph: GraphId, value: ValueId) -> Inputs {
        if !self.known.contains_key(&graph) && self.depth < DEPTH_LIMIT {
            self.known.insert(graph, Rc::default());
            self.depth += 1;
            let all = self.solve(graph);
            self.depth -= 1;
            self.known.insert(graph, all.into());
        }
        let known = self
            .known
            .get(&graph)
            .and_then(|all| all.get(value as usize));
        known.map_or(0, |inputs| *inputs)
    }

    /// Starting from all that may be tainted lets a value that a loop carries stay definite.
    fn solve(&mut self, id: GraphId) -> Vec<Inputs> {
        let function = &self.search.program.functions[id];
        let mut all = self.search.transfers.of_each_value(id);
        let mut given = vec![0; all.len()];
        for (value, is_seed) in self.search.inside(id) {
            all[value as usize] |= INSIDE;
            given[value as usize] = if is_seed { INSIDE } else { 0 };
        }
        for input in (0..function.graph.interface).filter(|it| function.graph.is_input(*it)) {
            given[input as usize] |= bit(input);
        }
        let mut pending: Vec<ValueId> = (0..all.len() as ValueId).rev().collect();
        while let Some(value) = pending.pop() {
            let before = all[value as usize];
            if before == 0 {
                continue;
            }
            all[value as usize] &= self.of_operands(id, value, &all) | given[value as usize];
            if all[value as usize] == before {
                continue;
            }
            for &arc in function.arcs(Direction::Forward, value) {
                match arc {
                    Arc::Edge(at) => pending.push(function.graph.edges[at as usize].to),
                    Arc::Call { call, .. } => pending.extend(
                        function.graph.calls[call as usize]
                            .outputs
                            .iter()
                            .map(|it| it.caller),
                    ),
                    Arc::Static(_) => {}
                }
            }
        }
        all
    }

    fn of_operands(&mut self, id: GraphId, value: ValueId, all: &[Inputs]) -> Inputs {
        let program = self.search.program;
        let function = &program.functions[id];
        let operands =
            function
                .arcs(Direction::Backward, value)
                .iter()
                .filter_map(|&arc| match arc {
                    Arc::Edge(at) => {
                        let edge = &function.graph.edges[at as usize];
                        match edge.kind {
                            EdgeKind::Control => None,
                            EdgeKind::Merged => Some(0),
                            _ if !self.search.transfers.rules.follows(function.graph, edge) => {
                                Some(0)
                            }
                            _ => Some(all[edge.from as usize]),
                        }
                    }
                    Arc::Call { call: at, binding } => {
                        let call = program.call((id, at));
                        let inputs = match *program.callees((id, at)) {
                            [callee] => {
                                self.definite(callee, call.outputs[binding as usize].callee)
                            }
                            _ => 0,
                        };
                        Some(through(call, inputs, all) | inputs & INSIDE)
                    }
                    Arc::Static(_) => None,
                });
        match function.graph.values[value as usize].kind {
            ValueKind::Computed => operands.fold(0, |any, inputs| any | inputs),
            ValueKind::Join | ValueKind::LoopJoin => {
                operands.reduce(|every, inputs| every & inputs).unwrap_or(0)
            }
            ValueKind::Branch | ValueKind::Shared | ValueKind::Blend => 0,
        }
    }
}
