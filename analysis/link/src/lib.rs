//! Decides the heap of every allocation in a program. The entry point is [`link`].
//!
//! | module | the main paper's name for it |
//! | --- | --- |
//! | `call_graph` | call graph construction |
//! | `instantiate` | the context-sensitive step through `ret_defs` and `arg_defs` |
//! | `demand` | Algorithm 2: from unsafe defs back to allocation sites |
//! | `exposure` | Algorithm 3: forward to unsafe sources and dereferences |
//! | `placement` | none: the paper stops before isolation |

mod call_graph;
mod demand;
mod exposure;
pub mod flow;
mod flows;
mod index;
mod instantiate;
mod outcome;
mod ownership;
mod placement;
mod template;
mod values;
mod worklist;

use cordon_summaries::{CrateKind, CrateSummary, Key, Plan};
use rayon::prelude::*;

use crate::call_graph::CallGraph;
use crate::demand::Demand;
use crate::flows::Flows;
use crate::index::Index;
pub use crate::outcome::{Allocation, Cause, FunctionExposure, FunctionId, Linked, Reason};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Libraries, by index, whose public functions are roots beside the programs' entry points.
    pub library_roots: Vec<usize>,
    /// Functions whose allocations go to the arena whatever the analysis finds.
    pub shared: Vec<FunctionId>,
    /// Propagate as the main paper does: no fields, pointer levels or lent heap. For reports only.
    pub coarse: bool,
}

/// One executable, solved by itself so that another's unsafe code costs it nothing.
struct Program<'a> {
    calls: CallGraph<'a>,
    flows: Flows,
    demand: Demand,
}

/// Links every program among `summaries`. A crate that several of them use gets one plan for all.
pub fn link(summaries: &[CrateSummary], options: &Options) -> Linked {
    let index = Index::new(summaries);
    let is_root = |at: &usize| {
        summaries[*at].kind == CrateKind::Program || options.library_roots.contains(at)
    };
    let mut roots: Vec<usize> = (0..summaries.len()).filter(is_root).collect();
    roots.sort_by_key(|at| &summaries[*at].unit);

    let programs: Vec<Program<'_>> = (roots.par_iter())
        .map(|&root| {
            let calls = CallGraph::new(&index, &root_bodies(summaries, root));
            let (mut values, flows) = instantiate::solve(&calls, options);
            let demand = Demand::solve(&mut values, &flows, options);
            Program {
                calls,
                flows,
                demand,
            }
        })
        .collect();
    let placement = placement::place(&programs);

    let mut linked = Linked {
        plans: (0..summaries.len())
            .map(|at| empty_plan(summaries, at))
            .collect(),
        functions: Vec::new(),
        allocations: placement.allocations(&programs),
        owned: ownership::exposed(&programs, &placement),
    };
    let formatting = placement.formatting(&programs);
    for &(function, site) in &formatting {
        let plan = index.function_plan(&mut linked.plans, function);
        plan.formatting.insert(site);
    }
    for (function, site, heap) in placement.switches(&programs, &formatting) {
        index
            .function_plan(&mut linked.plans, function)
            .switches
            .insert(site, heap);
    }
    let exposure = exposure::follow(&programs, &placement);
    for &(function, site) in &exposure.header_checks {
        index
            .function_plan(&mut linked.plans, function)
            .header_checks
            .insert(site);
    }
    linked.functions = exposure.by_function(summaries);
    linked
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
