//! Finds the exposed allocations that end up inside a type that must stay private. The entry
//! point is [`exposed`].

use std::collections::BTreeMap;

use cordon_summaries::Heap;

use super::placement::Placement;
use crate::objects::Program;
use crate::objects::demand::heap_for;
use crate::objects::graph::UseKind;
use crate::objects::values::Id;
use crate::objects::worklist::{Direction, Worklist};
use crate::outcome::Allocation;

pub fn exposed(programs: &[Program<'_>], placement: &Placement) -> Vec<(u32, Allocation)> {
    let mut found = BTreeMap::new();
    for (at, program) in programs.iter().enumerate() {
        let mut owned: BTreeMap<u32, Vec<Id>> = BTreeMap::new();
        for used in program.graph.uses.iter().flatten() {
            if let UseKind::Owned { owner } = used.kind {
                owned.entry(owner).or_default().push(used.object);
            }
        }
        for (owner, objects) in owned {
            let mut sources = Worklist::new(&program.graph, Direction::Backward);
            for object in objects {
                sources.add(&program.graph, object, 1, 0);
            }
            sources.run(&program.graph, |_, _, _| {});
            for allocation in allocations(program, at, placement, &sources) {
                let key = (owner, allocation.function, allocation.site);
                found.entry(key).or_insert(allocation);
            }
        }
    }
    found.into_iter().map(|(key, it)| (key.0, it)).collect()
}

/// The exposed sites whose objects are among `sources`. One that follows its caller is judged
/// there, unless every caller's object is both owned and exposed.
fn allocations(
    program: &Program<'_>,
    at: usize,
    placement: &Placement,
    sources: &Worklist,
) -> Vec<Allocation> {
    let mut found = Vec::new();
    for (member, instance) in program.calls.instances.iter().enumerate() {
        let Some(function) = instance.function else {
            continue;
        };
        for (site, object) in placement.objects((at, member)) {
            let object = object as usize;
            let heap = match placement.fixed((function, site)) {
                _ if sources.sometimes[object] == 0 => continue,
                Some(heap) => heap,
                None if sources.always[object] != 0 => heap_for(program.demand.most[object]),
                None => heap_for(program.demand.least[object]),
            };
            if heap != Heap::Private {
                found.push(placement.allocation(program, (at, member), (function, site)));
            }
        }
    }
    found
}
