//! Decides what each case shows. The entry point is [`judge`].
//!
//! A case that passes proves something only if its memory would otherwise have been protected. So
//! each has a control in the same program: the same code, with an access that no analysis can follow.

use std::path::Path;

use crate::Case;
use crate::program::Types;
use crate::run::{Ran, run};

/// Programs are built side by side, and each instantiates the same functions of std again.
const PROGRAMS: usize = 4;

pub enum Verdict {
    /// It had no violation, and each access of its control had one.
    Proven,
    /// It had none, and its memory is exposed even in a program with no access that can be followed.
    AlwaysExposed,
    /// It had none in a program of its own, where no other case can expose its memory.
    PassesAlone,
    /// It panics, or touches nothing in the heap.
    NotLive,
    Fault(String),
}

impl Verdict {
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Proven => "proven",
            Verdict::AlwaysExposed => "always exposed",
            Verdict::PassesAlone => "pass alone",
            Verdict::NotLive => "not live",
            Verdict::Fault(_) => "faults",
        }
    }
}

/// Each round takes the cases that the earlier ones left open, and costs more for each case.
pub fn judge(folder: &Path, cases: &[Case]) -> Vec<Verdict> {
    let mut verdicts: Vec<Option<Verdict>> = cases.iter().map(|_| None).collect();
    // How many violations each control had beside the cases.
    let mut blocked = vec![0; cases.len()];
    let open = |verdicts: &[Option<Verdict>]| -> (Vec<usize>, Vec<&Case>) {
        (cases
            .iter()
            .enumerate()
            .filter(|(at, _)| verdicts[*at].is_none()))
        .unzip()
    };

    for (name, types) in [("shared", Types::Shared), ("own", Types::Own)] {
        let (indices, cases) = open(&verdicts);
        let runs = run(
            &folder.join(name),
            &programs(&cases),
            ["Direct", "Blind"],
            types,
        );
        for (at, runs) in indices.into_iter().zip(runs) {
            (verdicts[at], blocked[at]) = (first_verdict(&runs), runs[1].violations);
        }
    }

    let (indices, cases) = open(&verdicts);
    let runs = run(
        &folder.join("controls"),
        &programs(&cases),
        ["Blind"],
        Types::Own,
    );
    for (at, [control]) in indices.into_iter().zip(runs) {
        verdicts[at] = (control.violations <= blocked[at]).then_some(Verdict::AlwaysExposed);
    }

    let (indices, cases) = open(&verdicts);
    let runs = run(
        &folder.join("alone"),
        &Vec::from_iter(cases.chunks(1)),
        ["Direct"],
        Types::Own,
    );
    for (at, [direct]) in indices.into_iter().zip(runs) {
        verdicts[at] = fault(&direct).or(Some(Verdict::PassesAlone));
    }
    (verdicts
        .into_iter()
        .map(|it| it.expect("the last round decides")))
    .collect()
}

fn programs<'a>(cases: &'a [&'a Case]) -> Vec<&'a [&'a Case]> {
    cases
        .chunks(cases.len().div_ceil(PROGRAMS).max(200))
        .collect()
}

fn first_verdict([direct, control]: &[Ran; 2]) -> Option<Verdict> {
    if direct.panicked() && control.panicked() {
        return Some(Verdict::NotLive);
    }
    fault(direct).or(match control.touches {
        _ if !control.succeeded() => fault(control),
        0 => Some(Verdict::NotLive),
        touches => (control.violations >= touches).then_some(Verdict::Proven),
    })
}

fn fault(ran: &Ran) -> Option<Verdict> {
    let why = || format!("status {:?}\n{}", ran.status, ran.stderr);
    (ran.violations > 0 || !ran.succeeded()).then(|| Verdict::Fault(why()))
}
