//! What must be known of the whole program before its first body is solved.

use cordon_summaries::{Erasure, Key, Label, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::instances::Calls;

/// The type of one view of memory.
#[derive(Clone, Copy)]
pub struct View {
    pub outline: Key,
    pub sealed: Option<Key>,
}

#[derive(Default)]
pub struct Facts {
    pub views: FxHashMap<Label, View>,
    /// The `fields` of the [`Op::Carried`] that more than one type has.
    pub look_alikes: FxHashSet<Key>,
    pub asks_waker: bool,
    /// The types that some trait object is downcast to.
    pub downcast_to: FxHashSet<Key>,
    /// The traits whose objects may flush a buffered writer when they are dropped.
    pub flushing: FxHashSet<Key>,
}

impl Facts {
    pub fn of(calls: &Calls<'_>) -> Self {
        let mut facts = Facts::default();
        let mut holders: FxHashMap<Key, Vec<Key>> = FxHashMap::default();
        let mut carried: FxHashMap<Key, Key> = FxHashMap::default();
        let mut pending = Vec::new();
        for op in calls.ops() {
            match op {
                Op::Retype {
                    erasure: Erasure::Restore,
                    parts,
                    ..
                } => facts.downcast_to.extend(parts.iter().map(|part| part.1)),
                Op::Buffered { class, heap, inner } => {
                    pending.extend(heap.map(|_| *class));
                    (inner.iter()).for_each(|held| holders.entry(*held).or_default().push(*class));
                }
                &Op::Viewed {
                    label,
                    outline,
                    sealed,
                } => drop(facts.views.insert(label, View { outline, sealed })),
                &Op::Carried { key, fields } if *carried.entry(fields).or_insert(key) != key => {
                    facts.look_alikes.insert(fields);
                }
                Op::AsksWaker => facts.asks_waker = true,
                _ => {}
            }
        }
        while let Some(class) = pending.pop() {
            if facts.flushing.insert(class) {
                pending.extend(holders.get(&class).into_iter().flatten());
            }
        }
        facts
    }
}
