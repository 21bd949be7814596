//! Runs the tests on an emulated processor that has protection keys. Emulation is slow, so the
//! programs are built out here, and one machine runs them all.

use std::env;
use std::process::{Command, ExitCode};

use cordon_tests::checkout;

use crate::build::Built;
use crate::setting::Setting;

const BUILT: &str = "CORDON_TEST_BUILT";

pub fn run_again(built: &Built) -> ExitCode {
    eprintln!("running them on an emulated processor with protection keys");
    let binaries = serde_json::to_string(&(&built.plain, &built.hardened)).unwrap();
    let list = concat!(env!("CARGO_TARGET_TMPDIR"), "/programs/built.json");
    std::fs::write(list, binaries).unwrap();
    let status = Command::new(checkout().join("tests/with-keys"))
        .arg(env::current_exe().unwrap())
        .args(env::args_os().skip(1))
        .env(BUILT, list)
        .env("WITH_KEYS_TIMEOUT", "1800")
        .status();
    ExitCode::from(status.unwrap().code().map_or(1, |code| code as u8))
}

pub fn is_inside() -> bool {
    env::var_os(BUILT).is_some()
}

/// Inside that machine, what was built outside it.
pub fn inherited(setting: &Setting) -> Option<Built> {
    let list = std::fs::read(env::var_os(BUILT)?).unwrap();
    assert!(setting.has_keys, "the emulated processor has no keys");
    let (plain, hardened) = serde_json::from_slice(&list).unwrap();
    Some(Built {
        plain,
        hardened,
        _lock: None,
    })
}
