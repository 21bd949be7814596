//! `install`, `nextest`, `clean`, and cargo's short names.

use std::process::Command;

use crate::fixture::{BUGGY, HELLO, Package, manifest, run, skipped_without};

#[test]
fn short_names() {
    let package = Package::new(&format!("{HELLO} #[test] fn unit() {{}}"));
    package.cordon("b").succeeds().says("Compiling app");
    package.cordon("r").succeeds().prints("hello");
    package.cordon("t").succeeds().prints("unit ... ok");
}

#[test]
fn installs_from_a_path_unless_a_setting_is_broken() {
    let package = Package::new(BUGGY);
    let install = || package.cordon("install --debug --path . --root installed");
    package.manifest("[package.metadata.cordon]\nprivate = [\"app::make_buffer\"]");
    install().fails("must stay private");
    assert!(!package.root.join("installed/bin/app").exists());
    package.manifest("");
    install().succeeds().says_once("Installed package");
    run(Command::new(package.root.join("installed/bin/app")).arg("attack")).gets_blocked();
}

#[test]
fn installs_from_git_over_a_plain_installation_and_with_the_packages_settings() {
    if skipped_without(&["git"]) {
        return;
    }
    let package = Package::empty();
    let commit = |settings: &str| {
        let rest = format!("[workspace]\n[package.metadata.cordon]\n{settings}");
        package
            .file("app/Cargo.toml", manifest("app", "0.1.0", &rest))
            .file("app/src/main.rs", BUGGY);
        let script = "git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm test";
        run(Command::new("sh")
            .args(["-c", script])
            .current_dir(package.root.join("app")))
        .succeeds();
    };
    // Cordon's own parts are built beforehand, since this home has none of their dependencies.
    package.cordon("setup").succeeds();
    let install = |flags: &str| {
        let mut command = package.command(&format!("install --debug --root installed {flags}"));
        let source = format!("--git=file://{}/app", package.root.display());
        run(command
            .arg(source)
            .env("CARGO_HOME", package.root.join("home")))
    };
    let attack = || run(Command::new(package.root.join("installed/bin/app")).arg("attack"));
    commit("");
    install("--isolation off").succeeds();
    attack().succeeds();
    install("").succeeds();
    attack().gets_blocked();
    commit("private = [\"app::make_buffer\"]");
    install("app").fails("must stay private");
    attack().gets_blocked();
}

#[test]
fn nextest_runs_hardened_tests() {
    if skipped_without(&["cargo-nextest"]) {
        return;
    }
    let package = Package::new(BUGGY);
    package.manifest("[features]\nattack = []").file(
        "tests/binary.rs",
        r#"#[test] fn left_out() { panic!() }
        #[cfg(feature = "attack")] #[test] fn attack() {
            let output = std::process::Command::new(env!("CARGO_BIN_EXE_app")).arg("attack").output().unwrap();
            assert!(String::from_utf8_lossy(&output.stderr).contains("cordon: blocked"));
        }"#,
    );
    package
        .cordon("nextest run -j1 -F attack --profile default -E test(attack)")
        .succeeds()
        .says("1 passed");
    package
        .cordon("nextest run --features=attack")
        .exits(100)
        .says("left_out");
}

#[test]
fn clean_reaches_every_hardened_folder_and_no_other() {
    let package = Package::new("fn main() { println!(\"{}\", mac::expand!()); }");
    package
        .counting_macro("format!(\"{run}u8\")")
        .file("target/debug/plain", "kept");
    package.cordon("run").succeeds().prints("1");
    package.cordon("clean -p app").succeeds();
    package
        .cordon("run")
        .succeeds()
        .prints("3")
        .never_says("mac v");
    package.cordon("clean -p mac").succeeds();
    package.cordon("run").succeeds().says("mac v");
    for line in [
        "clean --dry-run",
        "clean --release",
        "clean --target aarch64-unknown-linux-gnu",
    ] {
        package.cordon(line).succeeds();
        assert!(package.output("debug/app").exists(), "{line}");
    }
    package.cordon("clean --profile dev").succeeds();
    assert!(!package.output("debug").exists());
    package.cordon("run").succeeds().says("mac v");
    package.cordon("clean").succeeds();
    assert!(!package.root.join("target/cordon").exists());
    assert_eq!(package.read("target/debug/plain"), "kept");
}
