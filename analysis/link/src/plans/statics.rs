//! Finds the statics that no unsafe code is given. The entry point is [`private`].

use cordon_summaries::{Heap, Key};
use rustc_hash::FxHashSet;

use crate::objects::Program;
use crate::objects::demand::heap_for;

/// A static that no program uses is left out, since the linker could not drop it from the section.
pub fn private(programs: &[Program<'_>]) -> FxHashSet<Key> {
    let (mut used, mut given) = (FxHashSet::default(), FxHashSet::default());
    for Program { graph, demand, .. } in programs {
        given.extend(graph.open_statics.iter().copied());
        for &(object, key) in &graph.statics {
            match heap_for(demand.most[object as usize]) {
                Heap::Private => used.insert(key),
                _ => given.insert(key),
            };
        }
    }
    &used - &given
}
