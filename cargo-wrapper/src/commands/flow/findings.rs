//! The findings of all policies, in the shape of the JSON output.

use cordon_link::flow::{self, Program, Sink};
use cordon_summaries::dependence::UnsafeOperand;
use serde::Serialize;

use super::policy::Policy;
use crate::program::{Described, Place, function_names};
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
    pub fn add(&mut self, described: &Described, program: &Program<'_>, policy: &Policy) {
        let rules = flow::Policy {
            marks: &|names| policy.marks(names),
            unsafe_is_sink: policy.unsafe_is_sink(),
            implicit: policy.implicit,
        };
        let mut is_used = vec![false; policy.allowances.len()];
        for found in flow::check(program, &rules) {
            let mut finding = Finding::new(described, policy, &found);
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
}

impl Finding {
    fn new(described: &Described, policy: &Policy, found: &flow::Finding<'_>) -> Finding {
        let path: Vec<Place> = found.path.iter().map(|it| described.place(*it)).collect();
        let (sink, target) = match found.sink {
            Sink::Call(name) => (name, format!("`{name}`")),
            Sink::Unsafe(UnsafeOperand::Integer) => (
                "unsafe",
                "an offset or length of an unsafe operation".to_owned(),
            ),
            Sink::Unsafe(UnsafeOperand::Pointer) => {
                ("unsafe", "a pointer of an unsafe operation".to_owned())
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
            function: function_names::plain(found.function.first().map_or("", String::as_str)),
            source: end(found.source, &path[0]),
            sink: end(sink, &path[path.len() - 1]),
            path,
            reason: None,
        }
    }
}
