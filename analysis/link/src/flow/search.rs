//! Finds all values that some seeds lead to, with calls and returns matched. The entry point is
//! [`Search::run`].
//!
//! A call is crossed by its summary. The search also enters the callee, but never comes out of one
//! that it entered, so it visits each value at most twice. It enters sinks last, which tells what
//! is reached only by way of a leak.

use std::collections::VecDeque;
use std::mem;

use cordon_summaries::Key;
use cordon_summaries::dependence::{Edge, ValueId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::Facts;
use super::program::{Arc, Direction, GraphId, Program, TargetId};
use super::transfer::{Transfers, bit, by_signature};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Program,
    /// Stays in the function, and crosses calls by their summaries.
    Function,
    /// Stays in the function: each output of a call depends on all of its inputs.
    Signatures,
}

/// A value of a graph, which a caller's argument has led to if `is_entered`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Point {
    pub graph: GraphId,
    pub value: ValueId,
    pub is_entered: bool,
}

/// The parts of a search, in their order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Reached with no leak on the way.
    Fresh,
    /// Part of what a sink does with its argument.
    InsideSink,
    /// Reached through a static in which a sink kept its argument.
    Kept,
}

type VisitId = u32;
const NONE: VisitId = VisitId::MAX;

struct Visit {
    /// The index in `Search::graphs`.
    searched: u32,
    value: ValueId,
    is_entered: bool,
    is_expanded: bool,
    /// The step before, on a way through the fewest functions. A seed has none.
    from: VisitId,
}

struct Searched {
    graph: GraphId,
    /// For each value, its visit from inside and its visit from a caller.
    visits: Vec<[VisitId; 2]>,
}

pub struct Search<'r, 'a> {
    pub program: &'r Program<'a>,
    pub transfers: &'r Transfers<'r, 'a>,
    direction: Direction,
    scope: Scope,
    is_relevant: &'r dyn Fn(GraphId, ValueId) -> bool,
    graphs: Vec<Searched>,
    numbers: FxHashMap<GraphId, u32>,
    visits: Vec<Visit>,
    /// Most visits know no fact.
    facts: FxHashMap<VisitId, Facts>,
    statics: FxHashSet<Key>,
    /// The values by which the search has entered or left a target.
    crossed: FxHashSet<(TargetId, ValueId, bool)>,
    /// Steps within a function go before jumps to another, which keeps its graph in the cache.
    steps: VecDeque<VisitId>,
    jumps: VecDeque<VisitId>,
    /// The number of visits at the end of each stage that is over.
    stages: Vec<VisitId>,
    later_entries: Vec<(VisitId, TargetId, ValueId)>,
    later_statics: Vec<(VisitId, Key)>,
}

impl<'r, 'a> Search<'r, 'a> {
    pub fn run(
        transfers: &'r Transfers<'r, 'a>,
        direction: Direction,
        scope: Scope,
        seeds: &[(GraphId, ValueId)],
        is_relevant: &'r dyn Fn(GraphId, ValueId) -> bool,
    ) -> Self {
        let mut search = Search {
            program: transfers.program,
            transfers,
            direction,
            scope,
            is_relevant,
            graphs: Vec::new(),
            numbers: FxHashMap::default(),
            visits: Vec::new(),
            facts: FxHashMap::default(),
            statics: FxHashSet::default(),
            crossed: FxHashSet::default(),
            steps: VecDeque::new(),
            jumps: VecDeque::new(),
            stages: Vec::new(),
            later_entries: Vec::new(),
            later_statics: Vec::new(),
        };
        for &(graph, value) in seeds {
            search.jump(NONE, graph, value, false);
        }
        search.finish_stage();
        for (visit, target, entry) in mem::take(&mut search.later_entries) {
            search.enter(visit, target, entry);
        }
        search.finish_stage();
        for (visit, key) in mem::take(&mut search.later_statics) {
            search.cross_static(visit, key);
        }
        search.finish_stage();
        search
    }

    fn finish_stage(&mut self) {
        while let Some(visit) = self.steps.pop_front().or_else(|| self.jumps.pop_front()) {
            self.expand(visit);
        }
        self.stages.push(self.visits.len() as VisitId);
    }

    /// When the search came to the point, if it did.
    pub fn stage(&self, point: Point) -> Option<Stage> {
        let visit = self.visit(point)?;
        let stages = [Stage::Fresh, Stage::InsideSink, Stage::Kept];
        Some(stages[self.stages.partition_point(|end| *end <= visit)])
    }

    /// How the search came to a value with no leak on the way.
    pub fn fresh(&self, graph: GraphId, value: ValueId) -> Option<Point> {
        (self.points(graph, value)).find(|point| self.stage(*point) == Some(Stage::Fresh))
    }

    fn visit(&self, point: Point) -> Option<VisitId> {
        let visits = &self.graphs[*self.numbers.get(&point.graph)? as usize].visits;
        Some(visits[point.value as usize][usize::from(point.is_entered)])
            .filter(|visit| *visit != NONE)
    }

    /// The ways in which the search came to a value: from inside, from a caller, both or neither.
    pub fn points(&self, graph: GraphId, value: ValueId) -> impl Iterator<Item = Point> {
        let points = [false, true].map(|is_entered| Point {
            graph,
            value,
            is_entered,
        });
        points
            .into_iter()
            .filter(|point| self.visit(*point).is_some())
    }

    pub fn reaches(&self, graph: GraphId, value: ValueId) -> bool {
        self.points(graph, value).next().is_some()
    }

    /// The values of a graph that owe nothing to a caller, each with whether it is a seed.
    pub fn inside(&self, graph: GraphId) -> impl Iterator<Item = (ValueId, bool)> {
        let searched = self
            .numbers
            .get(&graph)
            .map(|at| &self.graphs[*at as usize]);
        let visits = (0..).zip(searched.into_iter().flat_map(|it| &it.visits));
        let visits = visits.filter(|(_, [visit, _])| *visit != NONE);
        visits.map(|(value, [visit, _])| (value, self.visits[*visit as usize].from == NONE))
    }

    /// From a point back to its seed.
    pub fn trail(&self, end: Point) -> impl Iterator<Item = Point> {
        let before =
            |visit: &VisitId| Some(self.visits[*visit as usize].from).filter(|it| *it != NONE);
        std::iter::successors(self.visit(end), before).map(|visit| self.point(visit))
    }

    pub fn values(&self) -> impl Iterator<Item = (GraphId, ValueId)> {
        self.graphs.iter().flat_map(|searched| {
            let reached = (0..)
                .zip(&searched.visits)
                .filter(|(_, visits)| **visits != [NONE; 2]);
            reached.map(|(value, _)| (searched.graph, value))
        })
    }

    fn point(&self, visit: VisitId) -> Point {
        let Visit {
            searched,
            value,
            is_entered,
            ..
        } = self.visits[visit as usize];
        Point {
            graph: self.graphs[searched as usize].graph,
            value,
            is_entered,
        }
    }

    /// Goes to another function, where nothing is known.
    fn jump(&mut self, from: VisitId, graph: GraphId, value: ValueId, is_entered: bool) {
        let searched = *self.numbers.entry(graph).or_insert_with(|| {
            let visits = vec![[NONE; 2]; self.program.functions[graph].graph.values.len()];
            self.graphs.push(Searched { graph, visits });
            self.graphs.len() as u32 - 1
        });
        let visit = self.reach(from, searched, value, is_entered, Facts::default());
        self.jumps.extend(visit);
    }

    fn step(&mut self, from: VisitId, value: ValueId, facts: Facts) {
        let Visit {
            searched,
            is_entered,
            ..
        } = self.visits[from as usize];
        if let Some(visit) = self.reach(from, searched, value, is_entered, facts) {
            self.steps.push_back(visit);
        }
    }

    /// The visit, if it is new or knows less than before.
    fn reach(
        &mut self,
        from: VisitId,
        searched: u32,
        value: ValueId,
        is_entered: bool,
        facts: Facts,
    ) -> Option<VisitId> {
        let Searched { graph: id, visits } = &mut self.graphs[searched as usize];
        let graph = self.program.functions[*id].graph;
        let (visits, has_facts) = (&mut visits[value as usize], !graph.guards.is_empty());
        // From inside, a value leads to all that it does from a caller.
        if !has_facts && visits[0] != NONE || !(self.is_relevant)(*id, value) {
            return None;
        }
        let known = &mut visits[usize::from(is_entered)];
        let facts = has_facts.then(|| facts.across(graph.values[value as usize].kind));
        if *known == NONE {
            *known = self.visits.len() as VisitId;
            self.visits.push(Visit {
                searched,
                value,
                is_entered,
                is_expanded: false,
                from,
            });
            self.facts.extend(
                facts
                    .filter(|facts| !facts.is_empty())
                    .map(|facts| (*known, facts)),
            );
        } else if !facts.is_some_and(|facts| {
            self.facts
                .get_mut(known)
                .is_some_and(|it| it.weaken(&facts))
        }) {
            return None;
        }
        Some(*known)
    }

    fn expand(&mut self, visit: VisitId) {
        let (point, direction) = (self.point(visit), self.direction);
        let function = &self.program.functions[point.graph];
        let is_first = !mem::replace(&mut self.visits[visit as usize].is_expanded, true);
        let facts = match function.graph.guards.is_empty() {
            true => Facts::default(),
            false => self.facts.get(&visit).cloned().unwrap_or_default(),
        };
        for &arc in function.arcs(direction, point.value) {
            match arc {
                Arc::Edge(at) => {
                    self.follow(visit, point, &function.graph.edges[at as usize], &facts)
                }
                Arc::Call { call, binding } => self.cross_call(visit, point, call, binding, &facts),
                Arc::Static(at) if is_first => {
                    self.cross_static(visit, direction.statics(function.graph)[at as usize].0);
                }
                Arc::Static(_) => {}
            }
        }
        let two_way = self.transfers.rules.two_way;
        if two_way {
            for edge in function.read_only_edges_into(point.value) {
                self.follow(visit, point, edge, &facts);
            }
        }
        let is_exit = direction.is_exit(function.graph, point.value)
            || two_way && point.value < function.graph.interface;
        if is_exit && !point.is_entered && self.scope == Scope::Program {
            self.leave(visit, point);
        }
    }

    fn follow(&mut self, visit: VisitId, point: Point, edge: &Edge, facts: &Facts) {
        let graph = self.program.functions[point.graph].graph;
        if self.transfers.rules.follows(graph, edge)
            && let Some(facts) = facts.assume(&graph.guards, edge.guard)
        {
            let next = if edge.from == point.value {
                edge.to
            } else {
                edge.from
            };
            self.step(visit, next, facts);
        }
    }

    fn cross_static(&mut self, visit: VisitId, key: Key) {
        if self.stages.len() == Stage::InsideSink as usize {
            return self.later_statics.push((visit, key));
        }
        let (is_global, point) = (self.scope == Scope::Program, self.point(visit));
        if is_global && !self.statics.insert(key) {
            return;
        }
        for &(graph, value) in self.program.beyond_static(self.direction, key) {
            if is_global || graph == point.graph {
                self.jump(visit, graph, value, false);
            }
        }
    }

    fn cross_call(&mut self, visit: VisitId, point: Point, at: u32, binding: u32, facts: &Facts) {
        let (program, transfers, scope) = (self.program, self.transfers, self.scope);
        let call = program.call((point.graph, at));
        let target = program.functions[point.graph].callees[at as usize];
        let bound = &self.direction.entries(call)[binding as usize];
        let entry = bound.callee;
        let inputs = |exit: ValueId| match scope {
            Scope::Signatures => by_signature(exit),
            _ => transfers.of(target, exit),
        };
        if self.direction == Direction::Forward {
            for exit in transfers.rules.exits(point.graph, call) {
                if inputs(exit.callee) & bit(entry) != 0 {
                    self.step(visit, exit.caller, facts.clone());
                }
            }
        } else {
            let inputs = inputs(entry);
            for input in call
                .inputs
                .iter()
                .filter(|input| inputs & bit(input.callee) != 0)
            {
                self.step(visit, input.caller, facts.clone());
            }
        }
        if scope != Scope::Program {
            return;
        }
        match self.stages.is_empty() && (transfers.rules.is_leaked)(point.graph, call, bound) {
            true => self.later_entries.push((visit, target, entry)),
            false => self.enter(visit, target, entry),
        }
    }

    fn enter(&mut self, visit: VisitId, target: TargetId, entry: ValueId) {
        let program = self.program;
        if self.crossed.insert((target, entry, true)) {
            for &callee in &program.targets[target].code {
                if entry < program.functions[callee].graph.interface {
                    self.jump(visit, callee, entry, true);
                }
            }
        }
    }

    /// Goes on in every caller.
    fn leave(&mut self, visit: VisitId, point: Point) {
        let (program, rules) = (self.program, &self.transfers.rules);
        for &target in &program.functions[point.graph].called_as {
            if !self.crossed.insert((target, point.value, false)) {
                continue;
            }
            for &(caller, at) in &program.targets[target].callers {
                let call = program.call((caller, at));
                let bound = match self.direction {
                    Direction::Forward => rules
                        .exits(caller, call)
                        .find(|it| it.callee == point.value),
                    Direction::Backward => call.inputs.iter().find(|it| it.callee == point.value),
                };
                if let Some(bound) = bound {
                    self.jump(visit, caller, bound.caller, false);
                }
            }
        }
    }
}
