//! `explain`: an allocation's heap and the chain that put it there, as a compiler's diagnostic.

use std::collections::BTreeSet;
use std::io::Write;

use annotate_snippets::Level;
use anyhow::{Result, bail};
use cordon_link::Allocation;

use crate::program::diagnostic::{destination, render};
use crate::program::{Line, Place, function_names};
use crate::project::Project;
use crate::request::Invocation;
use crate::{pipeline, shell};

/// Of the allocations that one unsafe operation pulls in, this many are explained.
const MOST_SHOWN: usize = 5;

pub fn run(invocation: &Invocation, at: &Line) -> Result<()> {
    let analysis = pipeline::analyse(invocation, &Project::locate(&invocation.flags)?, false)?;
    let file = at.resolve(&analysis)?;
    let is_here = |place: Place| place.file == file && at.is_within(&place);
    let all = &analysis.linked.allocations;
    let mut found: Vec<&Allocation> = all
        .iter()
        .filter(|found| is_here(analysis.site(found)))
        .collect();
    if found.is_empty() {
        let cause = |allocation: &Allocation| analysis.cause(allocation.reason.as_ref()?);
        found.extend(
            all.iter()
                .filter(|found| cause(found).is_some_and(&is_here)),
        );
        if found.len() > MOST_SHOWN {
            shell::note(format_args!(
                "this line exposes {} allocation sites; these are the nearest",
                found.len()
            ));
        }
        found.sort_by_key(|found| found.reason.as_ref().map(|reason| reason.chain.len()));
        found.truncate(MOST_SHOWN);
    }
    if found.is_empty() {
        let sites = all
            .iter()
            .map(|found| analysis.site(found))
            .filter(|site| site.file == file);
        let nearest = sites
            .map(|site| site.line)
            .min_by_key(|line| line.abs_diff(at.line));
        let help = nearest.map(|line| format!("\nhelp: the nearest allocation is on line {line}"));
        bail!(
            "the program reaches no allocation at {file}:{}{}",
            at.line,
            help.unwrap_or_default()
        );
    }
    let mut printed = BTreeSet::new();
    for allocation in found {
        let function = function_names::plain(&analysis.function(allocation.function).path);
        let title = format!(
            "this allocation in `{function}` {}",
            destination(allocation.heap)
        );
        let text = render(
            &analysis,
            allocation,
            Level::NOTE.primary_title(shell::printable(&title)),
        );
        // A library and its unit tests hold the same code.
        if printed.insert(text.clone()) {
            anstream::stdout().write_all(text.as_bytes())?;
        }
    }
    Ok(())
}
