//! Puts each call's objects in a compartment, and tells each check and each library which ones can
//! come to it. The entry point is [`Assignment::new`].

use std::collections::{BTreeMap, BTreeSet};

use cordon_summaries::{
    ANY_LIBRARY, Compartment, Compartments, CrateSummary, Heap, Heaps, Library, Reach,
};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::numbering::{self, Group, Sites};
use super::placement::{Member, Placement, Site};
use super::reach::{self, Reached};
use super::signatures::{LOST, MADE_BY_C, OPEN, Signature, Signatures};
use crate::objects::Program;
use crate::objects::libraries::Libraries;
use crate::objects::marks::{self, SYSTEM, each, pool_of};
use crate::outcome::FunctionId;

/// An unsafe operation as it is written.
pub type Operation = (FunctionId, u32);

pub struct Assignment {
    /// The heap of each call that has one of its own.
    pub numbers: FxHashMap<Site, u8>,
    /// By program and instance: the heaps that it may be called under, if a call in it follows that.
    pub inherited: Vec<Vec<Heaps>>,
    pub checks: BTreeMap<Operation, Reach>,
    pub gates: BTreeMap<Operation, u8>,
    pub compartments: Compartments,
}

impl Assignment {
    pub fn new(
        summaries: &[CrateSummary],
        libraries: &Libraries<'_>,
        programs: &[Program<'_>],
        signatures: &Signatures,
        placement: &Placement,
    ) -> Self {
        let made_by_c = signatures_of_c(libraries, programs, signatures);
        let wanted = wanted(programs, signatures, placement, &made_by_c);
        let groups = numbering::number(wanted, &signatures.legend);
        let by_signature: FxHashMap<(Heap, Signature), u8> = (groups.iter())
            .flat_map(|(number, it)| it.members.iter().map(|one| ((it.kind, *one), *number)))
            .collect();
        let number = |kind: Heap, signature: Signature| {
            (by_signature.get(&(kind, signature))).map_or(kind as u8, |number| *number)
        };
        let numbers: FxHashMap<Site, u8> = (placement.fixed_sites())
            .map(|(site, kind, signature)| (site, number(kind, signature)))
            .collect();
        let heaps_of_c =
            Vec::from_iter(made_by_c.iter().map(|it| Some(number(Heap::Arena, (*it)?))));
        let reached: Vec<Reached> = (programs.par_iter().enumerate())
            .map(|(at, program)| reach::follow(program, at, placement, &numbers, &heaps_of_c))
            .collect();

        let mut assignment = Assignment {
            numbers,
            inherited: Vec::new(),
            checks: BTreeMap::new(),
            gates: BTreeMap::new(),
            compartments: describe(&groups, libraries, &heaps_of_c),
        };
        for (program, reached) in programs.iter().zip(reached) {
            assignment.add(program, reached);
        }
        assignment.name_packages(summaries);
        assignment
    }

    /// Code that several programs share allows what any of them needs.
    fn add(&mut self, program: &Program<'_>, reached: Reached) {
        let Compartments {
            heaps, libraries, ..
        } = &mut self.compartments;
        let of_kind = |kind: Heap| {
            let matching = heaps.iter().filter(|heap| heap.kind == kind);
            matching.fold(0, |all: Heaps, heap| all | 1 << heap.number)
        };
        let (lent, arena) = (of_kind(Heap::Lent), of_kind(Heap::Arena));
        let widen = |reach: &mut Reach, found: Heaps, writes: bool| {
            reach.reads |= found & (lent | arena);
            reach.writes |= if writes { found & arena } else { 0 };
            reach.is_heap_only &= found & reach::OUTSIDE == 0;
        };
        for (operation, writes, found) in reached.checks {
            let reach = self.checks.entry(operation).or_insert(Reach {
                is_heap_only: true,
                ..Reach::OPEN
            });
            widen(reach, found, writes);
        }
        for gate in &program.graph.gates {
            // One call has one library, unless an instance gives it no pointers.
            let known = self
                .gates
                .entry((gate.function, gate.operation))
                .or_insert(gate.library);
            *known = if *known == gate.library {
                *known
            } else {
                ANY_LIBRARY
            };
        }
        for number in usize::from(SYSTEM)..libraries.len() {
            let pool = pool_of(number as u8).trailing_zeros() as usize;
            let found = reached.pools[pool] | reached.in_numbers;
            widen(&mut libraries[number].reach, found, true);
            widen(&mut libraries[usize::from(ANY_LIBRARY)].reach, found, true);
        }
        self.inherited.push(reached.inherited);
    }

    /// A bug in checked C is that of the package that compiles it. Other foreign code counts for
    /// each package that calls it.
    fn name_packages(&mut self, summaries: &[CrateSummary]) {
        let Compartments {
            heaps,
            libraries,
            packages,
        } = &mut self.compartments;
        let package = |id: FunctionId| &summaries[id.krate as usize].package;
        let mut reaches: BTreeSet<(&String, Heaps, Heaps)> = BTreeSet::new();
        for (operation, reach) in &self.checks {
            reaches.insert((package(operation.0), reach.reads, reach.writes));
        }
        for (operation, &number) in &self.gates {
            let Library {
                packages, reach, ..
            } = &libraries[usize::from(number)];
            let caller = (number == SYSTEM || packages.is_empty()).then(|| package(operation.0));
            let names = packages.iter().chain(caller);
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
    }

    /// Every heap that the objects of one instance's site may go to.
    pub fn heaps(&self, (at, member): Member, site: Site) -> Heaps {
        (self.numbers.get(&site)).map_or(self.inherited[at][member], |number| 1 << number)
    }

    pub fn readers(&self, heaps: Heaps) -> BTreeSet<&String> {
        let Compartments {
            heaps: all,
            packages,
            ..
        } = &self.compartments;
        let own = all.iter().filter(|heap| heaps >> heap.number & 1 != 0);
        let everyone = packages.iter().filter(|_| heaps & Reach::OPEN.reads != 0);
        own.flat_map(|heap| &heap.readers).chain(everyone).collect()
    }
}

/// By library: the signature of what its C allocates. Wild pointers may reach that too, since C can
/// hand out an address as an integer.
fn signatures_of_c(
    libraries: &Libraries<'_>,
    programs: &[Program<'_>],
    signatures: &Signatures,
) -> Vec<Option<Signature>> {
    let mut found = vec![None; libraries.all.len()];
    for (program, signatures) in programs.iter().zip(&signatures.programs) {
        for library in program.graph.gates.iter().map(|gate| gate.library) {
            if libraries.all[usize::from(library)].allocates {
                let pools = each((pool_of(library) | marks::LOST).into());
                let code = pools.fold(0, |all, pool| all | signatures.pools[pool]);
                *found[usize::from(library)].get_or_insert(MADE_BY_C) |= code & !LOST;
            }
        }
    }
    found
}

fn wanted(
    programs: &[Program<'_>],
    signatures: &Signatures,
    placement: &Placement,
    made_by_c: &[Option<Signature>],
) -> BTreeMap<(Heap, Signature), Sites> {
    let mut wanted: BTreeMap<(Heap, Signature), Sites> = BTreeMap::new();
    let exposed = placement
        .fixed_sites()
        .filter(|it| it.1 != Heap::Private && it.2 & OPEN == 0);
    let exposed: FxHashMap<Site, _> = exposed.map(|it| (it.0, (it.1, it.2))).collect();
    let of_c = || made_by_c.iter().flatten().map(|it| (Heap::Arena, *it));
    for key in exposed.values().copied().chain(of_c()) {
        wanted.entry(key).or_default().count += 1;
    }
    for (at, program) in programs.iter().enumerate() {
        let instances = program.calls.instances.iter().enumerate();
        let sites = instances.flat_map(|(member, instance)| {
            let sites = placement.sites((at, member));
            sites.filter_map(|site| exposed.get(&(instance.function?, site)).copied())
        });
        for key in sites.chain(of_c()) {
            let sites = wanted.entry(key).or_default();
            sites.programs.insert(at);
            sites.present |= signatures.programs[at].present;
        }
    }
    wanted
}

/// With nothing yet that reaches any of them.
fn describe(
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
