//! `report`: how much of the heap unsafe code can reach. The entry point is [`run`].

mod baseline;
mod gates;
mod html;
mod model;
mod reach;
pub mod sarif;
mod text;
mod totals;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Arg, ArgMatches, value_parser};

use crate::project::Project;
use crate::request::{Invocation, option, switch};
use crate::{pipeline, shell};
use model::Report;

pub struct Options {
    format: String,
    output: Option<PathBuf>,
    coarse: bool,
    reach: Option<String>,
    baseline: Option<PathBuf>,
    fail_on_new: bool,
    fail_over_derefs: Option<f64>,
}

impl Options {
    pub fn arguments() -> [Arg; 7] {
        [
            option("format", "FORMAT", "Write the report in this format")
                .value_parser(["text", "json", "html", "sarif"])
                .default_value("text"),
            option("output", "FILE", "Write it here, not to standard output")
                .short('o')
                .value_parser(value_parser!(PathBuf)),
            option(
                "reach",
                "PACKAGE",
                "List the allocation sites that a bug in this package could reach",
            ),
            switch(
                "coarse",
                "Propagate without fields, pointer levels or the lent heap",
            ),
            option(
                "baseline",
                "OLD.json",
                "Show what is exposed now and was not in this JSON report",
            )
            .value_parser(value_parser!(PathBuf)),
            switch(
                "fail-on-new",
                "Exit with 1 if anything is newly exposed, or to a new package",
            )
            .requires("baseline"),
            option(
                "fail-over-derefs",
                "PERCENT",
                "Exit with 1 if more of the dereferences are unsafe",
            )
            .value_parser(percentage),
        ]
    }

    pub fn from_matches(matches: &ArgMatches) -> Self {
        Options {
            format: matches.get_one("format").cloned().unwrap_or_default(),
            output: matches.get_one("output").cloned(),
            coarse: matches.get_flag("coarse"),
            reach: matches.get_one("reach").cloned(),
            baseline: matches.get_one("baseline").cloned(),
            fail_on_new: matches.get_flag("fail-on-new"),
            fail_over_derefs: matches.get_one("fail-over-derefs").copied(),
        }
    }
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    number
        .filter(|number| (0.0..=100.0).contains(number))
        .ok_or("expected a number from 0 to 100")
}

pub fn run(invocation: &Invocation, options: &Options) -> Result<()> {
    ensure!(
        options.reach.is_none() || options.format != "sarif",
        "`--reach` has no SARIF form: use `--format` with text, json or html"
    );
    let baseline = options
        .baseline
        .as_deref()
        .map(|path| baseline::read(path, options.coarse))
        .transpose()?;
    let project = Project::locate(&invocation.flags)?;
    let analysis = pipeline::analyse(invocation, &project, options.coarse)?;
    let mut report = Report::new(&analysis, &project.target, options.coarse);
    if let Some(baseline) = &baseline {
        baseline::compare(&mut report, baseline);
    }
    if let Some(package) = &options.reach {
        report.focus_on(package)?;
    }
    let content = match options.format.as_str() {
        "json" => serde_json::to_string_pretty(&report)? + "\n",
        "sarif" => format!("{:#}\n", sarif::render(&report, &analysis.root)),
        "html" => html::render(&report, &analysis)?,
        _ => shell::printable(&text::render(&report)),
    };
    match &options.output {
        Some(path) => {
            std::fs::write(path, content)
                .with_context(|| format!("cannot write {}", path.display()))?;
            shell::status("Wrote", path.display());
        }
        None => shell::print(&content)?,
    }
    gates::check(&report, options)
}
