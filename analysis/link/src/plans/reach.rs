//! Follows each heap forward, from the calls that allocate in it to the checks and the libraries
//! that its objects can come to. The entry point is [`follow`].

use std::collections::BTreeMap;

use cordon_summaries::{Access, Heaps};
use rustc_hash::FxHashMap;

use super::placement::{Placement, Site};
use crate::objects::Program;
use crate::objects::graph::Variable;
use crate::objects::libraries::Libraries;
use crate::objects::marks::{IN_NUMBER, LOST, SYSTEM, each, pool_of};
use crate::objects::pools::ByPool;
use crate::objects::worklist::{Direction, Worklist};
use crate::outcome::FunctionId;

/// An unsafe operation as it is written.
pub type Operation = (FunctionId, u32);

/// These bits stand for memory outside the heaps. The first is whatever none of the others names.
pub const UNKNOWN: Heaps = 1 << 63;
pub const STATICS: Heaps = 1 << 62;
/// Rust's frames and thread-local variables.
pub const STACKS: Heaps = 1 << 61;
/// Foreign code's thread-local variables, which may lie among the program's.
pub const THREAD_LOCALS: Heaps = 1 << 60;

/// Where objects start.
#[derive(Clone, Copy)]
pub struct Homes<'a> {
    pub numbers: &'a FxHashMap<Site, u8>,
    pub variables: &'a BTreeMap<Variable, u8>,
    /// By library: where its C allocates.
    pub heaps_of_c: &'a [Option<u8>],
}

pub struct Reached {
    /// Each with whether it writes. A check has an entry for each instance.
    pub checks: Vec<(Operation, bool, Heaps)>,
    pub pools: ByPool<Heaps>,
    /// The heaps of the objects whose addresses are seen to become integers.
    pub in_numbers: Heaps,
    /// All the heaps that the program may put anything in.
    pub used: Heaps,
    /// By instance.
    pub inherited: Vec<Heaps>,
}

pub fn follow(
    program: &Program<'_>,
    at: usize,
    placement: &Placement,
    libraries: &Libraries<'_>,
    homes: Homes<'_>,
) -> Reached {
    let Homes {
        numbers,
        variables,
        heaps_of_c,
    } = homes;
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
    let mut staying = graph.on_stack.clone();
    for local in &graph.locals {
        match variables.get(&local.variable) {
            Some(heap) => _ = worklist.add(graph, local.object, 1 << heap, 0),
            None => staying.push(local.object),
        }
    }
    worklist.run(graph, |_, _, _| {});
    let mut used = worklist.sometimes.iter().fold(0, |all, heaps| all | heaps);
    let marked = || (0..).zip(&pools.marks).filter(|it| *it.1 != 0);
    let in_numbers = marked().filter(|it| it.1 & IN_NUMBER != 0);
    let in_numbers = in_numbers.fold(0, |all, it| all | worklist.sometimes[it.0 as usize]);

    for object in (graph.outside.iter().copied()).chain(marked().map(|it| it.0)) {
        worklist.add(graph, object, UNKNOWN, 0);
    }
    for object in staying {
        worklist.add(graph, object, STACKS, 0);
    }
    for &(object, _) in &graph.statics {
        worklist.add(graph, object, STATICS, 0);
    }
    let mut in_pools: ByPool<Heaps> = [0; _];
    for (number, library) in (0..).zip(&libraries.all).skip(SYSTEM.into()) {
        if number == SYSTEM || library.has_thread_locals {
            in_pools[pool_of(number).trailing_zeros() as usize] |= THREAD_LOCALS;
        }
    }
    for (library, heap) in (0..)
        .zip(heaps_of_c)
        .filter_map(|it| Some((it.0, (*it.1)?)))
    {
        each((pool_of(library) | LOST).into()).for_each(|pool| in_pools[pool] |= 1 << heap);
        used |= 1 << heap;
    }
    let on_threads = STACKS | THREAD_LOCALS;
    pools.spread_except(graph, &mut worklist, Heaps::MAX, on_threads, &mut in_pools);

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
