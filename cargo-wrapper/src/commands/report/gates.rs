//! What makes a report fail in CI.

use anyhow::Result;

use super::Options;
use super::model::Report;
use super::totals::percent;
use crate::program::wording;
use crate::{process, shell};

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
    let reached =
        (report.newly_reached.as_ref()).filter(|new| options.fail_on_new && !new.is_empty());
    if let Some(reached) = reached {
        shell::error(format_args!(
            "{} within reach of a new package",
            shell::count(reached.len(), "allocation site")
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
    process::verdict(exceeded.is_none() && new.is_none() && reached.is_none() && left_out.is_none())
}
