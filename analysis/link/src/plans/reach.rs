//! Follows each heap forward, from the calls that allocate in it to the checks and the libraries
//! that its objects can come to. The entry point is [`follow`].

use cordon_summaries::{Access, Heaps};
use rustc_hash::FxHashMap;

use super::placement::{Placement, Site};
use crate::objects::Program;
use crate::objects::marks::{IN_NUMBER, LOST, each, pool_of};
use crate::objects::pools::ByPool;
use crate::objects::worklist::{Direction, Worklist};
use crate::outcome::FunctionId;

/// An unsafe operation as it is written.
pub type Operation = (FunctionId, u32);

/// Stands for all memory outside the heaps, constants apart.
pub const OUTSIDE: Heaps = 1 << (Heaps::BITS - 1);

pub struct Reached {
    /// Each with whether it writes. A check has an entry for each instance.
    pub checks: Vec<(Operation, bool, Heaps)>,
    pub pools: ByPool<Heaps>,
    /// The heaps of the objects whose addresses are seen to become integers.
    pub in_numbers: Heaps,
    /// All the heaps that the program may allocate in.
    pub used: Heaps,
    /// By instance.
    pub inherited: Vec<Heaps>,
}

/// `heaps_of_c` says, by library, where its C allocates.
pub fn follow(
    program: &Program<'_>,
    at: usize,
    placement: &Placement,
    numbers: &FxHashMap<Site, u8>,
    heaps_of_c: &[Option<u8>],
) -> Reached {
    let Program {
        calls,
        graph,
        pools,
        ..
    } = program;
    let inherited = inherited(program, at, placement, numbers);
    let mut worklist = Worklist::new(graph, Direction::Forward);
    for (member, instance) in calls.instances.iter().enumerate() {
        let Some(function) = instance.function else {
            continue;
        };
        for (site, object) in placement.objects((at, member)) {
            match numbers.get(&(function, site)) {
                Some(number) => worklist.add(graph, object, 1 << number, 0),
                // Each caller is a seed for what comes back to it.
                None => worklist.add(graph, object, 0, inherited[member]),
            };
        }
    }
    worklist.run(graph, |_, _, _| {});
    let mut used = worklist.sometimes.iter().fold(0, |all, heaps| all | heaps);
    let marked = || (0..).zip(&pools.marks).filter(|it| *it.1 != 0);
    let in_numbers = marked().filter(|it| it.1 & IN_NUMBER != 0);
    let in_numbers = in_numbers.fold(0, |all, it| all | worklist.sometimes[it.0 as usize]);

    for object in (graph.outside.iter().copied()).chain(marked().map(|it| it.0)) {
        worklist.add(graph, object, OUTSIDE, 0);
    }
    let mut in_pools: ByPool<Heaps> = [0; _];
    for (library, heap) in (0..)
        .zip(heaps_of_c)
        .filter_map(|it| Some((it.0, (*it.1)?)))
    {
        each((pool_of(library) | LOST).into()).for_each(|pool| in_pools[pool] |= 1 << heap);
        used |= 1 << heap;
    }
    pools.spread(graph, &mut worklist, Heaps::MAX, &mut in_pools);

    let checked = (graph.accesses.iter()).filter(|it| matches!(it.1, Access::Read | Access::Write));
    let checks = checked.filter_map(|&(object, access, cause)| {
        let origin = graph.causes[cause as usize];
        let operation = origin.function.zip(origin.operation)?;
        Some((
            operation,
            access == Access::Write,
            worklist.sometimes[object as usize],
        ))
    });
    Reached {
        checks: checks.collect(),
        pools: in_pools,
        in_numbers,
        used,
        inherited,
    }
}

/// For each instance that allocates under its caller's heap, the heaps that its callers choose.
fn inherited(
    program: &Program<'_>,
    at: usize,
    placement: &Placement,
    numbers: &FxHashMap<Site, u8>,
) -> Vec<Heaps> {
    let instances = &program.calls.instances;
    let mut inherited: Vec<Heaps> = vec![0; instances.len()];
    let mut pending = program.calls.components.concat();
    while let Some(member) = pending.pop() {
        let caller = &instances[member];
        for (call, callee) in caller.body.calls.iter().zip(&caller.callees) {
            let Some(callee) = callee.filter(|it| placement.follows_caller((at, *it))) else {
                continue;
            };
            let own = caller
                .function
                .zip(call.site)
                .and_then(|site| numbers.get(&site));
            let heaps = own.map_or(inherited[member], |number| 1 << number);
            if heaps & !inherited[callee] != 0 {
                inherited[callee] |= heaps;
                pending.push(callee);
            }
        }
    }
    inherited
}
