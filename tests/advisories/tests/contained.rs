//! Each bug must breach a secret in the plain build, and none in the hardened build.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Output};

use advisories::BREACHED;

/// `launcher` goes before the program's path.
fn check(name: &str, plain: &str, launcher: &[&str]) {
    let run = |binary: &Path, input: &str| {
        let mut command = Command::new("timeout");
        command.arg("120").args(launcher).arg(binary).arg(input);
        command.output().unwrap()
    };
    let expect = |ran: Output, status: i32, claim: &str| {
        assert_eq!(ran.status.code(), Some(status), "{claim}: {ran:?}");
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
        println!("{name}: blocked");
    } else {
        expect(ran, 0, "the secrets must stay intact");
        println!("{name}: confined");
    }
}

macro_rules! contained {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            check(stringify!($name), env!(concat!("CARGO_BIN_EXE_", stringify!($name))), &[]);
        }
    )*};
}

contained!(
    bytes, caja, lz4, rdiff, reorder, smallvec, toodee, transpose, xmas_elf
);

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
    check("nix", env!("CARGO_BIN_EXE_nix"), &launcher);
}
