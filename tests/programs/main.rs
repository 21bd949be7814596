//! Runs each file in tests/pass and tests/fail as one test. tests/README.md has the rules.

mod build;
mod program;
mod setting;
mod verdict;
mod with_keys;

use std::process::ExitCode;
use std::sync::{Arc, OnceLock};

use libtest_mimic::{Arguments, Trial};

use build::Built;
use program::Program;
use setting::Setting;

fn main() -> ExitCode {
    let arguments = Arguments::from_args();
    let setting = Arc::new(Setting::from_environment());
    let programs = Program::discover();
    let built = Arc::new(OnceLock::<Built>::new());

    let mut trials = Vec::new();
    let mut wanted = Vec::new();
    for program in &programs {
        let skip = program.reason_to_skip(&setting);
        let (own, setting, built) = (program.clone(), setting.clone(), built.clone());
        let trial = Trial::test(program.test_name(), move || {
            Ok(verdict::judge(&own, &setting, built.wait())?)
        });
        let trial = trial.with_ignored_flag(skip.is_some()).with_kind(
            skip.map(|reason| format!("skipped: {reason}"))
                .unwrap_or_default(),
        );
        if !arguments.is_filtered_out(&trial) && !arguments.is_ignored(&trial) {
            wanted.push(program);
        }
        trials.push(trial);
    }
    if !arguments.list && !wanted.is_empty() {
        let inherited = with_keys::inherited(&setting);
        let built = built
            .get_or_init(|| inherited.unwrap_or_else(|| Built::new(&programs, &wanted, &setting)));
        if setting.must_emulate_keys {
            return with_keys::run_again(built);
        }
    }
    libtest_mimic::run(&arguments, trials).exit_code()
}
