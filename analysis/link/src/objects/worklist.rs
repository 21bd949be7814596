//! Spreads bits along the paths that a run could take: out of any number of calls, and then into
//! any number. Paths that enter a call and leave it again are edges of the caller already.

use std::collections::VecDeque;
use std::ops::{BitAnd, BitOr, BitOrAssign, Not};

use super::graph::ObjectGraph;
use super::marks::CauseId;
use super::values::Id;

/// An unsigned integer, as a set.
pub trait Bits:
    Copy
    + Default
    + Eq
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitOrAssign
    + Not<Output = Self>
{
    fn any(self) -> bool {
        self != Self::default()
    }
}

impl Bits for u8 {}
impl Bits for u64 {}
impl Bits for u128 {}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// From uses towards allocations.
    Backward,
    Forward,
}

/// How bits came to a node.
#[derive(Clone, Copy)]
pub enum Step {
    Seed(CauseId),
    Edge(u32),
    /// Out of a call, and into one.
    Up(u32),
    Down(u32),
}

pub struct Worklist<B = u8> {
    pub direction: Direction,
    /// The bits that hold in every calling context of the node's function.
    pub always: Vec<B>,
    /// The bits that hold in some context.
    pub sometimes: Vec<B>,
    pending: VecDeque<Id>,
    is_pending: Vec<bool>,
}

impl<B: Bits> Worklist<B> {
    pub fn new(graph: &ObjectGraph, direction: Direction) -> Self {
        let (always, sometimes) = (
            vec![B::default(); graph.nodes()],
            vec![B::default(); graph.nodes()],
        );
        Worklist {
            direction,
            always,
            sometimes,
            pending: VecDeque::new(),
            is_pending: vec![false; graph.nodes()],
        }
    }

    /// Returns the bits that the node had in no context before.
    pub fn add(&mut self, graph: &ObjectGraph, node: Id, always: B, sometimes: B) -> B {
        let at = node as usize;
        let sometimes = always | sometimes;
        // A global has no context.
        let always = if graph.global[at] { sometimes } else { always };
        let new = sometimes & !self.sometimes[at];
        if new.any() || (always & !self.always[at]).any() {
            self.always[at] |= always;
            self.sometimes[at] |= sometimes;
            if !std::mem::replace(&mut self.is_pending[at], true) {
                self.pending.push_back(node);
            }
        }
        new
    }

    /// Breadth first, so that `arrived` hears of a shortest path first.
    pub fn run(&mut self, graph: &ObjectGraph, mut arrived: impl FnMut(Id, B, Step)) {
        while let Some(node) = self.pending.pop_front() {
            self.is_pending[node as usize] = false;
            let (always, sometimes) = (self.always[node as usize], self.sometimes[node as usize]);
            let mut visit = |this: &mut Self, next: Id, always: B, sometimes: B, step: Step| {
                let new = this.add(graph, next, always, sometimes);
                if new.any() {
                    arrived(next, new, step);
                }
            };
            let is_backward = self.direction == Direction::Backward;
            for index in if is_backward {
                &graph.edges_to
            } else {
                &graph.edges_from
            }
            .of(node)
            {
                let edge = graph.edges[index];
                visit(
                    self,
                    if is_backward { edge.from } else { edge.to },
                    always,
                    sometimes,
                    Step::Edge(index as u32),
                );
            }
            for index in graph.links_by_inner.of(node) {
                visit(
                    self,
                    graph.links[index].outer,
                    always,
                    B::default(),
                    Step::Up(index as u32),
                );
            }
            for index in graph.links_by_outer.of(node) {
                visit(
                    self,
                    graph.links[index].inner,
                    B::default(),
                    sometimes,
                    Step::Down(index as u32),
                );
            }
        }
    }
}

/// For bits that were spread backward: those that each node has in every calling context that the
/// program has. Callers come before callees, and an interface node gets what all of its callers agree on.
pub fn in_every_context<B: Bits>(graph: &ObjectGraph, always: &[B]) -> Vec<B> {
    let mut least = always.to_vec();
    for range in graph.ranges.iter().rev() {
        let mut pending = Vec::new();
        for node in range.clone() {
            let agreed = (graph.links_by_inner.of(node))
                .map(|link| least[graph.links[link].outer as usize])
                .reduce(|all, bits| all & bits);
            pending.extend(agreed.map(|bits| (node, bits)));
        }
        while let Some((node, bits)) = pending.pop() {
            if (bits & !least[node as usize]).any() {
                least[node as usize] |= bits;
                let sources = graph.edges_to.of(node);
                pending.extend(sources.map(|edge| (graph.edges[edge].from, bits)));
            }
        }
    }
    least
}
