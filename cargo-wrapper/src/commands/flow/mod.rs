//! `flow` and `slice`: where information can go. The entry points are [`run`] and [`slice::run`].

mod findings;
mod packages;
mod paths;
mod policy;
mod reach;
mod sarif;
pub mod slice;
mod text;

use anyhow::{Context, Result};
use clap::{Arg, ArgMatches};
use cordon_link::flow::Program;

use crate::process::AlreadyReported;
use crate::project::Project;
use crate::request::{Invocation, option, switch};
use crate::{pipeline, shell};
use findings::Findings;
use packages::Packages;

pub struct Options {
    format: String,
    no_reach: bool,
}

impl Options {
    pub fn arguments() -> [Arg; 2] {
        [
            option("format", "FORMAT", "Write the findings in this format")
                .value_parser(["text", "json", "sarif"])
                .default_value("text"),
            switch(
                "no-reach",
                "Do not rank unsafe code by what a bug there could reach, which saves an analysis",
            ),
        ]
    }

    pub fn from_matches(matches: &ArgMatches) -> Self {
        Options {
            format: matches.get_one("format").cloned().unwrap_or_default(),
            no_reach: matches.get_flag("no-reach"),
        }
    }
}

pub fn run(invocation: &Invocation, options: &Options) -> Result<()> {
    let project = Project::locate(&invocation.flags)?;
    let policies = policy::read(&project)?;
    let described = pipeline::describe_dependences(invocation, &project)?.read()?;
    policy::check_paths(&policies, &described.summaries)?;
    let program = Program::new(&described.summaries, &described.libraries);
    let packages = Packages::new(&described, &project);
    let mut findings = Findings::default();
    for policy in &policies {
        shell::status("Checking", format_args!("the policy `{}`", policy.name));
        findings.add(&described.sources, &packages, &program, policy);
    }
    if !options.no_reach {
        reach::add(&mut findings.findings, invocation, &project)
            .context("cannot rank the findings by reach; `--no-reach` leaves that out")?;
    }
    findings.rank();
    match options.format.as_str() {
        "json" => shell::print(&format!("{}\n", serde_json::to_string_pretty(&findings)?))?,
        "sarif" => shell::print(&format!(
            "{:#}\n",
            sarif::render(&findings, &described.sources.root)
        ))?,
        _ => text::print(&text::findings(&described.sources, &findings))?,
    }
    match findings.findings.is_empty() {
        true => Ok(()),
        false => Err(AlreadyReported(1).into()),
    }
}
