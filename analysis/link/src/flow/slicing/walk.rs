//! Searches the flat graph, with calls and returns matched. The entry point is [`answer`].
//!
//! As in `search`, a call is crossed by its summary, and a callee that was entered is never left.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::Question;
use super::flatten::{Link, Node};
use super::index::{Part, SliceIndex};
use crate::flow::facts::Facts;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Never,
    /// Only on ways that some branches rule out for what follows.
    WithFacts,
    Freely,
}

struct Walk<'i> {
    index: &'i SliceIndex,
    /// For each node, its visit from inside and its visit from a caller.
    visits: Vec<[Visit; 2]>,
    facts: FxHashMap<(Node, bool), Facts>,
    /// The visits from inside go first, since they make the others needless.
    pending: [Vec<Node>; 2],
}

/// The criterion and the slice, as indices of spans.
pub fn answer(index: &SliceIndex, question: &Question<'_>) -> Option<(usize, Vec<usize>)> {
    let spans = (0..index.span_count()).map(|at| (at, index.span(at)));
    let around = spans.filter(|(_, (span, is_selectable))| *is_selectable && question.is_in(span));
    let (criterion, _) = around.max_by_key(|(_, (span, _))| (span.start, Reverse(span.end)))?;

    let mut walk = Walk {
        index,
        visits: vec![[Visit::Never; 2]; index.node_count()],
        facts: FxHashMap::default(),
        pending: Default::default(),
    };
    let parts = [Part::Nodes, Part::Variables, Part::Borrows];
    // A reference influences what is written through it, but is not influenced by that.
    let starts = &parts[..if question.forward { 3 } else { 2 }];
    for (span, node) in starts.iter().flat_map(|part| index.places(*part)) {
        if span == criterion {
            walk.reach(node, false, Facts::default());
        }
    }
    walk.pending[0].first()?;
    walk.run(question);

    let mut is_shown = vec![false; index.span_count()];
    for part in parts {
        for (span, node) in index.places(part) {
            is_shown[span] |= walk.visits[node as usize] != [Visit::Never; 2];
        }
    }
    Some((
        criterion,
        (0..is_shown.len()).filter(|at| is_shown[*at]).collect(),
    ))
}

impl Walk<'_> {
    fn run(&mut self, question: &Question<'_>) {
        let (index, guards) = (self.index, self.index.guards());
        let inward = if question.forward {
            Link::Argument
        } else {
            Link::Result
        };
        while let Some((node, is_entered)) = self.next() {
            let facts = match self.visits[node as usize][usize::from(is_entered)] {
                Visit::WithFacts => self.facts[&(node, is_entered)].clone(),
                _ => Facts::default(),
            };
            for (link, next, guard) in index.edges(node) {
                match (link, question.modular) {
                    (Link::Step, _) | (Link::Summary, false) | (Link::Modular, true) => {
                        self.reach(next, is_entered, facts.clone())
                    }
                    (Link::Guarded, _) => {
                        if let Some(facts) = facts.assume(&guards, guard) {
                            self.reach(next, is_entered, facts);
                        }
                    }
                    (_, true) | (Link::Modular, _) => {}
                    (Link::Static, _) => self.reach(next, false, Facts::default()),
                    _ if link == inward => self.reach(next, true, Facts::default()),
                    _ if !is_entered => self.reach(next, false, Facts::default()),
                    _ => {}
                }
            }
        }
    }

    fn next(&mut self) -> Option<(Node, bool)> {
        let inside = self.pending[0].pop().map(|node| (node, false));
        inside.or_else(|| Some((self.pending[1].pop()?, true)))
    }

    fn reach(&mut self, node: Node, is_entered: bool, mut facts: Facts) {
        let visits = &mut self.visits[node as usize];
        let side = usize::from(is_entered);
        if visits[0] == Visit::Freely || visits[side] == Visit::Freely {
            return;
        }
        if !facts.is_empty() {
            facts = facts.across(self.index.kind(node));
        }
        if facts.is_empty() {
            visits[side] = Visit::Freely;
        } else if visits[side] == Visit::Never {
            visits[side] = Visit::WithFacts;
            self.facts.insert((node, is_entered), facts);
        } else if !(self.facts.get_mut(&(node, is_entered))).is_some_and(|it| it.weaken(&facts)) {
            return;
        }
        self.pending[side].push(node);
    }
}
