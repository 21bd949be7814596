//! Input that is wrong, unsupported or merely awkward.

use crate::fixture::{BUGGY, HELLO, Package, manifest, run};

#[test]
fn errors_and_warnings_show_once() {
    let package = Package::new("fn main() { let unused = 1; }");
    package.manifest("stray = true");
    package
        .cordon("run")
        .succeeds()
        .says_once("unused variable")
        .says_once("unused manifest key");
    package
        .cordon("build")
        .succeeds()
        .says_once("unused variable");
    package.file("src/main.rs", "fn main() { let _: u8 = \"\"; }");
    package
        .cordon("build")
        .fails("1 | fn main()")
        .says_once("error[E0308]: mismatched types")
        .says_once("could not compile");
    package.file(
        "src/main.rs",
        "#![deny(unused)] fn main() { let unused = 1; }",
    );
    package
        .cordon("run")
        .exits(101)
        .says_once("error: unused variable");
}

#[test]
fn what_cannot_be_hardened_is_named_first() {
    let package = Package::new(HELLO);
    package
        .cordon("build --target x86_64-pc-windows-gnu")
        .refuses("x86_64-pc-windows-gnu");
    package
        .cordon("build --config build.target='wasm32-wasip1'")
        .refuses("wasm32-wasip1");
    package
        .cordon("build --isolation mpk --target aarch64-unknown-linux-gnu")
        .refuses("needs x86-64");
    package
        .cordon("build --isolation off --audit")
        .refuses("--audit");
    package
        .manifest("rust-version = \"1.200\"")
        .cordon("build")
        .refuses("needs Rust 1.200");
    package
        .manifest("")
        .file("src/main.rs", "//! A kernel.\n#![no_std]\n#![no_main]");
    package.cordon("build").refuses("no_std");
    package
        .file("src/main.rs", "#![feature(never_type)]\nfn main() {}")
        .cordon("build")
        .refuses("nightly");
    std::fs::remove_file(package.root.join("src/main.rs")).unwrap();
    for kind in ["cdylib", "staticlib"] {
        package
            .file("src/lib.rs", "")
            .manifest(&format!("[lib]\ncrate-type = [\"{kind}\"]"));
        package
            .cordon("build")
            .refuses(&format!("the {kind} of `app` cannot be hardened"));
    }
    package.file(
        ".cargo/config.toml",
        "[build]\ntarget = \"aarch64-apple-darwin\"",
    );
    package.cordon("build").refuses("aarch64-apple-darwin");
}

#[test]
fn a_broken_or_missing_manifest_gets_cargos_error() {
    let package = Package::new(HELLO);
    package
        .cordon("build --manifest-path nowhere/Cargo.toml")
        .refuses("does not exist");
    package.cordon("run -p stranger").refuses("stranger");
    package
        .file("Cargo.toml", "[package")
        .cordon("report")
        .refuses("Cargo.toml:1");
}

#[test]
fn spaces_accents_crlf_and_byte_order_marks_change_nothing() {
    let package = Package::empty();
    let awkward = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let manifest = manifest(
        "app",
        "0.1.0",
        "[workspace]\n[package.metadata.cordon]\nprivate = [\"app::make_secret\"]",
    );
    package
        .file("clean/Cargo.toml", &manifest)
        .file("clean/src/main.rs", BUGGY);
    package
        .file("mon dépôt/Cargo.toml", awkward(&manifest))
        .file("mon dépôt/src/main.rs", awkward(BUGGY));
    let within = |folder, line| run(package.command(line).current_dir(package.root.join(folder)));
    within("mon dépôt", "run attack")
        .gets_blocked()
        .says("src/main.rs:2");
    for line in ["report --format json", "explain src/main.rs:8"] {
        assert_eq!(
            within("clean", line).succeeds().stdout,
            within("mon dépôt", line).succeeds().stdout
        );
    }
    within("mon dépôt", "report --format sarif").prints("mon%20d%C3%A9p%C3%B4t/");
}

#[test]
fn source_text_cannot_drive_the_terminal() {
    let package = Package::new(&BUGGY.replace("vec![1; 64]", "vec![1; 64] // \x1b]0;title\x07"));
    package
        .cordon("explain src/main.rs:8 --color always")
        .succeeds()
        .prints("title")
        .never_says("\x1b]")
        .never_says("\x07");
}

#[test]
fn a_nightly_test_is_refused_only_if_it_is_built() {
    let package = Package::new(HELLO);
    package
        .manifest("[[test]]\nname = \"unstable\"\ntest = false")
        .file("tests/unstable.rs", "#![feature(never_type)]");
    package.cordon("test --tests").succeeds();
    package.cordon("test --test unstable").refuses("nightly");
}
