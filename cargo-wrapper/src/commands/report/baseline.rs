//! What a report exposes that an older one did not. The entry points are [`read`] and [`compare`].
//!
//! Lines and versions move with every update, so sites are matched by function: each site of the
//! baseline excuses one in the same function that is exposed no further.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cordon_summaries::Heap;

use super::model::{Allocation, NewlyReached, Report, SCHEMA_VERSION};
use crate::files;
use crate::program::function_names;

pub fn read(path: &Path, coarse: bool) -> Result<Report> {
    let attempt = || {
        let text = files::read_text(path)?;
        let json: serde_json::Value = serde_json::from_str(&text)?;
        ensure!(
            json["schema_version"] == SCHEMA_VERSION,
            "expected the output of `report --format json`, with schema_version {SCHEMA_VERSION}"
        );
        let report: Report = serde_json::from_value(json)?;
        ensure!(
            report.coarse == coarse,
            "one report is `--coarse` and the other is not"
        );
        Ok(report)
    };
    attempt().with_context(|| format!("cannot use {} as a baseline", path.display()))
}

pub fn compare(report: &mut Report, baseline: &Report) {
    let exposed = newly_exposed(report, baseline);
    // A baseline without heaps does not say who could reach a site.
    if !baseline.heaps.is_empty() {
        report.newly_reached = Some(newly_reached(report, baseline, &exposed));
    }
    report.newly_exposed = Some(exposed);
}

/// Whether a site of the baseline may stand for one of the report.
type Matcher = fn(&Allocation, &Allocation) -> bool;

fn same_line(old: &Allocation, now: &Allocation) -> bool {
    old.site.location.line == now.site.location.line
}

fn same_column(old: &Allocation, now: &Allocation) -> bool {
    old.site.location.column == now.site.location.column
}

fn newly_exposed(report: &Report, baseline: &Report) -> Vec<usize> {
    let exposed = |report: &Report| -> Vec<usize> {
        let all = 0..report.allocations.len();
        all.filter(|&at| report.allocations[at].heap != Heap::Private)
            .collect()
    };
    unexcused(
        (report, exposed(report)),
        (baseline, exposed(baseline)),
        &[
            |old, now| old.heap == now.heap && same_line(old, now),
            |old, now| old.heap == now.heap && same_column(old, now),
            |old, now| old.heap == now.heap,
            |old, now| old.heap > now.heap,
        ],
    )
}

/// Leaves out the sites in `exposed`, which are listed already.
fn newly_reached(report: &Report, baseline: &Report, exposed: &[usize]) -> Vec<NewlyReached> {
    let exposed: HashSet<&usize> = exposed.iter().collect();
    let mut found: BTreeMap<usize, NewlyReached> = BTreeMap::new();
    for package in report.packages.iter().map(|ranked| &ranked.package) {
        let (now, old) = (report.reach_of(package), baseline.reach_of(package));
        for (is_write, now, old) in [
            (false, now.reads, old.reads),
            (true, now.writes, old.writes),
        ] {
            let matchers = [same_line, same_column, |_: &_, _: &_| true];
            let new = unexcused((report, now), (baseline, old), &matchers);
            for allocation in new.into_iter().filter(|at| !exposed.contains(at)) {
                let entry = found.entry(allocation).or_default();
                entry.allocation = allocation;
                match is_write {
                    true => entry.writers.insert(package.clone()),
                    false => entry.readers.insert(package.clone()),
                };
            }
        }
    }
    found.into_values().collect()
}

/// Each report comes with indices into its allocations. The likeliest matchers go first, so that
/// what is left over is what changed.
fn unexcused(
    (report, mut new): (&Report, Vec<usize>),
    (baseline, old): (&Report, Vec<usize>),
    matchers: &[Matcher],
) -> Vec<usize> {
    fn function(allocation: &Allocation) -> (&str, &str) {
        (
            &allocation.site.package,
            function_names::outermost(&allocation.site.function),
        )
    }
    let mut excuses: HashMap<_, Vec<&Allocation>> = HashMap::new();
    for old in old.into_iter().map(|at| &baseline.allocations[at]) {
        excuses.entry(function(old)).or_default().push(old);
    }
    for matches in matchers {
        new.retain(|&index| {
            let now = &report.allocations[index];
            let excuses = excuses.entry(function(now)).or_default();
            let excuse = excuses.iter().position(|old| matches(old, now));
            excuse.map(|at| excuses.remove(at)).is_none()
        });
    }
    new
}
