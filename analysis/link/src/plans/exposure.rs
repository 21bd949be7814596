//! Follows lent and arena objects forward to the code that touches them.
//! The entry point is [`follow`].

use std::collections::BTreeSet;

use cordon_summaries::{CrateSummary, Heap};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::placement::{Placement, Site};
use crate::objects::Program;
use crate::objects::demand::{WRITE, heap_for};
use crate::objects::graph::UseKind;
use crate::objects::worklist::{Direction, Worklist};
use crate::outcome::{FunctionExposure, FunctionId};

/// The object may be lent or in the arena.
const EXPOSED: u8 = 1;
/// Unsafe code may write to the object, which may be a variable.
const WRITABLE: u8 = 2;
/// The pointer may be a plain number: it is wild, or was made with no object.
const NUMBER: u8 = 4;

#[derive(Default)]
pub struct Exposure {
    reachable: FxHashSet<FunctionId>,
    with_unsafe_source: FxHashSet<FunctionId>,
    unsafe_derefs: FxHashSet<(FunctionId, u32)>,
    pub header_checks: BTreeSet<Site>,
    /// Each with the position of an argument that may be a number.
    pub numbers: BTreeSet<(Site, u32)>,
    pub variables: BTreeSet<(FunctionId, u32)>,
}

pub fn follow(programs: &[Program<'_>], placement: &Placement) -> Exposure {
    let reached: Vec<Vec<u8>> = programs
        .par_iter()
        .enumerate()
        .map(|(at, program)| spread(program, at, placement))
        .collect();
    let mut exposure = Exposure::default();
    for (program, reached) in programs.iter().zip(reached) {
        let has = |object: u32, bit: u8| reached[object as usize] & bit != 0;
        for (instance, uses) in program.calls.instances.iter().zip(&program.graph.uses) {
            let Some(function) = instance.function else {
                continue;
            };
            exposure.reachable.insert(function);
            for used in uses {
                match used.kind {
                    UseKind::Header { site } if has(used.object, WRITABLE) => {
                        exposure.header_checks.insert((function, site));
                    }
                    UseKind::Deref { index } if has(used.object, EXPOSED) => {
                        exposure.unsafe_derefs.insert((function, index));
                    }
                    UseKind::Argument { site, index } if has(used.object, NUMBER) => {
                        exposure.numbers.insert(((function, site), index));
                    }
                    UseKind::Variable { key }
                        if heap_for(program.demand.most[used.object as usize]) != Heap::Private =>
                    {
                        exposure.variables.insert((function, key));
                    }
                    _ => {}
                }
                if has(used.object, EXPOSED) {
                    exposure.with_unsafe_source.insert(function);
                }
            }
        }
        for link in program
            .graph
            .links
            .iter()
            .filter(|link| has(link.outer, EXPOSED))
        {
            let caller = &program.calls.instances[link.call.caller as usize];
            let callee = caller.callees[link.call.call as usize]
                .and_then(|callee| program.calls.instances[callee].function);
            exposure
                .with_unsafe_source
                .extend(caller.function.into_iter().chain(callee));
        }
    }
    exposure
}

fn spread(program: &Program<'_>, at: usize, placement: &Placement) -> Vec<u8> {
    let Program {
        calls,
        graph,
        demand,
        ..
    } = program;
    let bits = |heap: Heap| [0, EXPOSED, EXPOSED | WRITABLE][heap as usize];
    let mut worklist = Worklist::new(graph, Direction::Forward);
    for (id, _) in (0..).zip(&demand.escaped).filter(|it| it.1.is_some()) {
        worklist.add(graph, id, bits(Heap::Arena) | NUMBER, 0);
    }
    for &object in &graph.numbers {
        worklist.add(graph, object, NUMBER, 0);
    }
    for (member, instance) in calls.instances.iter().enumerate() {
        let Some(function) = instance.function else {
            continue;
        };
        for (site, object) in placement.objects((at, member)) {
            match placement.fixed((function, site)) {
                Some(heap) => worklist.add(graph, object, bits(heap), 0),
                // The callers that chose an exposed heap are seeds themselves.
                None => worklist.add(
                    graph,
                    object,
                    0,
                    bits(heap_for(demand.most[object as usize])),
                ),
            };
        }
        for variable in graph.uses[member]
            .iter()
            .filter(|used| used.kind == UseKind::Stack)
        {
            if demand.most[variable.object as usize] & WRITE != 0 {
                worklist.add(graph, variable.object, 0, WRITABLE);
            }
        }
    }
    worklist.run(graph, |_, _, _| {});
    worklist.sometimes
}

impl Exposure {
    pub fn by_function(&self, summaries: &[CrateSummary]) -> Vec<Vec<FunctionExposure>> {
        let describe = |id: FunctionId| FunctionExposure {
            reachable: self.reachable.contains(&id),
            has_unsafe_source: self.with_unsafe_source.contains(&id),
            unsafe_derefs: 0,
        };
        let mut crates: Vec<Vec<FunctionExposure>> = ((0..).zip(summaries))
            .map(|(krate, summary)| {
                (0..summary.functions.len() as u32)
                    .map(|function| describe(FunctionId { krate, function }))
                    .collect()
            })
            .collect();
        for (id, _) in &self.unsafe_derefs {
            crates[id.krate as usize][id.function as usize].unsafe_derefs += 1;
        }
        crates
    }
}
