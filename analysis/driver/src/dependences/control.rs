//! Dominators, loops and control dependence. The entry point is [`Structure::of`].
//!
//! A branch does not control what follows it merely because one of its arms panics or exits.

use super::code::Block;

const NONE: usize = usize::MAX;

pub struct Structure {
    /// The reachable blocks in reverse postorder.
    pub order: Vec<usize>,
    pub predecessors: Vec<Vec<usize>>,
    dominators: Vec<usize>,
    pub frontiers: Vec<Vec<usize>>,
    /// The blocks whose branch decides whether a block runs.
    pub controllers: Vec<Vec<usize>>,
    pub is_loop_head: Vec<bool>,
    pub may_repeat: Vec<bool>,
}

impl Structure {
    pub fn of(blocks: &[Block]) -> Self {
        let successors: Vec<Vec<usize>> = blocks.iter().map(|it| it.successors.clone()).collect();
        let tree = Tree::of(&successors, 0);
        let count = blocks.len();
        let (mut is_loop_head, mut may_repeat) = (vec![false; count], vec![false; count]);
        let mut frontiers = vec![Vec::new(); count];
        let mut latches = Vec::new();
        for &block in &tree.order {
            for &before in &tree.predecessors[block] {
                if tree.position[before] >= tree.position[block] {
                    is_loop_head[block] = true;
                    latches.push(before);
                    for &inside in &tree.order[tree.position[block]..=tree.position[before]] {
                        may_repeat[inside] = true;
                    }
                }
                tree.climb(before, tree.parent[block], block, &mut frontiers);
            }
        }
        Structure {
            controllers: controllers(blocks, &tree, &latches),
            order: tree.order,
            predecessors: tree.predecessors,
            dominators: tree.parent,
            frontiers,
            is_loop_head,
            may_repeat,
        }
    }

    pub fn dominator(&self, block: usize) -> Option<usize> {
        (block != 0).then(|| self.dominators[block])
    }
}

fn controllers(blocks: &[Block], forward: &Tree, latches: &[usize]) -> Vec<Vec<usize>> {
    let exit = blocks.len();
    let mut reversed = forward.predecessors.clone();
    let reachable = || forward.order.iter().copied();
    reversed.push(reachable().filter(|at| blocks[*at].returns).collect());
    if reversed[exit].is_empty() {
        let stops = |at: &usize| blocks[*at].successors.is_empty() && !blocks[*at].is_unreachable;
        reversed[exit].extend(reachable().filter(stops));
    }
    let mut backward = Tree::of(&reversed, exit);
    // Each round of an endless loop counts as a run of its own.
    let endless = latches.iter().filter(|at| backward.position[**at] == NONE);
    let endless: Vec<usize> = endless.copied().collect();
    if !endless.is_empty() {
        reversed[exit].extend(endless);
        backward = Tree::of(&reversed, exit);
    }

    let finishes = |block: usize| backward.position[block] != NONE;
    let mut found = vec![Vec::new(); exit + 1];
    for branch in reachable().filter(|at| blocks[*at].switch.is_some()) {
        for &arm in blocks[branch].successors.iter().filter(|it| finishes(**it)) {
            backward.climb(arm, backward.parent[branch], branch, &mut found);
        }
    }
    for block in reachable().filter(|at| !finishes(*at)) {
        let mut deciding = Vec::new();
        for &before in &forward.predecessors[block] {
            match blocks[before].switch {
                Some(_) => deciding.push(before),
                None => deciding.extend(&found[before]),
            }
        }
        deciding.sort_unstable();
        deciding.dedup();
        found[block] = deciding;
    }
    found
}

/// A dominator tree, by the iteration of Cooper, Harvey and Kennedy.
struct Tree {
    order: Vec<usize>,
    position: Vec<usize>,
    predecessors: Vec<Vec<usize>>,
    parent: Vec<usize>,
}

impl Tree {
    fn of(successors: &[Vec<usize>], root: usize) -> Tree {
        let count = successors.len();
        let mut tree = Tree {
            order: reverse_postorder(successors, root),
            position: vec![NONE; count],
            predecessors: vec![Vec::new(); count],
            parent: vec![NONE; count],
        };
        for (at, &block) in tree.order.iter().enumerate() {
            tree.position[block] = at;
            for &next in &successors[block] {
                if tree.predecessors[next].last() != Some(&block) {
                    tree.predecessors[next].push(block);
                }
            }
        }
        tree.parent[root] = root;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in &tree.order[1..] {
                let known = tree.predecessors[block].iter().copied();
                let known = known.filter(|before| tree.parent[*before] != NONE);
                let common = known.reduce(|a, b| tree.common(a, b)).unwrap_or(root);
                changed |= std::mem::replace(&mut tree.parent[block], common) != common;
            }
        }
        tree
    }

    fn common(&self, mut one: usize, mut other: usize) -> usize {
        while one != other {
            match self.position[one] > self.position[other] {
                true => one = self.parent[one],
                false => other = self.parent[other],
            }
        }
        one
    }

    /// Adds `entry` to the list of each block from `start` up to, but not including, `end`.
    fn climb(&self, start: usize, end: usize, entry: usize, lists: &mut [Vec<usize>]) {
        let mut block = start;
        while block != end && lists[block].last() != Some(&entry) {
            lists[block].push(entry);
            block = self.parent[block];
        }
    }
}

fn reverse_postorder(successors: &[Vec<usize>], root: usize) -> Vec<usize> {
    let mut seen = vec![false; successors.len()];
    let (mut order, mut stack) = (Vec::new(), vec![(root, successors[root].iter())]);
    seen[root] = true;
    while let Some((block, rest)) = stack.last_mut() {
        match rest.find(|next| !seen[**next]) {
            Some(&next) => {
                seen[next] = true;
                stack.push((next, successors[next].iter()));
            }
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}
