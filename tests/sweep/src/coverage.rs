//! Gives each function its cases, and finds those that have neither a live one nor a reason.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::make::Maker;
use crate::survey::Function;
use crate::tables::{self, Line, Pattern};
use crate::types::Type;
use crate::verdict::Verdict;
use crate::{Case, Outcome, derive};

/// These act on the world, so only a written case may call them.
const NEVER_DERIVED: &str = "…{env::|fs::|net::|os::|process::|thread::|io::Std|io::std}…";

#[derive(Default)]
pub struct Plan<'a> {
    pub cases: Vec<Case>,
    /// The functions that rely on derived cases, each with what to say if none is live.
    derived: Vec<(&'a Function, String)>,
    written: usize,
    excused: usize,
    unused_lines: Vec<String>,
}

impl<'a> Plan<'a> {
    pub fn new(functions: &'a [Function], only: &str) -> Self {
        let mut plan = Plan::default();
        let mut written = HashSet::new();
        for line @ (title, _) in tables::written_cases() {
            let named = match title.starts_with('+') {
                true => Vec::new(),
                false => plan.named(functions, title),
            };
            if title.contains(only) || named.iter().any(|name| name.contains(only)) {
                plan.cases.push(written_case(line));
            }
            written.extend(named);
        }
        let reasons = tables::reasons().into_iter();
        let excused: HashSet<&str> = reasons
            .flat_map(|(it, _)| plan.named(functions, it))
            .collect();

        let never_derived = Pattern::new(NEVER_DERIVED);
        for function in functions.iter().filter(|it| it.name.contains(only)) {
            let name = function.name.as_str();
            if written.contains(name) {
                plan.written += 1;
            } else if excused.contains(name) {
                plan.excused += 1;
            } else if function.is_unsafe || never_derived.matches(name) {
                plan.derived
                    .push((function, "it is never derived".to_owned()));
            } else {
                plan.derive(function);
            }
        }
        plan
    }

    fn derive(&mut self, function: &'a Function) {
        let obstacle = match derive::cases(function) {
            _ if function.instances.is_empty() => {
                "no types in src/program.rs meet its bounds".to_owned()
            }
            Err(ty) => format!("makers.txt has no `{ty}`"),
            Ok(cases) => {
                self.cases.extend(cases);
                "no derived case is live".to_owned()
            }
        };
        self.derived.push((function, obstacle));
    }

    /// The functions that a line of a table is for. One that is for none is out of date.
    fn named(&mut self, functions: &'a [Function], title: &str) -> Vec<&'a str> {
        let pattern = Pattern::new(title.split(" -- ").next().unwrap_or_default());
        let names = functions.iter().map(|it| it.name.as_str());
        let named: Vec<&str> = names.filter(|name| pattern.matches(name)).collect();
        if named.is_empty() {
            self.unused_lines
                .push(format!("{title}: no function has this name"));
        }
        named
    }

    pub fn account(self, verdicts: &[Verdict], outcome: &mut Outcome) {
        let (mut live, mut counts) = (HashSet::new(), BTreeMap::new());
        for (case, verdict) in self.cases.iter().zip(verdicts) {
            *counts.entry(verdict.name()).or_insert(0) += 1;
            match (&case.derived_from, verdict) {
                (None, Verdict::NotLive) => {
                    outcome
                        .gaps
                        .push(format!("{}: the written case touches no heap", case.name));
                }
                (None, _) | (_, Verdict::NotLive) => {}
                (Some(function), _) => drop(live.insert(function)),
            }
        }
        let (mut tested, mut excused) = (self.written, self.excused);
        for (function @ Function { name, .. }, obstacle) in &self.derived {
            if live.contains(name) {
                tested += 1;
            } else if needs_no_case(function) {
                excused += 1;
            } else {
                outcome
                    .gaps
                    .push(format!("{name}: no case and no reason: {obstacle}"));
            }
        }
        outcome.gaps.extend(self.unused_lines);
        outcome.summary = format!(
            "{tested} functions have a live case, and {excused} a reason. Cases: {counts:?}"
        );
    }
}

fn written_case((title, code): Line) -> Case {
    let mut maker = Maker::default();
    let code = maker.expand(code, &HashMap::new(), '1');
    let code = code.unwrap_or_else(|ty| panic!("{title}: makers.txt has no `{ty}`"));
    Case {
        name: title.trim_start_matches("+ ").to_owned(),
        derived_from: None,
        code: maker.declarations() + &code,
    }
}

/// The two reasons that a signature states by itself.
fn needs_no_case(function: &Function) -> bool {
    let declared = &function.declared;
    let (inputs, output) = (declared.inputs.join(", "), Type::parse(&declared.output));

    // Its only owner is the error of an `io::Result`. One made from `errno` holds no memory, and
    // cases.txt has the others.
    let is_error = |owner: &String| owner == "Result" || owner == "io::Error";
    let only_fails = function.owners.iter().all(is_error)
        && declared.output.ends_with("io::Error>")
        && !inputs.contains("io::Error");

    // It returns no address, and has nowhere to put one: it only looks at what it is lent.
    let is_looked_at = |input: &String| {
        let ty = Type::parse(input);
        ty.head == "&" || input == "&mut fmt::Formatter" || !ty.may_lead_to_bytes()
    };
    let only_looks = !output.may_lead_to_bytes() && declared.inputs.iter().all(is_looked_at);
    only_fails || only_looks
}
