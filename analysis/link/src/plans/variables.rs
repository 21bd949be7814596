//! Decides which variables move off the stack. The entry point is [`to_move`].
//!
//! Any choice is safe, because all code that is given a variable which stays may reach the stacks.
//! A variable that unsafe code is given moves, with these exceptions:
//!
//! | It stays if | Because |
//! | --- | --- |
//! | its address becomes an integer, or std keeps it | programs find out from such a number how deep the stack is |
//! | it is no buffer, and a distance is measured from it | the same |
//! | it is no buffer, and prebuilt code gets it | a garbage collector takes such an address for the stack's end, and looks for its own pointers on the stack |
//! | it is no buffer, is lost, and no library would be kept off the stacks by moving it | wild pointers reach the stacks anyway, and a move takes time |

use std::collections::{BTreeMap, BTreeSet};

use cordon_summaries::Heap;

use super::numbering::Sites;
use super::signatures::{IN_NUMBER, LOST, Legend, OPEN, OfObjects, Signature, Signatures};
use crate::objects::Program;
use crate::objects::demand::heap_for;
use crate::objects::graph::{Local, Variable};
use crate::objects::libraries::Libraries;
use crate::objects::marks::pool_of;
use crate::objects::pools::ByPool;
use crate::objects::worklist::{Direction, Worklist};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Wish {
    #[default]
    None,
    Move,
    Stay,
}

/// All instances of a variable, in all programs, lie in one place.
pub fn to_move(
    libraries: &Libraries<'_>,
    programs: &[Program<'_>],
    signatures: &Signatures,
) -> BTreeMap<Variable, (Signature, Sites)> {
    let mut found: BTreeMap<Variable, (Wish, Signature, Sites)> = BTreeMap::new();
    for (at, (program, of_objects)) in programs.iter().zip(&signatures.programs).enumerate() {
        for (local, wish) in wishes(libraries, program, of_objects, &signatures.legend) {
            let (strongest, signature, sites) = found.entry(local.variable).or_default();
            *strongest = wish.max(*strongest);
            *signature |= of_objects.most[local.object as usize];
            sites.count = 1;
            sites.programs.insert(at);
            sites.present |= of_objects.present;
        }
    }
    let moving = found.into_iter().filter(|(_, it)| it.0 == Wish::Move);
    moving.map(|(key, it)| (key, (it.1, it.2))).collect()
}

fn wishes<'p>(
    libraries: &Libraries<'_>,
    program: &'p Program<'_>,
    signatures: &OfObjects,
    legend: &Legend,
) -> Vec<(&'p Local, Wish)> {
    let Program { graph, demand, .. } = program;
    let mut pinned = Worklist::new(graph, Direction::Backward);
    let measured = graph.distances.iter().map(|it| &it.object);
    for &object in measured.chain(&graph.given_to_prebuilt) {
        pinned.add(graph, object, 1u8, 0);
    }
    pinned.run(graph, |_, _, _| {});
    let signature = |local: &Local| signatures.most[local.object as usize];
    let must_stay = |local: &Local| {
        let is_pinned = libraries.scans_stack || pinned.sometimes[local.object as usize] != 0;
        signature(local) & (IN_NUMBER | OPEN) != 0 || is_pinned && !local.is_buffer
    };

    let staying = graph.locals.iter().filter(|it| must_stay(it));
    let open = pools_with(program, staying.map(|it| &it.object).chain(&graph.on_stack));
    let kept_off = (libraries.without_stacks()).filter(|it| !open.contains(&pool_of(*it)));
    let kept_off = kept_off.fold(0, |all, it| all | legend.libraries[usize::from(it)]);
    let wish = |local: &Local| match signature(local) {
        _ if must_stay(local) => Wish::Stay,
        bits if local.is_buffer || bits & LOST == 0 || bits & kept_off != 0 => Wish::Move,
        _ => Wish::None,
    };
    let is_given = |it: &&Local| heap_for(demand.most[it.object as usize]) != Heap::Private;
    let given = graph.locals.iter().filter(is_given);
    given.map(|local| (local, wish(local))).collect()
}

/// The marks of the pools that any of these objects can come to.
fn pools_with<'a>(program: &Program<'_>, objects: impl Iterator<Item = &'a u32>) -> BTreeSet<u64> {
    let mut worklist = Worklist::new(&program.graph, Direction::Forward);
    objects.for_each(|object| _ = worklist.add(&program.graph, *object, 1u8, 0));
    let mut in_pools: ByPool<u8> = [0; _];
    (program.pools).spread_except(&program.graph, &mut worklist, 1, 1, &mut in_pools);
    let filled = in_pools.into_iter().enumerate().filter(|it| it.1 != 0);
    filled.map(|it| 1 << it.0).collect()
}
