//! Spreads bits along the paths that a run could take: out of any number of calls, and then into
//! any number. ObjectGraph that enter a call and leave it again are edges of the caller already.

use std::collections::VecDeque;

use super::graph::ObjectGraph;
use super::values::{CauseId, Id};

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

pub struct Worklist {
    direction: Direction,
    /// The bits that hold in every calling context of the node's function.
    pub always: Vec<u8>,
    /// The bits that hold in some context.
    pub sometimes: Vec<u8>,
    pending: VecDeque<Id>,
    is_pending: Vec<bool>,
}

impl Worklist {
    pub fn new(graph: &ObjectGraph, direction: Direction) -> Self {
        let (always, sometimes) = (vec![0; graph.nodes()], vec![0; graph.nodes()]);
        Worklist {
            direction,
            always,
            sometimes,
            pending: VecDeque::new(),
            is_pending: vec![false; graph.nodes()],
        }
    }

    /// Returns the bits that the node had in no context before.
    pub fn add(&mut self, graph: &ObjectGraph, node: Id, always: u8, sometimes: u8) -> u8 {
        let at = node as usize;
        let sometimes = always | sometimes;
        // A global has no context.
        let always = if graph.global[at] { sometimes } else { always };
        let new = sometimes & !self.sometimes[at];
        if new != 0 || always & !self.always[at] != 0 {
            self.always[at] |= always;
            self.sometimes[at] |= sometimes;
            if !std::mem::replace(&mut self.is_pending[at], true) {
                self.pending.push_back(node);
            }
        }
        new
    }

    /// Breadth first, so that `arrived` hears of a shortest path first.
    pub fn run(&mut self, graph: &ObjectGraph, mut arrived: impl FnMut(Id, u8, Step)) {
        while let Some(node) = self.pending.pop_front() {
            self.is_pending[node as usize] = false;
            let (always, sometimes) = (self.always[node as usize], self.sometimes[node as usize]);
            let mut visit = |this: &mut Self, next: Id, always: u8, sometimes: u8, step: Step| {
                let new = this.add(graph, next, always, sometimes);
                if new != 0 {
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
                    0,
                    Step::Up(index as u32),
                );
            }
            for index in graph.links_by_outer.of(node) {
                visit(
                    self,
                    graph.links[index].inner,
                    0,
                    sometimes,
                    Step::Down(index as u32),
                );
            }
        }
    }
}
