//! Says of each object which unsafe code may reach it, as a set of bits. The entry point is [`Signatures::of`].
//!
//! Each package and each library has a bit, and a package's operations get several where there is
//! room. A signature only decides which objects share a heap. What a check allows is found from the
//! heaps afterwards, so two operations that share a bit cost protection and never block a program.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use cordon_summaries::{Access, CrateKind, CrateSummary};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::objects::Program;
use crate::objects::graph::UseKind;
use crate::objects::libraries::Libraries;
use crate::objects::marks::{self, SYSTEM, pool_of};
use crate::objects::pools::ByPool;
use crate::objects::worklist::{Direction, Worklist, in_every_context};
use crate::outcome::{Cause, FunctionId, Options};

pub type Signature = u128;

/// All unsafe code must be able to reach the object.
pub const OPEN: Signature = 1;
pub const LOST: Signature = 1 << 1;
pub const IN_NUMBER: Signature = 1 << 2;
/// Checked C allocates it.
pub const MADE_BY_C: Signature = 1 << 3;
/// A restriction names it.
pub const RESTRICTED: Signature = 0xff << FIRST_RESTRICTION;
/// The operations in a program's own crate. Each program numbers its own, so the bits are reused.
pub const LOCAL: Signature = ((1 << LOCAL_BITS) - 1) << FIRST_LOCAL;
pub const CODE: Signature = Signature::MAX << FIRST_LOCAL;

const FIRST_RESTRICTION: usize = 4;
const FIRST_LOCAL: usize = 12;
const LOCAL_BITS: usize = 24;
const FIRST_SHARED: usize = FIRST_LOCAL + LOCAL_BITS;
const BITS: usize = Signature::BITS as usize;

/// Whether it writes, and where it stands.
type Operation = (bool, FunctionId, Option<u32>);

/// What the bits stand for, in all programs.
pub struct Legend {
    operations: FxHashMap<Operation, Signature>,
    pub libraries: Vec<Signature>,
    /// For each bit, all the bits of its package.
    pub package_of: [Signature; BITS],
    /// For each bit, a number that stays the same when other code is edited.
    pub names: [u64; BITS],
}

/// One program's, by node. The fields are as those of [`Demand`](crate::objects::demand::Demand).
pub struct OfObjects {
    pub own: Vec<Signature>,
    pub least: Vec<Signature>,
    pub most: Vec<Signature>,
    /// All the code that reaches each pool.
    pub pools: ByPool<Signature>,
    /// The bits of the code that this program has.
    pub present: Signature,
}

pub struct Signatures {
    pub legend: Legend,
    pub programs: Vec<OfObjects>,
}

impl Signatures {
    pub fn of(
        summaries: &[CrateSummary],
        libraries: &Libraries<'_>,
        programs: &[Program<'_>],
        options: &Options,
    ) -> Self {
        let legend = Legend::of(summaries, libraries, programs);
        let programs = programs.par_iter().map(|it| spread(it, &legend, options));
        Signatures {
            programs: programs.collect(),
            legend,
        }
    }
}

/// Each checked access, with its operation unless it stands in code that has no checks.
fn checked<'p>(program: &'p Program<'_>) -> impl Iterator<Item = (u32, Option<Operation>)> + 'p {
    let accesses = program.graph.accesses.iter();
    (accesses.filter(|it| matches!(it.1, Access::Read | Access::Write))).map(|it| {
        let origin = program.graph.causes[it.2 as usize];
        let function = origin.function.filter(|_| origin.cause != Cause::Shared);
        (
            it.0,
            function.map(|id| (it.1 == Access::Write, id, origin.operation)),
        )
    })
}

impl Legend {
    fn of(summaries: &[CrateSummary], libraries: &Libraries<'_>, programs: &[Program<'_>]) -> Self {
        let mut legend = Legend {
            operations: FxHashMap::default(),
            libraries: vec![0; libraries.all.len()],
            package_of: [0; _],
            names: [0; _],
        };
        let mut local: BTreeMap<u32, BTreeSet<Operation>> = BTreeMap::new();
        let mut shared: BTreeMap<&str, BTreeSet<Operation>> = BTreeMap::new();
        for operation in programs.iter().flat_map(checked).filter_map(|it| it.1) {
            let krate = &summaries[operation.1.krate as usize];
            match krate.kind {
                CrateKind::Program => local.entry(operation.1.krate).or_default(),
                CrateKind::Library => shared.entry(&krate.package).or_default(),
            }
            .insert(operation);
        }
        legend.claim(FIRST_LOCAL..FIRST_SHARED, "");
        for operations in local.values() {
            legend.deal(summaries, operations, FIRST_LOCAL, LOCAL_BITS);
        }

        let called = programs.iter().flat_map(|it| &it.graph.gates);
        let called: BTreeSet<u8> = called.map(|gate| gate.library).chain([SYSTEM]).collect();
        let room = BITS - FIRST_SHARED;
        let needed = |each: usize| {
            called.len() + shared.values().map(|it| it.len().min(each)).sum::<usize>()
        };
        // A power of two, so that most edits leave it as it is.
        let each = [16, 8, 4, 2].into_iter().find(|each| needed(*each) <= room);
        let mut next = 0;
        let mut take = |count: usize| {
            next += count;
            FIRST_SHARED + (next - count) % room
        };
        for library in called.iter().map(|it| usize::from(*it)) {
            let first = take(1);
            legend.claim(first..first + 1, (&libraries.all[library].packages, "C"));
            legend.libraries[library] = 1 << first;
        }
        for (package, operations) in &shared {
            let count = operations.len().min(each.unwrap_or(1));
            let first = take(count);
            legend.claim(first..first + count, package);
            legend.deal(summaries, operations, first, count);
        }
        legend
    }

    fn claim(&mut self, bits: std::ops::Range<usize>, name: impl std::hash::Hash) {
        let all = bits.clone().fold(0, |all, bit| all | 1 << bit);
        self.package_of[bits.clone()].fill(all);
        self.names[bits].fill(FxBuildHasher.hash_one(name));
    }

    /// With too few bits, a function's reads share one, and so do its writes.
    fn deal(
        &mut self,
        summaries: &[CrateSummary],
        operations: &BTreeSet<Operation>,
        first: usize,
        count: usize,
    ) {
        let functions: BTreeSet<_> = operations.iter().map(|it| (it.0, it.1)).collect();
        for (nth, &operation @ (writes, id, _)) in operations.iter().enumerate() {
            let bit = match count {
                _ if operations.len() <= count => nth,
                _ if functions.len() <= count => functions.range(..(writes, id)).count(),
                1 => 0,
                _ => {
                    let key = summaries[id.krate as usize].functions[id.function as usize].key;
                    key.0 as usize % (count / 2) * 2 + usize::from(writes)
                }
            };
            self.operations.insert(operation, 1 << (first + bit));
        }
    }
}

fn spread(program: &Program<'_>, legend: &Legend, options: &Options) -> OfObjects {
    let (graph, pools) = (&program.graph, &program.pools);
    let mut worklist = Worklist::new(graph, Direction::Backward);
    let mut in_pools: ByPool<Signature> = [0; _];
    let mut present = 0;
    for (object, operation) in checked(program) {
        let bit = operation.map_or(OPEN, |it| legend.operations[&it]);
        worklist.add(graph, object, bit, 0);
        present |= bit;
    }
    for library in graph.gates.iter().map(|gate| gate.library) {
        let bit = legend.libraries[usize::from(library)];
        in_pools[pool_of(library).trailing_zeros() as usize] |= bit;
        present |= bit;
    }
    in_pools[marks::LOST.trailing_zeros() as usize] |= LOST;
    for (id, &marked) in (0..).zip(&pools.marks).filter(|it| *it.1 != 0) {
        let kinds = [(marks::IN_NUMBER, IN_NUMBER), (marks::KEPT_BY_STD, OPEN)];
        for (_, bit) in kinds.into_iter().filter(|it| marked & it.0 != 0) {
            worklist.add(graph, id, bit, 0);
        }
    }
    for (nth, restriction) in options.restrictions.iter().enumerate() {
        let bit = 1 << (FIRST_RESTRICTION + nth % RESTRICTED.count_ones() as usize);
        for (instance, uses) in program.calls.instances.iter().zip(&graph.uses) {
            for used in uses {
                let is_named = match used.kind {
                    UseKind::Owned { owner } => restriction.owner == Some(owner),
                    UseKind::Allocate { .. } => {
                        (instance.function).is_some_and(|id| restriction.functions.contains(&id))
                    }
                    _ => false,
                };
                worklist.add(graph, used.object, if is_named { bit } else { 0 }, 0);
            }
        }
    }
    pools.spread(graph, &mut worklist, CODE | LOST, &mut in_pools);
    OfObjects {
        least: in_every_context(graph, &worklist.always),
        own: worklist.always,
        most: worklist.sometimes,
        pools: in_pools,
        present,
    }
}
