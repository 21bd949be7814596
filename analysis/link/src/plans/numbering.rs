//! Gives each signature a heap, and merges the most alike when the heaps run out. The entry point
//! is [`number`].

use std::collections::{BTreeMap, BTreeSet};

use cordon_summaries::{FIRST_COMPARTMENT, Heap, LAST_COMPARTMENT};

use super::signatures::{CODE, IN_NUMBER, LOCAL, LOST, Legend, MADE_BY_C, RESTRICTED, Signature};
use crate::objects::marks::each;

const ROOM: usize = (LAST_COMPARTMENT - FIRST_COMPARTMENT) as usize + 1;

/// The heaps that are left to variables, however many the allocations want.
const ROOM_FOR_VARIABLES: usize = 6;

/// Objects that differ in one of these never share a heap.
const APART: Signature = LOST | IN_NUMBER | MADE_BY_C;

/// Another operation of a package that reaches an object already, against a new package.
const SAME_PACKAGE_COST: f32 = 0.25;
/// More than any other merge can cost.
const RESTRICTION_COST: f32 = 1e12;

/// The allocation sites that have one kind and signature.
#[derive(Clone, Default)]
pub struct Sites {
    pub count: u32,
    pub programs: BTreeSet<usize>,
    /// The bits of the code that those programs have.
    pub present: Signature,
}

impl Sites {
    pub fn take_in(&mut self, other: Sites) {
        self.count += other.count;
        self.programs.extend(other.programs);
        self.present |= other.present;
    }
}

/// One heap, and the signatures that share it.
pub struct Group {
    pub kind: Heap,
    pub signature: Signature,
    pub members: Vec<Signature>,
    pub holds_variables: bool,
    sites: Sites,
    /// The lowest bit of each package in the signature.
    packages: Signature,
}

pub type Wanted = BTreeMap<(Heap, Signature), Sites>;

/// By the heap's number. Variables have heaps of their own, since code that may reach the stacks
/// may reach all of those.
pub fn number(allocations: Wanted, variables: Wanted, legend: &Legend) -> BTreeMap<u8, Group> {
    let reserved = variables.len().min(ROOM_FOR_VARIABLES);
    let mut groups = grouped(allocations, false, ROOM - reserved, legend);
    groups.extend(grouped(variables, true, ROOM - groups.len(), legend));

    // A number follows from the packages' names, so that an edit changes few plans.
    let name = |group: &Group| {
        let names = each(group.packages).map(|bit| legend.names[bit]);
        names.fold(group.kind as u64, u64::wrapping_add)
    };
    groups.sort_by_cached_key(|it| {
        (
            it.signature & LOCAL != 0,
            it.holds_variables,
            name(it),
            it.signature,
        )
    });
    let mut numbered = BTreeMap::new();
    for group in groups {
        let start = name(&group) as usize % ROOM;
        let mut numbers = (0..ROOM).map(|step| FIRST_COMPARTMENT + ((start + step) % ROOM) as u8);
        let free = numbers.find(|number| !numbered.contains_key(number));
        numbered.insert(free.expect("they were merged until they fit"), group);
    }
    numbered
}

fn grouped(wanted: Wanted, holds_variables: bool, room: usize, legend: &Legend) -> Vec<Group> {
    let mut groups = Vec::from_iter(wanted.into_iter().map(|((kind, signature), sites)| Group {
        kind,
        signature,
        members: vec![signature],
        holds_variables,
        sites,
        packages: each(signature & CODE).fold(0, |all, bit| {
            all | 1 << legend.package_of[bit].trailing_zeros()
        }),
    }));
    merge_down(&mut groups, room, legend);
    groups
}

fn merge_down(groups: &mut Vec<Group>, room: usize, legend: &Legend) {
    if groups.len() <= room {
        return;
    }
    let mut reached = [0.0; Signature::BITS as usize];
    for group in groups.iter() {
        each(group.packages).for_each(|bit| reached[bit] += group.sites.count as f32);
    }
    let cost = |one: &Group, other: &Group| {
        if one.kind != other.kind || (one.signature ^ other.signature) & APART != 0 {
            return f32::INFINITY;
        }
        one.cost_of_joining(other, legend, &reached) + other.cost_of_joining(one, legend, &reached)
    };
    let nearest = |groups: &[Option<Group>], at: usize| {
        let own = groups[at].as_ref().expect("it is not merged yet");
        let others = groups.iter().enumerate().filter(|it| it.0 != at);
        let costs = others.filter_map(|(at, other)| Some((cost(own, other.as_ref()?), at)));
        costs
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .expect("there are more than heaps")
    };
    let mut left = Vec::from_iter(groups.drain(..).map(Some));
    let mut best = Vec::from_iter((0..left.len()).map(|at| nearest(&left, at)));
    for _ in room..left.len() {
        let (kept, merged) = loop {
            let unmerged = (0..left.len()).filter(|at| left[*at].is_some());
            let at = unmerged.min_by(|a, b| best[*a].0.total_cmp(&best[*b].0));
            let at = at.expect("there are more than heaps");
            // Its partner may have gone or grown since it was chosen.
            let (known, partner) = best[at];
            match left[at].as_ref().zip(left[partner].as_ref()) {
                Some((one, other)) if cost(one, other) <= known => break (at, partner),
                _ => best[at] = nearest(&left, at),
            }
        };
        let merged = left[merged].take().expect("it was just seen");
        left[kept]
            .as_mut()
            .expect("it was just seen")
            .take_in(merged);
        best[kept] = nearest(&left, kept);
    }
    groups.extend(left.into_iter().flatten());
}

impl Group {
    /// How much more exposed these objects become, and how much more each new package reaches. Both
    /// are relative, so that a key that one package wipes, or a package that sees one buffer, goes last.
    fn cost_of_joining(&self, other: &Group, legend: &Legend, reached: &[f32]) -> f32 {
        // Code that is not in a program cannot reach its objects.
        let present = match self.sites.programs.is_disjoint(&other.sites.programs) {
            true => self.sites.present & !LOCAL,
            false => self.sites.present,
        };
        let new = other.signature & !self.signature & present & CODE;
        let (mut cost, mut of_known_packages) = (0.0, new);
        for package in each(other.packages & !self.packages) {
            if new & legend.package_of[package] != 0 {
                cost += 1.0 / self.packages.count_ones().max(1) as f32
                    + self.sites.count as f32 / reached[package];
                of_known_packages &= !legend.package_of[package];
            }
        }
        let known = (self.signature & CODE).count_ones().max(1);
        cost += SAME_PACKAGE_COST * of_known_packages.count_ones() as f32 / known as f32;
        let gains_package = of_known_packages != new;
        cost + f32::from(self.signature & RESTRICTED != 0 && gains_package) * RESTRICTION_COST
    }

    fn take_in(&mut self, other: Group) {
        self.signature |= other.signature;
        self.packages |= other.packages;
        self.members.extend(other.members);
        self.sites.take_in(other.sites);
    }
}
