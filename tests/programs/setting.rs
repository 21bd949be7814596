//! The mode, target and profile under test.

use std::env::{self, consts::ARCH};
use std::fs;

pub struct Setting {
    pub isolation: String,
    pub target: String,
    pub profile: String,
    /// The words that go before a program's path.
    pub runner: Vec<String>,
    pub has_keys: bool,
    /// The programs are to run with keys, and this machine has none.
    pub must_emulate_keys: bool,
}

impl Setting {
    pub fn from_environment() -> Setting {
        let variable = |name: &str, default: &str| {
            env::var(format!("CORDON_TEST_{name}")).unwrap_or_else(|_| default.to_owned())
        };
        let target = variable("TARGET", &format!("{ARCH}-unknown-linux-gnu"));
        let architecture = target.split('-').next().unwrap_or_default();
        let emulator = format!("qemu-{architecture} -L /usr/{architecture}-linux-gnu");
        let runner = variable("RUNNER", if architecture == ARCH { "" } else { &emulator });
        let isolation = variable("ISOLATION", "auto");
        let processor = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let machine_has_keys = processor.contains(" ospke");
        let may_use_keys = isolation != "sfi" && architecture == "x86_64";
        // An `mpk` program does not start without them.
        let wants_keys = isolation == "mpk" || variable("KEYS", "0") == "1";
        assert!(
            may_use_keys || !wants_keys,
            "{isolation} on {target} cannot use keys"
        );
        Setting {
            has_keys: may_use_keys && machine_has_keys,
            must_emulate_keys: wants_keys && !machine_has_keys,
            isolation,
            profile: variable("PROFILE", "release"),
            runner: runner.split_whitespace().map(String::from).collect(),
            target,
        }
    }
}
