//! Programs of several crates.

use std::process::Command;

use crate::fixture::{BUGGY, POKE, Package, manifest, run};

#[test]
fn two_versions_of_a_crate_under_other_names() {
    let package = Package::new(
        "fn main() { let (mut a, mut b) = (vec![0], vec![0]); old::poke(&mut a); new::poke(&mut b); println!(\"{a:?}{b:?}\"); }",
    );
    package.file(
        "Cargo.toml",
        manifest("app", "0.1.0", "[workspace]\nexclude = [\"old\", \"new\"]\n[dependencies]\nold = { package = \"poke\", path = \"old\" }\nnew = { package = \"poke\", path = \"new\" }"),
    );
    for (folder, version, source) in [
        ("old", "1.0.0", POKE),
        ("new", "2.0.0", "pub fn poke(b: &mut [u8]) { b[0] = 8 }"),
    ] {
        package.file(
            &format!("{folder}/Cargo.toml"),
            manifest("poke", version, "[workspace]"),
        );
        package.file(&format!("{folder}/src/lib.rs"), source);
    }
    package.cordon("run").succeeds().prints("[9][8]");
    let crates = &package.cordon("report --format json").json()["crates"];
    assert_eq!(crates.as_array().unwrap().len(), 3);
    assert_eq!(
        (&crates[0]["version"], &crates[0]["exposes"]),
        (&"1.0.0".into(), &1.into())
    );
}

#[test]
fn binaries_that_need_different_plans_of_one_library() {
    let package = Package::new("fn main() { println!(\"{:?}\", maker::make()); }");
    package
        .manifest("[dependencies]\nmaker.path = \"maker\"")
        .library("maker", "pub fn make() -> (Vec<u8>, Vec<u8>) { (vec![1], vec![2]) }")
        .file("src/bin/poker.rs", format!("{POKE} fn main() {{ let mut made = maker::make(); poke(&mut made.1); println!(\"{{made:?}}\"); }}"));
    for _ in 0..2 {
        package
            .cordon("run --bin app")
            .succeeds()
            .prints("([1], [2])");
        package
            .cordon("run --bin poker")
            .succeeds()
            .prints("([1], [9])");
    }
    package.cordon("build").succeeds();
    run(&mut Command::new(package.output("debug/poker")))
        .succeeds()
        .prints("([1], [9])");
}

#[test]
fn build_scripts_probe_and_generate_and_run_once() {
    let package =
        Package::new(r#"include!(concat!(env!("OUT_DIR"), "/generated.rs")); macros::nothing!();"#);
    package
        .manifest("[dependencies]\nmacros.path = \"macros\"")
        .file("macros/Cargo.toml", manifest("macros", "0.1.0", "[lib]\nproc-macro = true"))
        .file("macros/src/lib.rs", "#[proc_macro] pub fn nothing(t: proc_macro::TokenStream) -> proc_macro::TokenStream { t }")
        .file("template.rs", BUGGY)
        .file("probe.rs", "pub fn probe() {}")
        .file(
            "build.rs",
            r#"use std::{env::var, io::Write};
            fn main() {
                let out = var("OUT_DIR").unwrap();
                let probe = std::process::Command::new(var("RUSTC_WRAPPER").unwrap())
                    .args([&var("RUSTC").unwrap(), "--crate-name", "probe", "--crate-type=lib", "--emit=metadata"])
                    .args(["--target", &var("TARGET").unwrap(), "--out-dir", &out, "probe.rs"])
                    .status();
                assert!(probe.unwrap().success());
                std::fs::copy("template.rs", out + "/generated.rs").unwrap();
                std::fs::File::options().append(true).create(true).open("runs").unwrap().write_all(b"x").unwrap();
                println!("cargo::rerun-if-changed=template.rs");
            }"#,
        );
    package
        .cordon("run attack")
        .gets_blocked()
        .says("generated.rs:2")
        .says_once("macros v0.1.0");
    assert_eq!(package.read("runs"), "x");
}

#[test]
fn a_build_script_runs_a_cargo_of_its_own() {
    let package = Package::new(BUGGY);
    package
        .file("tool/Cargo.toml", manifest("tool", "0.1.0", "[workspace]"))
        .file("tool/src/main.rs", "fn main() {}")
        .file(
            "build.rs",
            r#"use std::env::var;
            fn main() {
                let ran = std::process::Command::new(var("CARGO").unwrap())
                    .args(["run", "--manifest-path=tool/Cargo.toml", "--target", &var("TARGET").unwrap()])
                    .args(["--target-dir", &var("OUT_DIR").unwrap()])
                    .status();
                assert!(ran.unwrap().success());
                println!("cargo::rerun-if-changed=build.rs");
            }"#,
        );
    package.cordon("run attack").gets_blocked();
}

#[test]
fn a_dependency_that_is_also_a_cdylib() {
    let package =
        Package::new("fn main() { let mut a = vec![0]; both::poke(&mut a); println!(\"{a:?}\"); }");
    package
        .manifest("[dependencies]\nboth.path = \"both\"")
        .library("both", POKE)
        .file(
            "both/Cargo.toml",
            manifest(
                "both",
                "0.1.0",
                "[lib]\ncrate-type = [\"rlib\", \"cdylib\"]",
            ),
        );
    package.cordon("run").succeeds().prints("[9]");
    package.cordon("build").succeeds().never_says("Analysing");
    package
        .cordon("build --workspace")
        .succeeds()
        .says("the cdylib of `both` cannot be hardened");
}

#[test]
fn a_dylib_is_linked_statically() {
    let package = Package::new(&BUGGY.replace("vec![7; 64]", "middle::make()"));
    package
        .manifest("[dependencies]\nmiddle.path = \"middle\"")
        .file("engine/Cargo.toml", manifest("engine", "0.1.0", "[lib]\ncrate-type = [\"dylib\"]"))
        .file("engine/src/lib.rs", "pub fn make() -> Vec<u8> { vec![7; 64] }")
        .file(
            "middle/Cargo.toml",
            manifest("middle", "0.1.0", "[lib]\ncrate-type = [\"rlib\", \"dylib\"]\n[dependencies]\nengine.path = \"../engine\""),
        )
        .file("middle/src/lib.rs", "pub fn make() -> Vec<u8> { engine::make() }");
    package
        .cordon("run attack")
        .gets_blocked()
        .says("the dylib `engine` is linked statically");
    package.cordon("build").succeeds().never_says("Analysing");
    run(&mut Command::new(package.output("debug/app")))
        .succeeds()
        .prints("secret 7");
}

#[test]
fn a_dependency_that_needs_a_newer_compiler_is_named_with_the_cure() {
    let package = Package::new(BUGGY);
    package
        .manifest("[dependencies]\nyoung.path = \"young\"")
        .library("young", "")
        .file(
            "young/Cargo.toml",
            manifest("young", "2.0.0", "rust-version = \"1.200\""),
        );
    package
        .cordon("build")
        .refuses("Cordon compiles with Rust")
        .says("cargo update young@2.0.0 --precise");
}
