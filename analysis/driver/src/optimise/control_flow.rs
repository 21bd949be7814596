//! The dominators and loops of one of LLVM's functions.

use rustc_data_structures::fx::FxIndexSet;
use rustc_data_structures::graph::dominators::{Dominators, dominators};
use rustc_data_structures::graph::{DirectedGraph, Predecessors, StartNode, Successors, iterate};

use super::ir::{Block, Value};

pub struct ControlFlow<'m> {
    blocks: FxIndexSet<Block<'m>>,
    edges: Edges,
    dominators: Dominators<usize>,
}

pub struct Loop<'m> {
    pub header: Block<'m>,
    /// The block from which the loop is entered, if there is just one.
    pub entry: Option<Block<'m>>,
    /// The blocks that go back to the header.
    pub latches: Vec<Block<'m>>,
    pub blocks: FxIndexSet<Block<'m>>,
}

impl<'m> Loop<'m> {
    /// Whether the value is computed inside the loop.
    pub fn holds(&self, value: Value<'m>) -> bool {
        value.is_instruction() && self.blocks.contains(&value.block())
    }
}

impl<'m> ControlFlow<'m> {
    pub fn new(function: Value<'m>) -> Self {
        let blocks: FxIndexSet<Block<'m>> = function.blocks().collect();
        let mut edges = Edges {
            successors: vec![Vec::new(); blocks.len()],
            predecessors: vec![Vec::new(); blocks.len()],
        };
        for (from, block) in blocks.iter().enumerate() {
            for to in block
                .successors()
                .iter()
                .filter_map(|to| blocks.get_index_of(to))
            {
                edges.successors[from].push(to);
                edges.predecessors[to].push(from);
            }
        }
        let dominators = dominators(&edges);
        ControlFlow {
            blocks,
            edges,
            dominators,
        }
    }

    /// The reachable blocks, each after those that dominate it.
    pub fn in_order(&self) -> impl Iterator<Item = Block<'m>> {
        let order = iterate::reverse_post_order(&self.edges, 0);
        order.into_iter().map(|at| self.blocks[at])
    }

    pub fn dominates(&self, one: Block<'m>, other: Block<'m>) -> bool {
        self.dominators
            .dominates(self.number(one), self.number(other))
    }

    /// The last block on every way to all of these, or else the last before the loops that it is in.
    pub fn before_all(&self, blocks: &[Block<'m>]) -> Option<Block<'m>> {
        let numbers = blocks.iter().map(|block| self.number(*block));
        let numbers = Vec::from_iter(numbers.filter(|at| self.dominators.is_reachable(*at)));
        let is_above_all =
            |at: &usize| numbers.iter().all(|it| self.dominators.dominates(*at, *it));
        let common = self.upward_from(*numbers.first()?).filter(is_above_all);
        common
            .map(|at| self.blocks[at])
            .find(|it| self.innermost_loop(*it).is_none())
    }

    /// Whether one edge alone leads to the block.
    pub fn is_entered_once(&self, block: Block<'m>) -> bool {
        self.predecessors(self.number(block)).count() == 1
    }

    pub fn innermost_loop(&self, block: Block<'m>) -> Option<Loop<'m>> {
        self.upward_from(self.number(block))
            .filter_map(|header| self.loop_at(header))
            .find(|found| found.blocks.contains(&block))
    }

    /// The blocks that every round passes before it goes on to the next.
    pub fn in_each_round(&self, around: &Loop<'m>) -> impl Iterator<Item = Block<'m>> {
        let blocks = around.blocks.iter().copied();
        blocks.filter(|block| (around.latches.iter()).all(|latch| self.dominates(*block, *latch)))
    }

    /// The blocks on every way to this one, the nearest first.
    pub fn above(&self, block: Block<'m>) -> impl Iterator<Item = Block<'m>> {
        (self.upward_from(self.number(block)).skip(1)).map(|at| self.blocks[at])
    }

    fn upward_from(&self, at: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(at), |at| self.dominators.immediate_dominator(*at))
    }

    fn loop_at(&self, header: usize) -> Option<Loop<'m>> {
        let (latches, entries): (Vec<usize>, Vec<usize>) = self
            .predecessors(header)
            .partition(|from| self.dominators.dominates(header, *from));
        if latches.is_empty() {
            return None;
        }
        let mut blocks = FxIndexSet::from_iter([self.blocks[header]]);
        let mut pending = latches.clone();
        while let Some(at) = pending.pop() {
            if blocks.insert(self.blocks[at]) {
                pending.extend(self.predecessors(at));
            }
        }
        Some(Loop {
            header: self.blocks[header],
            entry: (entries.len() == 1).then(|| self.blocks[entries[0]]),
            latches: latches.into_iter().map(|at| self.blocks[at]).collect(),
            blocks,
        })
    }

    fn predecessors(&self, at: usize) -> impl Iterator<Item = usize> {
        self.edges
            .predecessors(at)
            .filter(|from| self.dominators.is_reachable(*from))
    }

    fn number(&self, block: Block<'m>) -> usize {
        self.blocks
            .get_index_of(&block)
            .expect("the block is this function's")
    }
}

struct Edges {
    successors: Vec<Vec<usize>>,
    predecessors: Vec<Vec<usize>>,
}

impl DirectedGraph for Edges {
    type Node = usize;

    fn num_nodes(&self) -> usize {
        self.successors.len()
    }
}

impl StartNode for Edges {
    fn start_node(&self) -> usize {
        0
    }
}

impl Successors for Edges {
    fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        self.successors[node].iter().copied()
    }
}

impl Predecessors for Edges {
    fn predecessors(&self, node: usize) -> impl Iterator<Item = usize> {
        self.predecessors[node].iter().copied()
    }
}
