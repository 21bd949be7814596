//! Describes the compartments of one program, for its runtime and for reports. The entry point is
//! [`of_program`].

use std::collections::{BTreeMap, BTreeSet};

use cordon_summaries::{
    ANY_LIBRARY, Compartment, Compartments, CrateSummary, Heap, Heaps, Library, Reach,
};

use super::numbering::Group;
use super::reach::{OUTSIDE, Operation, Reached};
use super::signatures::LOST;
use crate::objects::Program;
use crate::objects::libraries::Libraries;
use crate::objects::marks::{SYSTEM, pool_of};
use crate::outcome::FunctionId;

/// Every heap and library of the build, with nothing yet that reaches a heap.
pub fn blank(
    groups: &BTreeMap<u8, Group>,
    libraries: &Libraries<'_>,
    heaps_of_c: &[Option<u8>],
) -> Compartments {
    let heaps = groups.iter().map(|(&number, group)| Compartment {
        number,
        kind: group.kind,
        is_lost: group.signature & LOST != 0,
        signatures: group.members.len() as u32,
        readers: BTreeSet::new(),
        writers: BTreeSet::new(),
    });
    let libraries = libraries
        .all
        .iter()
        .zip(heaps_of_c)
        .map(|(library, &heap)| Library {
            packages: library.packages.clone(),
            reach: Reach::OPEN,
            heap,
        });
    Compartments {
        heaps: heaps.collect(),
        libraries: libraries.collect(),
        packages: BTreeSet::new(),
    }
}

/// Lets code reach the heaps whose objects were `found` to come to it. One that is only lent can come
/// to a write by way of a pool, and a correct program still does not write it.
pub fn widen(heaps: &[Compartment], reach: &mut Reach, found: Heaps, writes: bool) {
    for heap in heaps.iter().filter(|heap| found >> heap.number & 1 != 0) {
        reach.reads |= 1 << heap.number;
        reach.writes |= Heaps::from(writes && heap.kind == Heap::Arena) << heap.number;
    }
    reach.is_heap_only &= found & OUTSIDE == 0;
}

pub fn of_program(
    summaries: &[CrateSummary],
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
    } = &mut table;
    heaps.retain(|heap| reached.used >> heap.number & 1 != 0);
    for number in SYSTEM..libraries.len() as u8 {
        let found = reached.pools[pool_of(number).trailing_zeros() as usize] | reached.in_numbers;
        for library in [number, ANY_LIBRARY] {
            widen(
                heaps,
                &mut libraries[usize::from(library)].reach,
                found,
                true,
            );
        }
    }

    let package = |id: FunctionId| &summaries[id.krate as usize].package;
    let mut reaches: BTreeSet<(&String, Heaps, Heaps)> = BTreeSet::new();
    for (operation, ..) in &reached.checks {
        let reach = checks[operation];
        reaches.insert((package(operation.0), reach.reads, reach.writes));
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
        reaches.extend(names.map(|name| (name, reach.reads, reach.writes)));
    }
    for (name, reads, writes) in reaches {
        packages.insert(name.clone());
        for heap in heaps.iter_mut() {
            let has = |set: Heaps| (set >> heap.number & 1 != 0).then(|| name.clone());
            heap.readers.extend(has(reads));
            heap.writers.extend(has(writes));
        }
    }
    table
}

/// What is true in any of the programs.
pub fn together(tables: &[Compartments]) -> Compartments {
    let mut all = tables.first().cloned().unwrap_or_default();
    for table in tables {
        all.packages.extend(table.packages.iter().cloned());
        for (library, other) in all.libraries.iter_mut().zip(&table.libraries) {
            library.reach.reads |= other.reach.reads;
            library.reach.writes |= other.reach.writes;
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
