//! Each bug must breach a secret in the plain build, and be blocked or confined in the hardened one.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Output};

use advisories::BREACHED;

/// What becomes of a bug in the hardened build. docs/advisories.md has the same table.
#[derive(Debug, PartialEq)]
enum Outcome {
    /// A check stops the access, and the program aborts with a report.
    Blocked,
    /// The access goes ahead, and reaches no secret.
    Confined,
}
use Outcome::{Blocked, Confined};

/// In `mpk`, C has no checks: keys stop it only once it reaches a protected heap.
fn blocked_where_c_is_checked() -> Outcome {
    match std::env::var("CORDON_TEST_ISOLATION").as_deref() {
        Ok("mpk") => Confined,
        _ => Blocked,
    }
}

/// `launcher` goes before the program's path.
fn check(name: &str, expected: Outcome, plain: &str, launcher: &[&str]) {
    for victim in ["secrets", "keys"] {
        assert_eq!(
            outcome(name, victim, plain, launcher),
            expected,
            "beside {victim}"
        );
    }
}

fn outcome(name: &str, victim: &str, plain: &str, launcher: &[&str]) -> Outcome {
    let run = |binary: &Path, input: &str| {
        let mut command = Command::new("timeout");
        command
            .arg("120")
            .args(launcher)
            .arg(binary)
            .args([input, victim]);
        command.output().unwrap()
    };
    let expect = |ran: Output, status: i32, claim: &str| {
        assert_eq!(
            ran.status.code(),
            Some(status),
            "{claim} beside {victim}: {ran:?}"
        );
    };
    expect(run(plain.as_ref(), "harmless"), 0, "plain must work");
    expect(
        run(plain.as_ref(), "hostile"),
        BREACHED,
        "the bug must be live",
    );

    let hardened = cordon_tests::hardened(name);
    expect(run(hardened, "harmless"), 0, "hardened must work");
    let ran = run(hardened, "hostile");
    if ran.status.signal() == Some(libc::SIGABRT) && ran.stderr.starts_with(b"cordon: blocked") {
        Blocked
    } else {
        expect(ran, 0, "the secrets must stay intact");
        Confined
    }
}

macro_rules! contained {
    ($($name:ident: $expected:expr,)*) => {$(
        #[test]
        fn $name() {
            let plain = env!(concat!("CARGO_BIN_EXE_", stringify!($name)));
            check(stringify!($name), $expected, plain, &[]);
        }
    )*};
}

contained! {
    bytes: Blocked,
    caja: Confined,
    lz4: blocked_where_c_is_checked(),
    rdiff: Confined,
    reorder: Confined,
    smallvec: Confined,
    toodee: Confined,
    transpose: Blocked,
    xmas_elf: Confined,
}

/// Its group file is mounted in a namespace of its own, which leaves the machine's untouched.
#[test]
fn nix() {
    let members = |index| if index < 3 { "few,many" } else { "many" };
    let line = |index| format!("group{index}:x:{}:{}\n", 100 + index, members(index));
    let groups = concat!(env!("CARGO_TARGET_TMPDIR"), "/group");
    fs::write(groups, String::from_iter((0..30).map(line))).unwrap();
    let script = r#"mount --bind "$0" /etc/group && exec "$@""#;
    let launcher = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        script,
        groups,
    ];
    let trial = Command::new(launcher[0])
        .args(&launcher[1..])
        .arg("true")
        .status();
    if !trial.is_ok_and(|status| status.success()) {
        // Written past the harness, which hides what a passing test prints.
        let note = b"nix: skipped, because this machine allows no mount namespace\n";
        return std::io::Write::write_all(&mut std::io::stderr(), note).unwrap();
    }
    check("nix", Confined, env!("CARGO_BIN_EXE_nix"), &launcher);
}
