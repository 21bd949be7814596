//! Puts each call's objects in a compartment, and tells each check and each library which ones can
//! come to it. The entry point is [`Assignment::new`].

use std::collections::BTreeMap;

use cordon_summaries::{ANY_LIBRARY, Compartments, CrateSummary, Heap, Heaps, Reach};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::numbering::{self, Sites, Wanted};
use super::placement::{Member, Placement, Site};
use super::reach::{self, Homes, Operation, Reached};
use super::signatures::{LOST, MADE_BY_C, OPEN, Signature, Signatures};
use super::tables;
use crate::objects::Program;
use crate::objects::graph::Variable;
use crate::objects::libraries::Libraries;
use crate::objects::marks::{self, each, pool_of};

pub struct Assignment {
    /// The heap of each call that has one of its own.
    pub numbers: FxHashMap<Site, u8>,
    /// The heap of each variable that moves off the stack.
    pub variables: BTreeMap<Variable, u8>,
    /// By program and instance: the heaps that it may be called under, if a call in it follows that.
    pub inherited: Vec<Vec<Heaps>>,
    pub checks: BTreeMap<Operation, Reach>,
    pub gates: BTreeMap<Operation, u8>,
    /// By program.
    pub tables: Vec<Compartments>,
}

impl Assignment {
    pub fn new(
        summaries: &[CrateSummary],
        libraries: &Libraries<'_>,
        programs: &[Program<'_>],
        signatures: &Signatures,
        placement: &Placement,
        moving: BTreeMap<Variable, (Signature, Sites)>,
    ) -> Self {
        let made_by_c = signatures_of_c(libraries, programs, signatures);
        let wanted = wanted(programs, signatures, placement, &made_by_c);
        let mut of_variables = Wanted::new();
        for (signature, sites) in moving.values() {
            // A callee may be given a variable where it lies, and write to it as its own.
            let same = of_variables.entry((Heap::Arena, *signature)).or_default();
            same.take_in(sites.clone());
        }
        let groups = numbering::number(wanted, of_variables, &signatures.legend);
        let by_signature: FxHashMap<(bool, Heap, Signature), u8> = (groups.iter())
            .flat_map(|(number, it)| {
                (it.members.iter()).map(|one| ((it.holds_variables, it.kind, *one), *number))
            })
            .collect();
        let number = |kind: Heap, signature: Signature| {
            (by_signature.get(&(false, kind, signature))).map_or(kind as u8, |number| *number)
        };
        let variables: BTreeMap<Variable, u8> = (moving.into_iter())
            .map(|(variable, it)| (variable, by_signature[&(true, Heap::Arena, it.0)]))
            .collect();
        let numbers: FxHashMap<Site, u8> = (placement.fixed_sites())
            .map(|(site, kind, signature)| (site, number(kind, signature)))
            .collect();
        let heaps_of_c =
            Vec::from_iter(made_by_c.iter().map(|it| Some(number(Heap::Arena, (*it)?))));
        let homes = Homes {
            numbers: &numbers,
            variables: &variables,
            heaps_of_c: &heaps_of_c,
        };
        let reached: Vec<Reached> = (programs.par_iter().enumerate())
            .map(|(at, program)| reach::follow(program, at, placement, libraries, homes))
            .collect();

        let blank = tables::blank(&groups, libraries, &heaps_of_c);
        let mut checks: BTreeMap<Operation, Reach> = BTreeMap::new();
        // Code that several programs share allows what any of them needs.
        for &(operation, writes, found) in reached.iter().flat_map(|it| &it.checks) {
            let reach = checks.entry(operation).or_insert(tables::NARROWEST);
            tables::widen(&blank.heaps, reach, found, writes);
        }
        let mut gates: BTreeMap<Operation, u8> = BTreeMap::new();
        for gate in programs.iter().flat_map(|it| &it.graph.gates) {
            // One call has one library, unless some instance gives it no pointers.
            let known = gates
                .entry((gate.function, gate.operation))
                .or_insert(gate.library);
            *known = if *known == gate.library {
                *known
            } else {
                ANY_LIBRARY
            };
        }
        let tables = programs.iter().zip(&reached);
        let tables =
            tables.map(|it| tables::of_program(summaries, libraries, &blank, &checks, it.0, it.1));
        Assignment {
            numbers,
            variables,
            tables: tables.collect(),
            inherited: reached.into_iter().map(|it| it.inherited).collect(),
            checks,
            gates,
        }
    }

    /// Every heap that the objects of one instance's site may go to.
    pub fn heaps(&self, (at, member): Member, site: Site) -> Heaps {
        (self.numbers.get(&site)).map_or(self.inherited[at][member], |number| 1 << number)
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
) -> Wanted {
    let mut wanted = Wanted::new();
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
