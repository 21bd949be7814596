//! The ways into and out of each [pool](super::marks). The entry point is [`Pools::of`].

use cordon_summaries::Label;

use super::graph::{ObjectGraph, UseKind};
use super::libraries::Libraries;
use super::marks::{self, LOST, Marks, POOLS, SYSTEM, pool_of};
use super::values::{Id, Values};
use super::worklist::{Bits, Direction, Worklist};

/// Something for each pool, by the position of its mark.
pub type ByPool<T> = [T; Marks::BITS as usize];

pub struct Pools {
    /// By node.
    pub marks: Vec<Marks>,
    /// The objects that go into pools, and those that may be any object of these pools.
    pub entries: Vec<(Id, Marks)>,
    exits: Vec<(Id, Marks)>,
    /// For each pool, the others that all of its objects go on to.
    spills: ByPool<Marks>,
    /// The pools of the libraries in whose midst a signal's handler may use the lost objects.
    interrupted: Marks,
}

impl Pools {
    pub fn of(values: &mut Values, graph: &ObjectGraph, libraries: &Libraries<'_>) -> Self {
        let nodes = 0..values.len();
        let marks: Vec<Marks> = (nodes.clone())
            .map(|id| match values.find(id) == id {
                true => values.escaped(id).map_or(0, |loss| loss.marks),
                false => 0,
            })
            .collect();
        let mut pools = Pools {
            marks,
            entries: graph.shown.clone(),
            exits: Vec::new(),
            spills: [0; _],
            interrupted: 0,
        };
        let roles = roles(values, graph);
        let mut shared = Vec::new();
        for id in nodes {
            let (marks, role) = (pools.marks[id as usize] & POOLS, roles[id as usize]);
            // A cast keeps the object in sight, whatever becomes of the values in its memory.
            if role & IS_RESTORED != 0 {
                pools.marks[id as usize] = 0;
            }
            if marks == 0 || role & IS_RESTORED != 0 {
                continue;
            }
            if role & IS_VALUE != 0 && role & IS_OBJECT == 0 {
                shared.extend((marks.count_ones() > 1).then_some((marks, role & IS_CODE != 0)));
                continue;
            }
            (pools.entries).extend((role & IS_SET != 0).then_some((id, marks)));
            (pools.exits).extend((role & IS_USED != 0).then_some((id, marks)));
        }
        // What one pool's pointers store in memory that two share, the other's may load. That
        // takes a library which gives pointers back. And code that two share may run for either.
        let givers = (pools.exits.iter()).fold(0, |all, exit| all | exit.1);
        // All that is stored behind a plain function's pointers is in the lost pool already.
        let numbered = || (0..).zip(&libraries.all).skip(SYSTEM.into());
        let plain = numbered()
            .filter(|it| it.1.is_plain)
            .fold(0, |all, it| all | pool_of(it.0));
        for (marks, is_code) in shared {
            let joined = marks & (if is_code { POOLS } else { givers } & !plain | LOST);
            marks::each(joined.into()).for_each(|pool| pools.spills[pool] |= joined);
        }
        marks::each(graph.giving_words.into()).for_each(|pool| pools.spills[pool] |= LOST);
        if libraries.handles_signals {
            pools.interrupted = numbered().fold(0, |all, it| all | pool_of(it.0));
        }
        pools
    }

    /// Runs a worklist to its end, with the bits in `passing` also going through the pools.
    /// `in_pools` starts as what each pool has by itself, and ends as all that it has.
    pub fn spread<B: Bits>(
        &self,
        graph: &ObjectGraph,
        worklist: &mut Worklist<B>,
        passing: B,
        in_pools: &mut ByPool<B>,
    ) {
        self.spread_except(graph, worklist, passing, B::default(), in_pools);
    }

    /// The bits in `not_for_handlers` stand for memory that the runtime opens when it finds a handler.
    pub fn spread_except<B: Bits>(
        &self,
        graph: &ObjectGraph,
        worklist: &mut Worklist<B>,
        passing: B,
        not_for_handlers: B,
        in_pools: &mut ByPool<B>,
    ) {
        let is_forward = worklist.direction == Direction::Forward;
        let (inward, outward) = match is_forward {
            true => (&self.entries, &self.exits),
            false => (&self.exits, &self.entries),
        };
        let mut handed_out = None;
        loop {
            worklist.run(graph, |_, _, _| {});
            for &(id, pools) in inward {
                let bits = worklist.sometimes[id as usize] & passing;
                marks::each(pools.into()).for_each(|pool| in_pools[pool] |= bits);
            }
            let spills = self
                .spills
                .iter()
                .enumerate()
                .map(|(from, to)| (from, *to, passing));
            let for_handlers = (0, self.interrupted, passing & !not_for_handlers);
            for (from, others, spilling) in spills.chain([for_handlers]) {
                for to in marks::each(others.into()) {
                    let (from, to) = if is_forward { (from, to) } else { (to, from) };
                    let bits = in_pools[from] & spilling;
                    in_pools[to] |= bits;
                }
            }
            if handed_out.replace(*in_pools) == Some(*in_pools) {
                return;
            }
            for &(id, pools) in outward {
                let pools = marks::each(pools.into());
                let bits = pools.fold(B::default(), |all, pool| all | in_pools[pool]);
                worklist.add(graph, id, bits, B::default());
            }
        }
    }
}

const IS_VALUE: u8 = 1;
const IS_OBJECT: u8 = 2;
/// Some object flows to the node, or from it. A copy that is only given away has the first alone, and
/// so does not carry one pool's objects to another.
const IS_SET: u8 = 4;
const IS_USED: u8 = 8;
const IS_RESTORED: u8 = 16;
const IS_CODE: u8 = 32;

fn roles(values: &mut Values, graph: &ObjectGraph) -> Vec<u8> {
    let mut roles = vec![0; graph.nodes()];
    for id in 0..values.len() {
        if values.find(id) == id {
            for at in 0..values.children(id).len() {
                let (label, child) = values.children(id)[at];
                let role = match label {
                    Label::RESTORED => IS_RESTORED,
                    Label::CODE => IS_CODE | IS_VALUE,
                    _ if label.leads_to_object() => IS_OBJECT,
                    _ => IS_VALUE,
                };
                roles[values.find(child) as usize] |= role;
            }
        }
    }
    let mut note = |id: Id, role: u8| roles[id as usize] |= role;
    for edge in &graph.edges {
        note(edge.from, IS_USED | IS_OBJECT);
        note(edge.to, IS_SET | IS_OBJECT);
    }
    for link in &graph.links {
        note(link.inner, IS_SET | IS_USED);
        note(link.outer, IS_SET | IS_USED);
    }
    let touched = graph.accesses.iter().map(|it| it.0);
    (touched.chain(graph.shown.iter().map(|it| it.0))).for_each(|id| note(id, IS_USED | IS_OBJECT));
    for used in graph.uses.iter().flatten() {
        if let UseKind::Allocate { .. } = used.kind {
            note(used.object, IS_SET | IS_OBJECT);
        }
    }
    roles
}
