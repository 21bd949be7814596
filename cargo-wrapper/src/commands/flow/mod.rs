//! `flow` and `slice`: where information can go. The entry points are [`run`] and [`slice::run`].

mod findings;
mod policy;
mod sarif;
pub mod slice;
mod text;

use anyhow::Result;
use clap::{Arg, ArgMatches};
use cordon_link::flow::Program;

use crate::process::AlreadyReported;
use crate::project::Project;
use crate::request::{Invocation, option};
use crate::{pipeline, shell};
use findings::Findings;

pub struct Options {
    format: String,
}

impl Options {
    pub fn arguments() -> [Arg; 1] {
        [
            option("format", "FORMAT", "Write the findings in this format")
                .value_parser(["text", "json", "sarif"])
                .default_value("text"),
        ]
    }

    pub fn from_matches(matches: &ArgMatches) -> Self {
        Options {
            format: matches.get_one("format").cloned().unwrap_or_default(),
        }
    }
}

pub fn run(invocation: &Invocation, options: &Options) -> Result<()> {
    let project = Project::locate(&invocation.flags)?;
    let policies = policy::read(&project)?;
    let described = pipeline::describe_dependences(invocation, &project)?;
    policy::check_paths(&policies, &described.summaries)?;
    let program = Program::new(&described.summaries, &described.libraries);
    let mut findings = Findings::default();
    for policy in &policies {
        shell::status("Checking", format_args!("the policy `{}`", policy.name));
        findings.add(&described, &program, policy);
    }
    match options.format.as_str() {
        "json" => shell::print(&format!("{}\n", serde_json::to_string_pretty(&findings)?))?,
        "sarif" => shell::print(&format!(
            "{:#}\n",
            sarif::render(&findings, &described.root)
        ))?,
        _ => text::print(&text::findings(&described, &findings))?,
    }
    match findings.findings.is_empty() {
        true => Ok(()),
        false => Err(AlreadyReported(1).into()),
    }
}
