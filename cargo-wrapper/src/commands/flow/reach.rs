//! What a bug at each unsafe finding could reach in a hardened build. The entry point is [`add`].

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use cordon_summaries::Heaps;
use serde::Serialize;

use super::findings::Finding;
use crate::pipeline;
use crate::program::heaps::{self, NumberedHeap};
use crate::project::Project;
use crate::request::Invocation;
use crate::settings::Settings;

/// Numbers of allocation sites.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Reach {
    pub reads: usize,
    pub writes: usize,
}

/// This takes the analysis of `report`, so it is done only if there are packages to compare.
pub fn add(findings: &mut [Finding], invocation: &Invocation, project: &Project) -> Result<()> {
    let mut unsafe_code = Vec::from_iter(findings.iter_mut().filter(|it| it.group().is_some()));
    let packages = BTreeSet::from_iter(unsafe_code.iter().map(|it| it.package.clone()));
    if packages.len() < 2 {
        return Ok(());
    }
    let linked = pipeline::analyse(invocation, project, false)?.linked;
    let (all, trusted) = (
        heaps::all(&linked.compartments),
        Settings::read(project, invocation)?.trust,
    );
    let reach = |package: &String| {
        let count = |users: fn(&NumberedHeap) -> &BTreeSet<String>| {
            // A trusted package has no checks.
            let open =
                (all.iter()).filter(|it| users(it).contains(package) || trusted.contains(package));
            let open: Heaps = open.map(|heap| 1 << heap.number).sum();
            linked
                .allocations
                .iter()
                .filter(|it| it.heaps & open != 0)
                .count()
        };
        Reach {
            reads: count(|heap| &heap.readers),
            writes: count(|heap| &heap.writers),
        }
    };
    let reaches: HashMap<_, _> = packages.iter().map(|it| (it, reach(it))).collect();
    for finding in &mut unsafe_code {
        finding.reach = Some(reaches[&finding.package]);
    }
    Ok(())
}
