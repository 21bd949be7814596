//! Loses the values that code can find from a pointer to something else. The entry point is [`spread`].
//!
//! Both rules ask where a pointer goes, which is known only once all values are unified.
//!
//! - A pointer to a field leads to the struct around it, as in `container_of`. That takes either a
//!   pointer that strays, or an address that is lost and a way to know the field's offset.
//! - The distance between two addresses gives away the one, if the other is lost.

use cordon_summaries::{Access, Key, Stray};
use rustc_hash::FxHashSet;

use super::graph::{Enclosed, ObjectGraph};
use super::values::{Id, Values};
use super::worklist::{Direction, Worklist};

const LOST: u8 = 1;
/// C reads the object, and may look around it.
const SHOWN: u8 = 2;
const STEPS: u8 = 4;
const STRAYS: u8 = 8;
const MEASURED: u8 = 16;

pub fn spread(values: &mut Values, graph: &ObjectGraph) {
    let mut backward = Worklist::new(graph, Direction::Backward);
    let mut forward = Worklist::new(graph, Direction::Forward);
    for &(object, how) in &graph.strays {
        let bits = match how {
            Stray::ToNeighbour => STEPS,
            Stray::Anywhere => STRAYS,
            Stray::Measured => MEASURED,
        };
        backward.add(graph, object, bits, 0);
    }
    for &(object, ..) in (graph.accesses.iter()).filter(|it| it.1 == Access::ForeignRead) {
        backward.add(graph, object, SHOWN, 0);
    }
    for distance in &graph.distances {
        backward.add(graph, distance.object, MEASURED, 0);
    }
    backward.run(graph, |_, _, _| {});
    let mut named = graph.named.clone();
    let is_measured = |part: &&Enclosed| backward.sometimes[part.object as usize] & MEASURED != 0;
    named.extend(
        graph
            .enclosed
            .iter()
            .filter(is_measured)
            .map(|part| part.key),
    );

    values.take_newly_lost();
    let mut lost: Vec<Id> = (0..values.len()).collect();
    lost.retain(|id| values.escaped(*id).is_some());
    loop {
        for id in lost {
            backward.add(graph, id, LOST, 0);
        }
        backward.run(graph, |_, _, _| {});
        for part in &graph.enclosed {
            let bits = backward.sometimes[part.object as usize];
            if can_find_whole(part, bits, &named) {
                values.escape(part.whole, part.cause);
            }
        }
        if !graph.distances.is_empty() {
            // Any pointer that shares a source with a lost one may be to a lost object.
            for (id, (always, sometimes)) in
                (0..).zip(backward.always.iter().zip(&backward.sometimes))
            {
                forward.add(graph, id, always & LOST, sometimes & LOST);
            }
            forward.run(graph, |_, _, _| {});
        }
        for distance in &graph.distances {
            if forward.sometimes[distance.object as usize] != 0 {
                values.escape(distance.ends, distance.cause);
            }
        }
        lost = lose_callers_copies(values, graph);
        if lost.is_empty() {
            break;
        }
    }
}

/// Rust leaves the order of fields open. So a program knows an offset only by `repr(C)`, by
/// `offset_of!` or by measuring it, or else takes it to be zero and casts to the struct.
fn can_find_whole(part: &Enclosed, bits: u8, named: &FxHashSet<Key>) -> bool {
    bits & STRAYS != 0
        || part.has_c_layout && bits & (LOST | SHOWN | STEPS) != 0
        || bits & (LOST | SHOWN) != 0 && named.contains(&part.key)
}

/// A template carries only the losses that were known when it was copied. Returns all that is newly lost.
fn lose_callers_copies(values: &mut Values, graph: &ObjectGraph) -> Vec<Id> {
    let mut lost = values.take_newly_lost();
    let mut next = 0;
    while let Some(&inner) = lost.get(next) {
        let cause = values.escaped(inner).expect("it has just been lost");
        let leaves = graph
            .links_by_inner
            .of(inner)
            .map(|at| graph.links[at].outer);
        let others = graph.copies_by_inner.of(inner).map(|at| graph.copies[at].1);
        leaves
            .chain(others)
            .for_each(|outer| values.escape(outer, cause));
        lost.extend(values.take_newly_lost());
        next += 1;
    }
    lost
}
