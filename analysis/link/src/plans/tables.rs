//! Describes the compartments of one program, for its runtime and for reports. The entry point is
//! [`of_program`].

use std::collections::{BTreeMap, BTreeSet};

use cordon_summaries::{
    ANY_LIBRARY, Compartment, Compartments, CrateSummary, Heap, Heaps, Library, Reach,
};
use rustc_hash::FxHashSet;

use super::numbering::Group;
use super::reach::{Operation, Reached, STACKS, STATICS, THREAD_LOCALS, UNKNOWN};
use super::signatures::LOST;
use crate::objects::Program;
use crate::objects::libraries::Libraries;
use crate::objects::marks::{SYSTEM, pool_of};
use crate::outcome::FunctionId;

/// That of code which is given nothing.
pub const NARROWEST: Reach = Reach {
    is_heap_only: true,
    is_off_stacks: true,
    is_off_thread_locals: true,
    ..Reach::OPEN
};

/// Every heap and library of the build, with nothing yet that reaches a heap.
pub fn blank(
    groups: &BTreeMap<u8, Group>,
    known: &Libraries<'_>,
    heaps_of_c: &[Option<u8>],
) -> Compartments {
    let heaps = groups.iter().map(|(&number, group)| Compartment {
        number,
        kind: group.kind,
        is_lost: group.signature & LOST != 0,
        holds_variables: group.holds_variables,
        signatures: group.members.len() as u32,
        readers: BTreeSet::new(),
        writers: BTreeSet::new(),
    });
    let libraries = known.all.iter().zip(heaps_of_c);
    let libraries = libraries.map(|(library, &heap)| Library {
        packages: library.packages.clone(),
        reach: NARROWEST,
        heap,
        is_wholly_checked: library.is_wholly_checked,
    });
    Compartments {
        heaps: heaps.collect(),
        libraries: libraries.collect(),
        ..Compartments::default()
    }
}

/// Lets a check reach the memory whose objects were `found` to come to it. Unknown memory may be a
/// frame of C's, and a check of Rust does not tell those from Rust's.
pub fn widen(heaps: &[Compartment], reach: &mut Reach, found: Heaps, writes: bool) {
    let unknown = if found & UNKNOWN != 0 { STACKS } else { 0 };
    allow(heaps, reach, found | unknown, writes);
}

/// An object that is only lent can come to a write by way of a pool, and a correct program still does
/// not write it. And what seems to lie on the stack may lie in a variable that has moved, since a
/// callee is given its argument, and builds its result, where the caller has it.
fn allow(heaps: &[Compartment], reach: &mut Reach, found: Heaps, writes: bool) {
    let has_stacks = found & STACKS != 0;
    let is_found =
        |heap: &&Compartment| found >> heap.number & 1 != 0 || has_stacks && heap.holds_variables;
    for heap in heaps.iter().filter(is_found) {
        reach.reads |= 1 << heap.number;
        reach.writes |= Heaps::from(writes && heap.kind == Heap::Arena) << heap.number;
    }
    reach.is_heap_only &= found & (UNKNOWN | STACKS | STATICS) == 0;
    reach.is_off_stacks &= !has_stacks;
    reach.is_off_thread_locals &= found & (STACKS | THREAD_LOCALS) == 0;
}

pub fn of_program(
    summaries: &[CrateSummary],
    known: &Libraries<'_>,
    blank: &Compartments,
    checks: &BTreeMap<Operation, Reach>,
    program: &Program<'_>,
    reached: &Reached,
) -> Compartments {
    let mut table = blank.clone();
    let Compartments {
        heaps,
        libraries,
        packages,
        on_stacks,
    } = &mut table;
    heaps.retain(|heap| reached.used >> heap.number & 1 != 0);
    let without_stacks = Vec::from_iter(known.without_stacks());
    // Code that is not known to be one library's may have come through no gate.
    allow(
        heaps,
        &mut libraries[usize::from(ANY_LIBRARY)].reach,
        STACKS,
        true,
    );
    for number in SYSTEM..libraries.len() as u8 {
        let found = reached.pools[pool_of(number).trailing_zeros() as usize]
            | reached.in_numbers
            | if without_stacks.contains(&number) {
                0
            } else {
                STACKS
            };
        for library in [number, ANY_LIBRARY] {
            let reach = &mut libraries[usize::from(library)].reach;
            allow(heaps, reach, found | UNKNOWN, true);
        }
    }

    let package = |id: FunctionId| &summaries[id.krate as usize].package;
    let mut reaches: FxHashSet<(&String, Reach)> = FxHashSet::default();
    for (operation, ..) in &reached.checks {
        reaches.insert((package(operation.0), checks[operation]));
    }
    // A bug in checked C is that of the package that compiles it. Prebuilt code counts for its callers.
    for gate in &program.graph.gates {
        let Library {
            packages, reach, ..
        } = &libraries[usize::from(gate.library)];
        let is_prebuilt = gate.library == SYSTEM || packages.is_empty();
        let names = packages
            .iter()
            .chain(is_prebuilt.then(|| package(gate.function)));
        reaches.extend(names.map(|name| (name, *reach)));
    }
    for (name, reach) in reaches {
        packages.insert(name.clone());
        on_stacks.extend((!reach.is_off_stacks).then(|| name.clone()));
        for heap in heaps.iter_mut() {
            let has = |set: Heaps| (set >> heap.number & 1 != 0).then(|| name.clone());
            heap.readers.extend(has(reach.reads));
            heap.writers.extend(has(reach.writes));
        }
    }
    table
}

/// What is true in any of the programs.
pub fn together(tables: &[Compartments]) -> Compartments {
    let mut all = tables.first().cloned().unwrap_or_default();
    for table in tables {
        all.packages.extend(table.packages.iter().cloned());
        all.on_stacks.extend(table.on_stacks.iter().cloned());
        for (library, other) in all.libraries.iter_mut().zip(&table.libraries) {
            library.reach.reads |= other.reach.reads;
            library.reach.writes |= other.reach.writes;
            library.reach.is_off_stacks &= other.reach.is_off_stacks;
            library.reach.is_off_thread_locals &= other.reach.is_off_thread_locals;
        }
        for heap in &table.heaps {
            match all.heaps.binary_search_by_key(&heap.number, |it| it.number) {
                Ok(at) => {
                    all.heaps[at].readers.extend(heap.readers.iter().cloned());
                    all.heaps[at].writers.extend(heap.writers.iter().cloned());
                }
                Err(at) => all.heaps.insert(at, heap.clone()),
            }
        }
    }
    all
}

/// The packages that can read any of these heaps.
pub fn readers(table: &Compartments, heaps: Heaps) -> BTreeSet<&String> {
    let own = table
        .heaps
        .iter()
        .filter(|heap| heaps >> heap.number & 1 != 0);
    let everyone = table
        .packages
        .iter()
        .filter(|_| heaps & Reach::OPEN.reads != 0);
    own.flat_map(|heap| &heap.readers).chain(everyone).collect()
}
