//! Finds the exposed allocations that end up inside a type that a setting names. The entry point
//! is [`exposed`].

use std::collections::BTreeMap;

use cordon_summaries::Heap;

use super::placement::{Member, Placement, Site};
use crate::objects::Program;
use crate::objects::demand::heap_for;
use crate::objects::graph::UseKind;
use crate::objects::values::Id;
use crate::objects::worklist::{Direction, Worklist};

/// One instance's site, whose exposed object a value of the type `owner` owns.
pub struct Owned {
    pub owner: u32,
    pub member: Member,
    pub site: Site,
    /// False if the site follows callers of which only some give the object to that type.
    pub is_judged_here: bool,
}

pub fn exposed(programs: &[Program<'_>], placement: &Placement) -> Vec<Owned> {
    let mut found = Vec::new();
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
            found.extend(sites(program, at, placement, &sources, owner));
        }
    }
    found
}

/// The exposed sites whose objects are among `sources`. One that follows its caller is judged
/// there, unless every caller's object is both owned and exposed.
fn sites(
    program: &Program<'_>,
    at: usize,
    placement: &Placement,
    sources: &Worklist,
    owner: u32,
) -> Vec<Owned> {
    let mut found = Vec::new();
    for (member, instance) in program.calls.instances.iter().enumerate() {
        let Some(function) = instance.function else {
            continue;
        };
        for (site, object) in placement.objects((at, member)) {
            let object = object as usize;
            let (heap, is_judged_here) = match placement.fixed((function, site)) {
                _ if sources.sometimes[object] == 0 => continue,
                Some(heap) => (heap, true),
                None if sources.always[object] != 0 => {
                    (heap_for(program.demand.most[object]), true)
                }
                None => (heap_for(program.demand.least[object]), false),
            };
            found.extend((heap != Heap::Private).then_some(Owned {
                owner,
                member: (at, member),
                site: (function, site),
                is_judged_here,
            }));
        }
    }
    found
}
