//! Turns what is known of each executable into one plan a crate. The entry point is [`link`].
//!
//! | Module | Step | The main paper's name for it |
//! | --- | --- | --- |
//! | `signatures` | says which unsafe code may reach each object | none: the paper stops before isolation |
//! | `placement`, `callers` | choose the call at which each object's heap is set, and its kind | |
//! | `variables`, `statics` | choose the variables that move off the stack, and the private statics | |
//! | `compartments`, `numbering`, `reach` | number the heaps, and find those that each check allows | |
//! | `exposure` | follows exposed objects forward to the code that uses them | Algorithm 3 |
//! | `sites`, `tables` | list the allocations with their reasons, and the compartments | |
//! | `private_types`, `restrictions` | find what breaks the `private` and `only` settings | |

mod callers;
mod compartments;
mod exposure;
mod numbering;
mod placement;
mod private_types;
mod reach;
mod restrictions;
mod signatures;
mod sites;
mod statics;
mod tables;
mod variables;

use std::collections::BTreeMap;

use cordon_summaries::{Confinement, CrateKind, CrateSummary, FunctionPlan, Key, Plan};
use rayon::prelude::*;

use self::compartments::Assignment;
use self::signatures::Signatures;
use self::sites::Sites;
use crate::objects::libraries::Libraries;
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

    let libraries = Libraries::of(summaries, options);
    let programs: Vec<Program<'_>> = (roots.par_iter())
        .map(|&root| {
            Program::solve(
                summaries,
                &catalogue,
                &libraries,
                &root_bodies(summaries, root),
                options,
            )
        })
        .collect();
    let signatures = Signatures::of(summaries, &libraries, &programs, options);
    let placement = placement::place(&programs, &signatures);
    let moving = match options.keeps_on_stack {
        true => BTreeMap::new(),
        false => variables::to_move(&libraries, &programs, &signatures),
    };
    let assignment = Assignment::new(
        summaries,
        &libraries,
        &programs,
        &signatures,
        &placement,
        moving,
    );
    drop(signatures);
    let sites = Sites {
        programs: &programs,
        placement: &placement,
        assignment: &assignment,
    };
    let owned = private_types::exposed(&programs, &placement);
    let mut first_owned = BTreeMap::new();
    for it in &owned {
        (first_owned.entry((it.owner, it.site)))
            .or_insert_with(|| (it.owner, sites.one(it.member, it.site)));
    }

    let mut linked = Linked {
        plans: (0..summaries.len())
            .map(|at| empty_plan(summaries, at))
            .collect(),
        functions: Vec::new(),
        allocations: sites.all(),
        owned: first_owned.into_values().collect(),
        breaches: restrictions::breaches(summaries, sites, &owned, &options.restrictions),
        compartments: tables::together(&assignment.tables),
    };
    let formatting = placement.formatting(&programs);
    for &(function, site) in &formatting {
        let plan = plan_of(summaries, &mut linked.plans, function);
        plan.formatting.insert(site);
    }
    for (function, site, heap) in placement.switches(&programs, &formatting) {
        let plan = plan_of(summaries, &mut linked.plans, function);
        plan.switches.insert(site, heap);
        let number = assignment.numbers[&(function, site)];
        if number != heap as u8 {
            let confinement = confinement_of(summaries, &mut linked.plans, function);
            confinement.heaps.insert(site, number);
        }
    }
    for (&(function, operation), &reach) in &assignment.checks {
        let confinement = confinement_of(summaries, &mut linked.plans, function);
        confinement.checks.insert(operation, reach);
    }
    for (&(function, operation), &library) in &assignment.gates {
        let confinement = confinement_of(summaries, &mut linked.plans, function);
        confinement.gates.insert(operation, library);
    }
    for (&(function, variable), &heap) in &assignment.variables {
        let moved = &mut linked.plans[function.krate as usize].moved_variables;
        let variables = moved.entry(key_of(summaries, function)).or_default();
        variables.insert(variable, heap);
    }
    let private = statics::private(&programs);
    for (plan, summary) in linked.plans.iter_mut().zip(summaries) {
        let own = summary.statics.iter().filter(|key| private.contains(key));
        plan.private_statics.extend(own);
    }
    for (&root, table) in roots.iter().zip(&assignment.tables) {
        let is_program = summaries[root].kind == CrateKind::Program;
        linked.plans[root].compartments = is_program.then(|| table.clone());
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

fn confinement_of<'p>(
    summaries: &[CrateSummary],
    plans: &'p mut [Plan],
    id: FunctionId,
) -> &'p mut Confinement {
    let key = key_of(summaries, id);
    plans[id.krate as usize].confinement.entry(key).or_default()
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
