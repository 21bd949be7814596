//! Turns a function's writes into a graph in single-assignment form. The entry point is [`assemble`].

use cordon_summaries::dependence::{
    self, CONTROL, Edge, EdgeKind, Graph, Guard, ValueId, ValueKind,
};
use rustc_data_structures::fx::{FxHashMap, FxHashSet, FxIndexSet};

use super::code::{Code, Control, VariableId, Write};
use super::conditions::{self, Atom, Formula, Term, TermId, Terms};
use super::control::Structure;
use super::interface::add_value;
use super::loans;

struct Assembly<'a> {
    code: &'a Code,
    structure: &'a Structure,
    graph: Graph,
    /// The blocks that write each variable.
    writers: Vec<Vec<usize>>,
    /// Where each named variable that holds a unique reference gets it, and where it is declared.
    borrows: FxHashMap<VariableId, Vec<u32>>,
    /// The blocks where different values of a variable meet.
    meetings: FxHashMap<VariableId, FxHashSet<usize>>,
    /// What a variable holds at the end of a block, or so far in the current one.
    latest: FxHashMap<(VariableId, usize), Option<ValueId>>,
    /// Joins whose operands are known only when all blocks are done.
    open_joins: Vec<(ValueId, VariableId, usize)>,
    branches: Vec<Option<ValueId>>,
    terms: Terms,
    term_of: FxHashMap<ValueId, TermId>,
    /// The values that a loop computes anew.
    repeated: FxHashSet<ValueId>,
    tested: Vec<Option<TermId>>,
    block_guards: Vec<Option<u32>>,
    /// The block of the branch that each guard comes from.
    guard_origins: Vec<usize>,
}

pub fn assemble(mut code: Code) -> Graph {
    let graph = std::mem::take(&mut code.graph);
    let structure = Structure::of(&code.blocks);
    let count = code.blocks.len();
    let mut assembly = Assembly {
        code: &code,
        structure: &structure,
        graph,
        writers: vec![Vec::new(); code.variables.len()],
        borrows: FxHashMap::default(),
        meetings: FxHashMap::default(),
        latest: FxHashMap::default(),
        open_joins: Vec::new(),
        branches: vec![None; count],
        terms: Terms::default(),
        term_of: FxHashMap::default(),
        repeated: FxHashSet::default(),
        tested: vec![None; count],
        block_guards: vec![None; count],
        guard_origins: Vec::new(),
    };
    assembly.survey();
    for &block in &structure.order {
        assembly.block(block);
    }
    assembly.close_joins();
    assembly.connect_later_writes();
    assembly.drop_useless_guards();
    assembly.graph
}

impl Assembly<'_> {
    fn lenders(&self, write: &Write) -> Vec<(VariableId, bool)> {
        match write.through {
            true => loans::lenders(self.code, write.variable),
            false => Vec::new(),
        }
    }

    fn survey(&mut self) {
        for &at in &self.structure.order {
            let block = &self.code.blocks[at];
            for write in &block.writes {
                if write.declaration.is_some() {
                    self.borrows.entry(write.variable).or_default();
                }
                if !write.through
                    && self.code.variables[write.variable].holds_loan
                    && let Some(places) = self.borrows.get_mut(&write.variable)
                {
                    places.extend(write.declaration.into_iter().chain(write.location));
                }
                let lenders = self.lenders(write).into_iter().map(|(lender, _)| lender);
                for variable in lenders.chain([write.variable]) {
                    if self.writers[variable].last() != Some(&at) {
                        self.writers[variable].push(at);
                    }
                }
            }
            self.branches[at] = (block.switch.as_ref())
                .map(|switch| add_value(&mut self.graph, ValueKind::Branch, switch.location));
        }
    }

    fn value(&mut self, kind: ValueKind, location: Option<u32>, block: usize) -> ValueId {
        let value = add_value(&mut self.graph, kind, location);
        if self.structure.may_repeat[block] {
            self.repeated.insert(value);
        }
        value
    }

    fn edge(&mut self, from: ValueId, to: ValueId, kind: EdgeKind, block: usize) {
        let guard = self.block_guards[block];
        self.graph.edges.push(Edge {
            from,
            to,
            kind,
            guard,
        });
    }

    fn control(&mut self, value: ValueId, block: usize) {
        let controllers = &self.structure.controllers[block];
        if controllers.is_empty() {
            self.edge(CONTROL, value, EdgeKind::Control, block);
        }
        for &controller in controllers {
            let branch = self.branches[controller].expect("a controller has a switch");
            self.edge(branch, value, EdgeKind::Control, block);
        }
    }

    /// Makes a value from what the branches that lead to its block have tested.
    fn tested_before(&mut self, value: ValueId, block: usize) {
        for &controller in &self.structure.controllers[block] {
            let switch = self.code.blocks[controller].switch.iter();
            for &variable in switch.flat_map(|it| &it.reads) {
                if let Some(tested) = self.read(variable, block) {
                    self.edge(tested, value, EdgeKind::Data, block);
                }
            }
        }
    }

    fn block(&mut self, at: usize) {
        self.block_guards[at] = match self.structure.predecessors[at][..] {
            [only] => self.guard_between(only, at),
            _ => (self.structure.dominator(at)).and_then(|above| self.block_guards[above]),
        };
        let block = &self.code.blocks[at];
        for write in &block.writes {
            self.write(write, at);
        }
        let (Some(switch), Some(branch)) = (&block.switch, self.branches[at]) else {
            return;
        };
        for &variable in &switch.reads {
            if let Some(value) = self.read(variable, at) {
                self.edge(value, branch, EdgeKind::Control, at);
            }
        }
        self.control(branch, at);
        if !self.structure.controllers[at].is_empty() {
            // A loop's first round is decided by no branch.
            self.edge(CONTROL, branch, EdgeKind::Control, at);
        }
        if switch.maximum.is_some() {
            self.tested[at] = self.atom(Atom::Variable(switch.reads[0]), at);
        }
    }

    fn write(&mut self, write: &Write, block: usize) {
        let variable = &self.code.variables[write.variable];
        let is_controlled = match write.control {
            Control::Always | Control::AsData => true,
            Control::Never => false,
            Control::IfReassigned => variable.assignments > 1,
        };
        let reads = write.reads.iter().filter_map(|it| self.read(*it, block));
        let reads: Vec<ValueId> = reads.collect();
        let is_point = |it: &ValueId| self.graph.values[*it as usize].kind != ValueKind::Shared;
        let value = match variable.fixed.filter(is_point) {
            Some(point) => Some(point),
            None if reads.is_empty() && !is_controlled => None,
            None => Some(self.value(ValueKind::Computed, write.location, block)),
        };
        if let Some(value) = value {
            for read in reads {
                self.edge(read, value, write.kind, block);
            }
            if is_controlled {
                self.control(value, block);
            }
            if write.control == Control::AsData {
                self.tested_before(value, block);
            }
            if let Some(term) = write.formula.and_then(|it| self.formula(it, block)) {
                self.term_of.insert(value, term);
            }
            (self.graph.variables).extend(write.declaration.map(|at| (at, value)));
        }

        let lenders = self.lenders(write);
        if let Some(value) = value.filter(|_| !lenders.is_empty() && write.location.is_some()) {
            let holders = lenders.iter().map(|it| it.0).chain([write.variable]);
            let places = holders.filter_map(|it| self.borrows.get(&it)).flatten();
            let places = FxIndexSet::from_iter(places.map(|place| (*place, value)));
            self.graph.borrows.extend(places);
        }
        // The reference's old value tells what decided where it points.
        let is_uncertain = lenders.iter().any(|(_, sure)| !sure);
        let choice = (is_uncertain.then(|| self.read(write.variable, block))).flatten();
        self.assign(write.variable, value, write.replaces, block);
        for (lender, sure) in lenders {
            let changed = self.assign(lender, value, write.replaces && sure, block);
            if let (Some(choice), Some(changed), false) = (choice, changed, sure) {
                self.edge(choice, changed, EdgeKind::Control, block);
            }
        }
    }

    /// Returns what the variable holds afterwards, if that has changed.
    fn assign(
        &mut self,
        variable: VariableId,
        value: Option<ValueId>,
        replaces: bool,
        block: usize,
    ) -> Option<ValueId> {
        if let Some(fixed) = self.code.variables[variable].fixed {
            let value = value.filter(|value| *value != fixed)?;
            self.edge(value, fixed, EdgeKind::Data, block);
            return Some(fixed);
        }
        let mut result = value;
        if !replaces {
            let operands = [value?].into_iter().chain(self.read(variable, block));
            let join = self.value(ValueKind::Join, None, block);
            for operand in operands {
                self.edge(operand, join, EdgeKind::Data, block);
            }
            result = Some(join);
        }
        self.latest.insert((variable, block), result);
        result
    }

    fn read(&mut self, variable: VariableId, start: usize) -> Option<ValueId> {
        if let Some(fixed) = self.code.variables[variable].fixed {
            return Some(fixed);
        }
        let mut block = start;
        let found = loop {
            if let Some(&known) = self.latest.get(&(variable, block)) {
                break known;
            }
            if self.structure.predecessors[block].len() > 1 && self.meets(variable, block) {
                let kind = match self.structure.is_loop_head[block] {
                    true => ValueKind::LoopJoin,
                    false => ValueKind::Join,
                };
                let join = self.value(kind, None, block);
                self.open_joins.push((join, variable, block));
                self.latest.insert((variable, block), Some(join));
                break Some(join);
            }
            block = self.structure.dominator(block)?;
        };
        if block != start {
            self.latest.insert((variable, start), found);
        }
        found
    }

    /// Whether the block is in the iterated dominance frontier of the variable's writes.
    fn meets(&mut self, variable: VariableId, block: usize) -> bool {
        let meetings = self.meetings.entry(variable).or_insert_with(|| {
            let (mut found, mut pending) = (FxHashSet::default(), self.writers[variable].clone());
            while let Some(writer) = pending.pop() {
                let frontier = self.structure.frontiers[writer].iter().copied();
                pending.extend(frontier.filter(|next| found.insert(*next)));
            }
            found
        });
        meetings.contains(&block)
    }

    fn close_joins(&mut self) {
        let mut guards = FxHashMap::default();
        while let Some((join, variable, block)) = self.open_joins.pop() {
            for &before in &self.structure.predecessors[block] {
                let Some(from) = self.read(variable, before) else {
                    continue;
                };
                let guard = guards.entry((before, block));
                let guard = *guard.or_insert_with(|| self.guard_between(before, block));
                self.graph.edges.push(Edge {
                    from,
                    to: join,
                    kind: EdgeKind::Data,
                    guard,
                });
            }
        }
    }

    /// What the caller writes through a returned reference reaches the cells that it came from.
    fn connect_later_writes(&mut self) {
        for &(field, variable) in &self.code.borrowed_results {
            for (lender, _) in loans::lenders(self.code, variable) {
                if let Some(cell) = self.code.variables[lender].fixed {
                    self.edge(dependence::input(field), cell, EdgeKind::Data, 0);
                }
            }
        }
    }

    fn atom(&mut self, atom: Atom, block: usize) -> Option<TermId> {
        match atom {
            Atom::Constant(bits) => Some(self.terms.add(Term::Constant(bits), false)),
            // Two reads of a cell need not agree.
            Atom::Variable(variable) if self.code.variables[variable].fixed.is_some() => None,
            Atom::Variable(variable) => {
                let value = self.read(variable, block)?;
                let in_loop = self.repeated.contains(&value);
                let known = self.term_of.get(&value).copied();
                Some(known.unwrap_or_else(|| self.terms.add(Term::Value(value), in_loop)))
            }
        }
    }

    fn formula(&mut self, formula: Formula, block: usize) -> Option<TermId> {
        match formula {
            Formula::Atom(atom) => self.atom(atom, block),
            Formula::Binary(operation, left, right, integer) => {
                let (left, right) = (self.atom(left, block)?, self.atom(right, block)?);
                let term = Term::Binary(operation, left, right, integer);
                Some(self.terms.add(term, false))
            }
        }
    }

    /// What holds when control goes from one block straight to the other.
    fn guard_between(&mut self, from: usize, to: usize) -> Option<u32> {
        let (block, outer) = (&self.code.blocks[from], self.block_guards[from]);
        let (Some(term), Some(switch)) = (self.tested[from], &block.switch) else {
            return outer;
        };
        let cases = switch.cases.iter().zip(&block.successors);
        let (here, elsewhere): (Vec<_>, Vec<_>) = cases.partition(|(_, arm)| **arm == to);
        let mut ranges = match block.successors.last() == Some(&to) {
            true => {
                let excluded = Vec::from_iter(elsewhere.iter().map(|(case, _)| **case));
                conditions::all_but(&excluded, switch.maximum?)
            }
            false => here.iter().map(|(case, _)| (**case, **case)).collect(),
        };
        ranges.sort_unstable();
        let (term, ranges) = self.terms.constrain(term, ranges);
        self.guard_origins.push(from);
        self.graph.guards.push(Guard {
            outer,
            term,
            varies: self.terms.varies(term),
            ranges,
        });
        Some(self.graph.guards.len() as u32 - 1)
    }

    /// Only a term that is tested twice can contradict itself, and most are tested once.
    fn drop_useless_guards(&mut self) {
        let guards = std::mem::take(&mut self.graph.guards);
        let (mut first_tests, mut useful) = (FxHashMap::default(), FxHashSet::default());
        for (guard, &origin) in guards.iter().zip(&self.guard_origins) {
            let is_retested = self.structure.may_repeat[origin] && !guard.varies;
            if is_retested || *first_tests.entry(guard.term).or_insert(origin) != origin {
                useful.insert(guard.term);
            }
        }
        let mut kept: Vec<Option<u32>> = Vec::new();
        for guard in guards {
            let outer = guard.outer.and_then(|outer| kept[outer as usize]);
            if useful.contains(&guard.term) {
                kept.push(Some(self.graph.guards.len() as u32));
                self.graph.guards.push(Guard { outer, ..guard });
            } else {
                kept.push(outer);
            }
        }
        for edge in &mut self.graph.edges {
            edge.guard = edge.guard.and_then(|guard| kept[guard as usize]);
        }
    }
}
