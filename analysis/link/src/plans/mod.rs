//! Turns what is known of each executable into one plan a crate. The entry point is [`link`].
//!
//! | Module | Step | The main paper's name for it |
//! | --- | --- | --- |
//! | `placement` | chooses the heap of each call | none: the paper stops before isolation |
//! | `exposure` | follows exposed objects forward to the code that uses them | Algorithm 3 |
//! | `private_types` | finds what breaks the `private` setting | |

mod exposure;
mod placement;
mod private_types;

use cordon_summaries::{CrateKind, CrateSummary, FunctionPlan, Key, Plan};
use rayon::prelude::*;

use crate::objects::{Catalogue, Program};
use crate::outcome::{FunctionId, Linked, Options};

/// Links every program among `summaries`. A crate that several of them use gets one plan for all.
pub fn link(summaries: &[CrateSummary], options: &Options) -> Linked {
    let catalogue = Catalogue::new(summaries);
    let is_root = |at: &usize| {
        summaries[*at].kind == CrateKind::Program || options.library_roots.contains(at)
    };
    let mut roots: Vec<usize> = (0..summaries.len()).filter(is_root).collect();
    roots.sort_by_key(|at| &summaries[*at].unit);

    let programs: Vec<Program<'_>> = (roots.par_iter())
        .map(|&root| Program::solve(&catalogue, &root_bodies(summaries, root), options))
        .collect();
    let placement = placement::place(&programs);

    let mut linked = Linked {
        plans: (0..summaries.len())
            .map(|at| empty_plan(summaries, at))
            .collect(),
        functions: Vec::new(),
        allocations: placement.allocations(&programs),
        owned: private_types::exposed(&programs, &placement),
        ..Linked::default()
    };
    let formatting = placement.formatting(&programs);
    for &(function, site) in &formatting {
        let plan = plan_of(summaries, &mut linked.plans, function);
        plan.formatting.insert(site);
    }
    for (function, site, heap) in placement.switches(&programs, &formatting) {
        let plan = plan_of(summaries, &mut linked.plans, function);
        plan.switches.insert(site, heap);
    }
    let exposure = exposure::follow(&programs, &placement);
    for &(function, site) in &exposure.header_checks {
        let plan = plan_of(summaries, &mut linked.plans, function);
        plan.header_checks.insert(site);
    }
    for &((function, site), index) in &exposure.numbers {
        let numbers = &mut linked.plans[function.krate as usize].numbers;
        let arguments = numbers.entry(key_of(summaries, function)).or_default();
        arguments.insert((site, index));
    }
    for &(function, variable) in &exposure.variables {
        let exposed = &mut linked.plans[function.krate as usize].exposed_variables;
        let variables = exposed.entry(key_of(summaries, function)).or_default();
        variables.insert(variable);
    }
    linked.functions = exposure.by_function(summaries);
    linked
}

fn plan_of<'p>(
    summaries: &[CrateSummary],
    plans: &'p mut [Plan],
    id: FunctionId,
) -> &'p mut FunctionPlan {
    let key = key_of(summaries, id);
    plans[id.krate as usize].functions.entry(key).or_default()
}

fn key_of(summaries: &[CrateSummary], id: FunctionId) -> Key {
    summaries[id.krate as usize].functions[id.function as usize].key
}

/// The crate at `root` and all that it links.
fn members(summaries: &[CrateSummary], root: usize) -> impl Iterator<Item = &CrateSummary> {
    let root = &summaries[root];
    summaries
        .iter()
        .filter(|summary| summary.unit == root.unit || root.dependencies.contains(&summary.unit))
}

fn root_bodies(summaries: &[CrateSummary], root: usize) -> Vec<Key> {
    let mut keys: Vec<Key> = members(summaries, root)
        .flat_map(|summary| summary.entry_points.iter().copied())
        .collect();
    keys.extend(&summaries[root].public);
    keys.sort_unstable();
    keys
}

fn empty_plan(summaries: &[CrateSummary], at: usize) -> Plan {
    Plan {
        source_hash: summaries[at].source_hash,
        adds_allocator: summaries[at].kind == CrateKind::Program
            && !members(summaries, at).any(|summary| summary.declares_allocator),
        ..Plan::default()
    }
}
