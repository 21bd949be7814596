//! `report`: how much of the heap unsafe code can reach. The entry point is [`run`].

mod gates;
mod html;
mod model;
pub mod sarif;
mod text;
mod totals;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Arg, ArgMatches, value_parser};

use crate::project::Project;
use crate::request::{Invocation, option, switch};
use crate::{pipeline, shell};
use model::Report;

pub struct Options {
    format: String,
    output: Option<PathBuf>,
    coarse: bool,
    baseline: Option<PathBuf>,
    fail_on_new: bool,
    fail_over_derefs: Option<f64>,
}

impl Options {
    pub fn arguments() -> [Arg; 6] {
        [
            option("format", "FORMAT", "Write the report in this format")
                .value_parser(["text", "json", "html", "sarif"])
                .default_value("text"),
            option("output", "FILE", "Write it here, not to standard output")
                .short('o')
                .value_parser(value_parser!(PathBuf)),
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
            switch("fail-on-new", "Exit with 1 if anything is newly exposed").requires("baseline"),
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
    let baseline = options
        .baseline
        .as_deref()
        .map(|path| gates::read_baseline(path, options.coarse))
        .transpose()?;
    let project = Project::locate(&invocation.flags)?;
    let analysis = pipeline::analyse(invocation, &project, options.coarse)?;
    let mut report = Report::new(&analysis, &project.target, options.coarse);
    if let Some(baseline) = &baseline {
        gates::mark_new(&mut report, baseline);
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
