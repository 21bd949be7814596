//! Cargo's flags and settings mean what they mean in cargo.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use cordon_tests::executables;

use crate::fixture::{BUGGY, HELLO, Package, host, manifest, run};

#[test]
fn selects_within_a_virtual_workspace() {
    let package = Package::empty();
    let says = |word: &str| {
        format!("fn main() {{ println!(\"{word} {{}}\", cfg!(feature = \"loud\")); }}")
    };
    package
        .file("Cargo.toml", "[workspace]\nresolver = \"3\"\nmembers = [\"one\", \"two\"]\n[profile.small]\ninherits = \"dev\"")
        .file("one/Cargo.toml", manifest("one", "0.1.0", "[features]\nloud = []"))
        .file("one/src/main.rs", says("first"))
        .file("one/examples/an-example.rs", says("example"))
        .file("two/Cargo.toml", manifest("two-tools", "0.1.0", "[features]\nloud = []"))
        .file("two/src/main.rs", says("second"));
    package.cordon("run").refuses("one, two-tools");
    package
        .cordon("run -p one -F loud")
        .succeeds()
        .prints("first true")
        .never_says("two-tools");
    package
        .cordon("run --bin two-tools --profile small")
        .succeeds()
        .prints("second false")
        .says("/small/");
    package
        .cordon("run --example an-example --locked --offline")
        .succeeds()
        .prints("example false");
    run(package
        .command("run")
        .current_dir(package.root.join("one/src")))
    .succeeds()
    .prints("first false");
    package
        .cordon("build --manifest-path two/Cargo.toml --target-dir elsewhere")
        .succeeds();
    package
        .cordon(&format!(
            "inspect elsewhere/cordon/auto/{}/debug/two-tools",
            host()
        ))
        .succeeds();
}

#[test]
fn locked_refuses_to_write_a_lock_file() {
    Package::new(HELLO)
        .cordon("build --locked")
        .fails("--locked");
}

#[test]
fn passes_on_arguments_and_the_exit_status() {
    let package = Package::new(
        r#"fn main() { println!("{:?}", std::env::args().skip(1).collect::<Vec<_>>()); std::process::exit(7) }"#,
    );
    package
        .cordon("run -- --audit -q")
        .exits(7)
        .prints(r#"["--audit", "-q"]"#);
    package
        .cordon("run first --release")
        .exits(7)
        .prints(r#"["first", "--release"]"#);
    package.cordon("run --audit").exits(7);
}

#[test]
fn a_running_program_gets_ctrl_c_and_holds_up_no_build() {
    let package = Package::new(
        r#"fn main() { println!("waiting"); std::io::stdin().read_line(&mut String::new()).unwrap(); }"#,
    );
    let mut command = package.command("run -q");
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .process_group(0);
    // SAFETY: `signal` is safe after a fork. A shell's background jobs inherit an ignored SIGINT.
    unsafe { command.pre_exec(|| Ok(_ = libc::signal(libc::SIGINT, libc::SIG_DFL))) };
    let mut child = command.spawn().unwrap();
    let _open_input = child.stdin.take();
    let line = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(line.unwrap().unwrap(), "waiting");
    package
        .cordon("build")
        .succeeds()
        .never_says("lock on the hardened build");
    run(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())])).succeeds();
    assert_eq!(
        std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap()),
        Some(libc::SIGINT)
    );
}

#[test]
fn quiet_verbose_and_colour() {
    let package = Package::new(HELLO);
    assert_eq!(package.cordon("run -q").succeeds().stderr, "");
    package.file("src/main.rs", BUGGY);
    package
        .cordon("build -v")
        .succeeds()
        .says("Analysing app")
        .says("cordon-driver")
        .never_says("\x1b");
    package.file("src/main.rs", "fn main() { 1 + }");
    package.cordon("build --color always").fails("\x1b[");
}

#[test]
fn json_messages_come_from_the_second_pass_alone() {
    let package = Package::new(BUGGY);
    let printed = package
        .cordon("build --message-format=json")
        .succeeds()
        .stdout;
    assert_eq!(printed.matches("compiler-artifact").count(), 1);
    assert_eq!(printed.matches("build-finished").count(), 1);
    run(Command::new(&executables(printed.as_bytes())["app"]).arg("attack")).gets_blocked();

    package.file("src/main.rs", "fn main() { missing() }");
    package
        .cordon("build --message-format=json")
        .exits(101)
        .prints("E0425")
        .prints(r#""success":false"#);
}

#[test]
fn rustflags_and_configuration_stay_in_force() {
    let package = Package::new(
        r#"#![allow(unexpected_cfgs)] fn main() { println!("{} {} {}", cfg!(from_file), cfg!(from_variable), env!("GREETING")); }"#,
    );
    let runner = package.script("runner", "echo through the runner; exec \"$@\"");
    package.file(
        ".cargo/config.toml",
        format!(
            "[build]\nrustflags = [\"--cfg=from_file\"]\ntarget-dir = \"out\"\nbuild-dir = \"intermediate\"\n\
             [env]\nGREETING = \"hi\"\n[target.{}]\nrunner = {runner:?}",
            host()
        ),
    );
    package
        .cordon("run")
        .succeeds()
        .prints("through the runner\ntrue false hi")
        .says("out/cordon/auto");
    run(package
        .command("run")
        .env("RUSTFLAGS", "--cfg=from_variable"))
    .succeeds()
    .prints("false true hi");
}

#[test]
fn a_compiler_cache_is_passed_over() {
    let package = Package::new(BUGGY);
    let cache = package.script(
        "sccache",
        "case \"$*\" in *main.rs*) touch used;; esac; exec \"$@\"",
    );
    package.file(
        ".cargo/config.toml",
        format!("[build]\nrustc-wrapper = {cache:?}\nrustc-workspace-wrapper = {cache:?}"),
    );
    run(package.command("run attack").env("RUSTC_WRAPPER", &cache))
        .gets_blocked()
        .says("sccache` is not used");
    assert!(!package.root.join("used").exists());
}

#[test]
fn the_toolchain_does_not_leak() {
    let check = r#"
        assert_eq!(option_env!("RUSTC_BOOTSTRAP"), None);
        assert_eq!(std::env::var_os("RUSTC_BOOTSTRAP"), None);
        assert!(!std::env::var("LD_LIBRARY_PATH").unwrap_or_default().contains("usr/lib/x86_64"));"#;
    let package = Package::new(&format!(
        r#"fn main() {{ {check} assert_eq!(std::env::var_os("RUSTC_WRAPPER"), None); }}"#
    ));
    package.file("build.rs", format!("fn main() {{ {check} }}"));
    package.cordon("run").succeeds();
    package.file(
        "src/main.rs",
        "#![cfg_attr(unix, feature(never_type))] fn main() {}",
    );
    package.cordon("build").fails("E0554");
}

#[test]
fn keeps_going_past_a_broken_binary() {
    let package = Package::new(BUGGY);
    package.file("src/bin/broken.rs", "fn main() { missing() }");
    package
        .cordon("build --keep-going")
        .fails("E0425")
        .says_once("cannot find function");
    run(Command::new(package.output("debug/app")).arg("attack")).gets_blocked();
}
