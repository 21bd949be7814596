//! The findings of all policies, in the shape of the JSON output.

use std::cmp::Reverse;
use std::collections::HashMap;

use cordon_link::flow::{self, Program, Sink, Urgency, Workspace};
use cordon_summaries::dependence::{REPORT, UnsafeOperand};
use serde::Serialize;

use super::packages::Packages;
use super::paths::UNSAFE_SINK;
use super::policy::Policy;
use super::reach::Reach;
use crate::program::{Place, Sources, function_names};
use crate::shell;

#[derive(Default, Serialize)]
pub struct Findings {
    pub policies: Vec<String>,
    pub findings: Vec<Finding>,
    pub allowed: Vec<Finding>,
}

#[derive(Serialize)]
pub struct Finding {
    pub policy: String,
    pub certainty: &'static str,
    pub message: String,
    /// The function that holds the sink.
    pub function: String,
    pub package: String,
    /// The function or macro at the sink, or `dereference`.
    pub operation: String,
    /// Every way to the unsafe operation passes a value that stands for several.
    pub merged: bool,
    /// Of a bug in the package, if that was needed for the order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reach: Option<Reach>,
    #[serde(skip)]
    urgency: Urgency,
    pub source: End,
    pub sink: End,
    pub path: Vec<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

#[derive(Serialize)]
pub struct End {
    pub name: String,
    #[serde(flatten)]
    pub place: Place,
}

pub const DEFINITE: &str = "definite";

impl Findings {
    pub fn add(
        &mut self,
        sources: &Sources,
        packages: &Packages<'_>,
        program: &Program<'_>,
        policy: &Policy,
    ) {
        let rules = flow::Policy {
            marks: &|names| policy.marks(names),
            unsafe_is_sink: policy.unsafe_is_sink(),
            implicit: policy.implicit,
        };
        let workspace = Workspace {
            holds: &|file| packages.is_own(file),
            allows: &|span, function| {
                (policy.allowances.iter()).any(|it| it.applies(&sources.place(span), function))
            },
        };
        let mut is_used = vec![false; policy.allowances.len()];
        for found in flow::check_in(program, &rules, &workspace) {
            let mut finding = Finding::new(sources, packages, policy, &found);
            for (allowance, is_used) in policy.allowances.iter().zip(&mut is_used) {
                if allowance.applies(&finding.sink.place, found.function) {
                    *is_used = true;
                    finding.reason = Some(allowance.reason.clone());
                }
            }
            match finding.reason {
                Some(_) => self.allowed.push(finding),
                None => self.findings.push(finding),
            }
        }
        for (allowance, _) in policy.allowances.iter().zip(is_used).filter(|it| !it.1) {
            shell::note(format_args!(
                "the policy `{}` allows `{}`, where there is no finding",
                policy.name, allowance.at
            ));
        }
        self.policies.push(policy.name.clone());
    }

    /// Within each degree of urgency, each group gets its first place before any gets a second.
    /// Then the package in which a bug reaches more goes first.
    pub fn rank(&mut self) {
        let mut sizes = HashMap::new();
        let mut key = |finding: &Finding| {
            let policy = self.policies.iter().position(|it| *it == finding.policy);
            let turn = finding.group().map(|(_, package, operation)| {
                let group = (
                    policy,
                    finding.urgency,
                    package.to_owned(),
                    operation.to_owned(),
                );
                *sizes
                    .entry(group)
                    .and_modify(|size| *size += 1)
                    .or_insert(0)
            });
            (policy, finding.urgency, turn, Reverse(finding.reach))
        };
        let mut keyed = Vec::from_iter(self.findings.drain(..).map(|it| (key(&it), it)));
        keyed.sort_by_key(|(key, _)| *key);
        self.findings
            .extend(keyed.into_iter().map(|(_, finding)| finding));
    }
}

impl Finding {
    /// Findings in unsafe code belong together if policy, package and operation are the same.
    pub fn group(&self) -> Option<(&str, &str, &str)> {
        (self.sink.name == UNSAFE_SINK).then_some((&self.policy, &self.package, &self.operation))
    }

    fn new(
        sources: &Sources,
        packages: &Packages<'_>,
        policy: &Policy,
        found: &flow::Finding<'_>,
    ) -> Finding {
        let path: Vec<Place> = found.path.iter().map(|it| sources.place(*it)).collect();
        let (sink, target) = match found.sink {
            Sink::Call(REPORT) => (REPORT, "the error that `main` returns".to_owned()),
            Sink::Call(name) => (name, format!("`{name}`")),
            Sink::Unsafe(operand) => {
                let target = match operand {
                    UnsafeOperand::Integer => "an offset or length of an unsafe operation",
                    UnsafeOperand::Pointer => "a pointer of an unsafe operation",
                    UnsafeOperand::Contents => "a value that an unsafe operation takes on trust",
                };
                (UNSAFE_SINK, target.to_owned())
            }
        };
        let (certainty, verb) = match found.definite {
            true => (DEFINITE, "reaches"),
            false => ("possible", "may reach"),
        };
        let end = |name: &str, place: &Place| End {
            name: name.to_owned(),
            place: place.clone(),
        };
        Finding {
            policy: policy.name.clone(),
            certainty,
            message: format!("`{}` {verb} {target}", found.source),
            package: packages.of(found.path[path.len() - 1].file).to_owned(),
            operation: found.operation.to_owned(),
            merged: found.urgency == Urgency::Merged,
            reach: None,
            urgency: found.urgency,
            function: function_names::plain(found.function.first().map_or("", String::as_str)),
            source: end(found.source, &path[0]),
            sink: end(sink, &path[path.len() - 1]),
            path,
            reason: None,
        }
    }
}
