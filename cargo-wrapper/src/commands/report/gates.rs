//! What makes a report fail in CI.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cordon_summaries::Heap;

use super::Options;
use super::model::{Allocation, Report, SCHEMA_VERSION};
use super::totals::percent;
use crate::program::{function_names, wording};
use crate::{files, process, shell};

pub fn read_baseline(path: &Path, coarse: bool) -> Result<Report> {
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

/// Lines and versions move with every update, so sites are matched by function: each exposed site
/// of the baseline excuses one in the same function that is exposed no further.
pub fn mark_new(report: &mut Report, baseline: &Report) {
    fn function(allocation: &Allocation) -> (&str, &str) {
        (
            &allocation.site.package,
            function_names::outermost(&allocation.site.function),
        )
    }
    let mut excuses: HashMap<_, Vec<&Allocation>> = HashMap::new();
    for old in baseline
        .allocations
        .iter()
        .filter(|old| old.heap != Heap::Private)
    {
        excuses.entry(function(old)).or_default().push(old);
    }
    let mut new: Vec<usize> = (0..report.allocations.len()).collect();
    new.retain(|&index| report.allocations[index].heap != Heap::Private);
    // The likeliest matches go first, so that what is left over is what changed.
    let matchers: [fn(&Allocation, &Allocation) -> bool; 4] = [
        |old, now| old.heap == now.heap && old.site.location.line == now.site.location.line,
        |old, now| old.heap == now.heap && old.site.location.column == now.site.location.column,
        |old, now| old.heap == now.heap,
        |old, now| old.heap > now.heap,
    ];
    for matches in matchers {
        new.retain(|&index| {
            let now = &report.allocations[index];
            let excuses = excuses.entry(function(now)).or_default();
            let excuse = excuses.iter().position(|old| matches(old, now));
            excuse.map(|at| excuses.remove(at)).is_none()
        });
    }
    report.newly_exposed = Some(new);
}

pub fn check(report: &Report, options: &Options) -> Result<()> {
    let share = percent(report.totals.unsafe_derefs, report.totals.derefs);
    let exceeded = options.fail_over_derefs.filter(|&limit| share > limit);
    if let Some(limit) = exceeded {
        shell::error(format_args!(
            "{share:.2}% of the dereferences are unsafe, which is over {limit}%"
        ));
    }
    let new = report
        .newly_exposed
        .as_ref()
        .filter(|new| options.fail_on_new && !new.is_empty());
    if let Some(new) = new {
        shell::error(format_args!(
            "{} newly exposed",
            shell::count(new.len(), "allocation site")
        ));
    }
    // Code that was not analysed may expose anything, which only a limit of 100% allows.
    let has_gate =
        options.fail_on_new || options.fail_over_derefs.is_some_and(|limit| limit < 100.0);
    let left_out =
        wording::generic_left_out(report.generic_functions_left_out).filter(|_| has_gate);
    if let Some(reason) = &left_out {
        shell::error(format_args!(
            "no gate can pass, because {reason}\nhelp: report on programs that use the library, as with `--examples` or `--tests`"
        ));
    }
    process::verdict(exceeded.is_none() && new.is_none() && left_out.is_none())
}
