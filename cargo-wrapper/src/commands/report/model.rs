//! The report as data. Its JSON form is described in docs/formats.md.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use cordon_link::{Cause, FunctionId, Reason};
use cordon_summaries::{Access, Heap};
use serde::{Deserialize, Serialize};

use super::totals::Totals;
use crate::program::heaps::{self, NumberedHeap};
use crate::program::{Analysis, Place, function_names, wording};

/// Raise this when a field goes or changes its meaning. A new field does not raise it.
pub const SCHEMA_VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    pub schema_version: u32,
    pub target: String,
    pub coarse: bool,
    pub totals: Totals,
    pub reachable_totals: Totals,
    #[serde(default)]
    pub generic_functions_left_out: u32,
    /// Those that reach most come first.
    #[serde(default)]
    pub packages: Vec<Package>,
    #[serde(default)]
    pub trusted: BTreeSet<String>,
    /// Empty only in a baseline from a version without compartments.
    #[serde(default)]
    pub heaps: Vec<NumberedHeap>,
    /// Those that expose most come first, here and in `operations`.
    pub crates: Vec<Crate>,
    pub operations: Vec<Operation>,
    pub allocations: Vec<Allocation>,
    /// Indices into `allocations`. Present when there is a baseline.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub newly_exposed: Option<Vec<usize>>,
    /// Present when there is a baseline that has `heaps`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub newly_reached: Option<Vec<NewlyReached>>,
    /// Present with `--reach`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reach: Option<Reach>,
}

/// How many allocation sites a bug in a package could reach.
#[derive(Debug, Serialize, Deserialize)]
pub struct Package {
    pub package: String,
    pub reads: usize,
    pub writes: usize,
    /// Those of `reads` that are in a lost compartment.
    pub lost: usize,
    /// It could also reach the stacks, and all variables that have moved from there.
    #[serde(default)]
    pub stacks: bool,
}

/// Which sites it could reach, as rising indices into `allocations`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Reach {
    pub package: String,
    /// They include `writes`.
    pub reads: Vec<usize>,
    pub writes: Vec<usize>,
}

/// A site, with the packages that can read or write it now and could not in the baseline.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct NewlyReached {
    pub allocation: usize,
    pub readers: BTreeSet<String>,
    pub writers: BTreeSet<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Crate {
    pub package: String,
    pub version: String,
    /// The allocation sites, in any crate, that its operations pull out of the private heap.
    pub exposes: usize,
    pub totals: Totals,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Site {
    pub package: String,
    pub version: String,
    pub function: String,
    pub location: Place,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Operation {
    /// Absent when the cause lies in no function of the program.
    pub site: Option<Site>,
    pub cause: String,
    pub description: String,
    pub allocations: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Allocation {
    pub site: Site,
    pub heap: Heap,
    /// The number of every heap that its objects may go to.
    #[serde(default)]
    pub heaps: Vec<u8>,
    pub follows_caller: bool,
    /// The calls that lead from the allocation to the operation.
    pub chain: Vec<Site>,
    /// The index in `operations`, unless the heap is private.
    pub operation: Option<usize>,
}

impl Report {
    pub fn new(analysis: &Analysis, target: &str, coarse: bool) -> Report {
        let cause_of = |reason: &Reason| {
            let site = reason.function.zip(analysis.cause(reason));
            (
                site.map(|(id, place)| Site::new(analysis, id, place)),
                reason.cause,
            )
        };
        let mut counts: BTreeMap<(Option<Site>, Cause), usize> = BTreeMap::new();
        for reason in analysis
            .linked
            .allocations
            .iter()
            .filter_map(|found| found.reason.as_ref())
        {
            *counts.entry(cause_of(reason)).or_default() += 1;
        }
        let mut ranked: Vec<_> = counts.iter().collect();
        ranked.sort_by_key(|&(_, count)| Reverse(count));
        let ranks: BTreeMap<_, usize> = ranked.iter().map(|&(cause, _)| cause).zip(0..).collect();
        let operations: Vec<Operation> = (ranked.into_iter())
            .map(|((site, cause), &allocations)| Operation {
                site: site.clone(),
                cause: identifier(*cause),
                description: wording::describe(*cause).to_owned(),
                allocations,
            })
            .collect();

        let call = |(id, place)| Site::new(analysis, id, place);
        let mut allocations: Vec<Allocation> = (analysis.linked.allocations.iter())
            .map(|found| Allocation {
                site: call((found.function, analysis.site(found))),
                heap: found.heap,
                heaps: heaps::numbers(found.heaps),
                follows_caller: found.follows_caller,
                chain: analysis.chain(found).into_iter().map(call).collect(),
                operation: found.reason.as_ref().map(|reason| ranks[&cause_of(reason)]),
            })
            .collect();
        allocations.sort_by(|a, b| a.site.order().cmp(&b.site.order()));

        let compartments = &analysis.linked.compartments;
        let is_built = |name: &&String| analysis.summaries.iter().any(|it| it.package == **name);
        let mut report = Report {
            schema_version: SCHEMA_VERSION,
            target: target.to_owned(),
            coarse,
            totals: Totals::count(analysis, |_, _| true),
            reachable_totals: Totals::count(analysis, |_, exposure| exposure.reachable),
            generic_functions_left_out: analysis.generic_left_out,
            packages: Vec::new(),
            trusted: analysis.trusted.iter().filter(is_built).cloned().collect(),
            heaps: heaps::all(compartments),
            crates: rank_crates(analysis, &operations),
            operations,
            allocations,
            newly_exposed: None,
            newly_reached: None,
            reach: None,
        };
        report.packages = report.rank(compartments);
        report
    }

    pub fn operation(&self, allocation: &Allocation) -> Option<&Operation> {
        self.operations.get(allocation.operation?)
    }
}

impl Site {
    fn new(analysis: &Analysis, id: FunctionId, location: Place) -> Site {
        let krate = analysis.krate(id);
        Site {
            package: krate.package.clone(),
            version: krate.version.clone(),
            function: function_names::plain(&analysis.function(id).path),
            location,
        }
    }

    fn order(&self) -> (&str, &Place) {
        (&self.package, &self.location)
    }
}

/// A package's library and binaries count as one.
fn rank_crates(analysis: &Analysis, operations: &[Operation]) -> Vec<Crate> {
    let key = |krate: usize| {
        (
            &analysis.summaries[krate].package,
            &analysis.summaries[krate].version,
        )
    };
    let mut exposes: BTreeMap<_, usize> = (0..analysis.summaries.len())
        .map(|krate| (key(krate), 0))
        .collect();
    for operation in operations {
        if let Some(site) = &operation.site {
            *exposes.entry((&site.package, &site.version)).or_default() += operation.allocations;
        }
    }
    let mut crates: Vec<Crate> = (exposes.into_iter())
        .map(|(package, exposes)| {
            let members: Vec<bool> = (0..analysis.summaries.len())
                .map(|krate| key(krate) == package)
                .collect();
            Crate {
                package: package.0.clone(),
                version: package.1.clone(),
                exposes,
                totals: Totals::count(analysis, |krate, _| members[krate]),
            }
        })
        .collect();
    crates.sort_by_key(|krate| Reverse((krate.exposes, krate.totals.unsafe_allocation_sites)));
    crates
}

fn identifier(cause: Cause) -> String {
    match cause {
        Cause::Unsafe(Access::Read) => "read".to_owned(),
        Cause::Unsafe(Access::Write) => "write".to_owned(),
        Cause::Unsafe(Access::ForeignRead) => "foreign_read".to_owned(),
        Cause::Unsafe(Access::MutableAlias) => "mutable_alias".to_owned(),
        Cause::Doubt(doubt) => format!(
            "doubt_{}",
            serde_json::json!(doubt).as_str().unwrap_or_default()
        ),
        Cause::Shared => "shared".to_owned(),
    }
}
