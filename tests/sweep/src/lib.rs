//! Passes a buffer through each stable function of std that takes or returns an owner, and then to
//! unsafe code. README.md describes the method. The entry point is [`sweep`].

mod coverage;
mod derive;
mod make;
mod program;
mod run;
mod survey;
mod tables;
mod types;
mod verdict;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::Path;

use crate::verdict::Verdict;

pub struct Case {
    /// The function, the list that its type arguments come from, and what is touched.
    name: String,
    /// The function's name, unless the case is a written one.
    derived_from: Option<String>,
    /// Statements, in which `P` is the probe.
    code: String,
}

#[derive(Default)]
pub struct Outcome {
    /// What went wrong in each case of correct code, by its name.
    pub faults: BTreeMap<String, String>,
    /// What the sweep's own tables lack, or have too much of.
    pub gaps: Vec<String>,
    pub summary: String,
}

/// Takes the functions whose names hold `only`. The programs are written to `folder`, and stay.
pub fn sweep(folder: &Path, only: &str) -> Outcome {
    fs::create_dir_all(folder).expect("the folder is writable");
    let lock = File::create(folder.join("lock")).expect("the folder is writable");
    lock.lock().expect("the file can be locked");

    let functions = survey::survey(folder);
    let mut outcome = Outcome::default();
    let plan = coverage::Plan::new(&functions, only);
    assert!(
        !plan.cases.is_empty(),
        "no case is for a function like `{only}`"
    );
    let verdicts = verdict::judge(folder, &plan.cases);
    let mut listing = String::new();
    for (case, verdict) in plan.cases.iter().zip(&verdicts) {
        listing += &format!("{}\t{}\t{}\n", verdict.name(), case.name, case.code);
        if let Verdict::Fault(why) = verdict {
            outcome
                .faults
                .insert(case.name.clone(), format!("{}\n{why}", case.code));
        }
    }
    fs::write(folder.join("verdicts.txt"), listing).expect("the folder is writable");
    plan.account(&verdicts, &mut outcome);
    outcome
}
