//! Compares what `cargo cordon dump` prints for each file in programs/ with the `.txt` beside it.
//! `UPDATE_EXPECT=1 cargo test --test snapshots` renews them.

use std::fs;
use std::path::Path;
use std::process::Command;

use cordon_tests::{wrapper, write_if_changed};
use expect_test::expect_file;

const MANIFEST: &str = "[workspace]
[package]
name = 'app'
edition = '2024'
[profile.dev]
debug-assertions = false
overflow-checks = false
";

fn compare(name: &str, function: &str) {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("snapshots/programs");
    let package = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("snapshots")
        .join(name);
    write_if_changed(&package.join("Cargo.toml"), MANIFEST);
    let program = fs::read(source.join(name).with_extension("rs")).unwrap();
    write_if_changed(&package.join("src/main.rs"), program);
    let mut dump = Command::new(wrapper());
    dump.args(["dump", "--quiet", function])
        .current_dir(package);
    let output = dump.env_remove("CARGO_TARGET_DIR").output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    expect_file![source.join(name).with_extension("txt")]
        .assert_eq(&String::from_utf8(output.stdout).unwrap());
}

#[test]
fn the_program_of_the_architecture_page() {
    compare("walkthrough", "app");
}

#[test]
fn checks_of_raw_pointers_and_of_unsafe_std() {
    compare("checks", "app::checked");
}

#[test]
fn gates_around_calls_to_and_from_c() {
    compare("gates", "app::foreign");
}

#[test]
fn untyped_pointers_and_integers() {
    compare("casts", "app::casts");
}

#[test]
fn trait_objects_and_closures() {
    compare("objects", "app::objects");
}
