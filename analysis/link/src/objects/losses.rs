//! Loses the values that code can find from a pointer to something else. The entry point is [`spread`].
//!
//! Both rules ask where a pointer goes, which is known only once all values are unified.
//!
//! - A pointer to a field leads to the struct around it, as in `container_of`. That takes either a
//!   pointer that strays, or an address that is lost and a way to know the field's offset.
//! - The distance between two addresses gives away the one, if the other is lost.

use cordon_summaries::{Key, Label, Stray};
use rustc_hash::FxHashSet;

use super::graph::{Enclosed, ObjectGraph};
use super::marks::{LOST, Loss, Marks, POOLS};
use super::values::{Id, Values};
use super::worklist::{Direction, Worklist};

/// These stand beside the marks of the pools that an object goes to.
const STEPS: Marks = 1 << 1;
const STRAYS: Marks = 1 << 2;
const MEASURED: Marks = 1 << 3;
const _: () = assert!((STEPS | STRAYS | MEASURED) & POOLS == 0);

/// Leaves the graph sealed.
pub fn spread(values: &mut Values, graph: &mut ObjectGraph) {
    loop {
        graph.seal(values);
        values.take_changed();
        lose_what_can_be_found(values, graph);
        if !update_callers_copies(values, graph) {
            return;
        }
    }
}

fn lose_what_can_be_found(values: &mut Values, graph: &ObjectGraph) {
    let mut backward: Worklist<Marks> = Worklist::new(graph, Direction::Backward);
    for &(object, how) in &graph.strays {
        let bits = match how {
            Stray::ToNeighbour => STEPS,
            Stray::Anywhere => STRAYS,
            Stray::Measured => MEASURED,
        };
        backward.add(graph, object, bits, 0);
    }
    // C reads the object, and may look around it.
    for &(object, pool) in &graph.shown {
        backward.add(graph, object, pool, 0);
    }
    for distance in &graph.distances {
        backward.add(graph, distance.object, MEASURED, 0);
    }
    for id in 0..values.len() {
        if let Some(loss) = values.escaped(id) {
            backward.add(graph, id, loss.marks & POOLS, 0);
        }
    }
    backward.run(graph, |_, _, _| {});
    let bits = |object: Id| backward.sometimes[object as usize];
    let loss = |part: &Enclosed| Loss {
        marks: LOST | bits(part.object) & POOLS,
        cause: part.cause,
    };

    let mut named = graph.named.clone();
    for part in (graph.enclosed.iter()).filter(|part| bits(part.object) & MEASURED != 0) {
        named.insert(part.key);
        if part.is_field {
            values.open(Label::owner(part.key), loss(part));
        }
    }
    for part in &graph.enclosed {
        if can_find_whole(part, bits(part.object), &named) {
            values.escape(part.whole, loss(part));
        }
    }

    // Any pointer that shares a source with a lost one may be to a lost object.
    let mut forward: Worklist = Worklist::new(graph, Direction::Forward);
    let sources = (0..).zip(backward.always.iter().zip(&backward.sometimes));
    for (id, (always, sometimes)) in sources.filter(|_| !graph.distances.is_empty()) {
        let [always, sometimes] = [always, sometimes].map(|it| u8::from(it & POOLS != 0));
        forward.add(graph, id, always, sometimes);
    }
    forward.run(graph, |_, _, _| {});
    for distance in &graph.distances {
        if forward.sometimes[distance.object as usize] != 0 {
            values.escape(distance.ends, distance.loss);
        }
    }
}

/// Rust leaves the order of fields open. So a program knows an offset only by `repr(C)`, by
/// `offset_of!` or by measuring it, or else takes it to be zero and casts to the struct.
fn can_find_whole(part: &Enclosed, bits: Marks, named: &FxHashSet<Key>) -> bool {
    bits & STRAYS != 0
        || part.has_c_layout && bits & (POOLS | STEPS) != 0
        || bits & POOLS != 0 && named.contains(&part.key)
}

/// A template carries only what was known when it was copied. False if nothing has changed since.
fn update_callers_copies(values: &mut Values, graph: &ObjectGraph) -> bool {
    let mut pending = values.take_changed();
    let has_changed = !pending.is_empty();
    while let Some(inner) = pending.pop() {
        // A node that is newer than the graph is in no template.
        if (inner as usize) < graph.nodes() {
            for outer in graph.in_callers(inner) {
                match values.escaped(inner) {
                    _ if values.is_global(inner) => values.unify(inner, outer),
                    Some(loss) => values.escape(outer, loss),
                    None => {}
                }
            }
        }
        pending.extend(values.take_changed());
    }
    has_changed
}
