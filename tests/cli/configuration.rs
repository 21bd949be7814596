//! Other cargos, and the parts of cargo's configuration that Cordon has to understand.

use std::process::Command;

use crate::fixture::{BUGGY, HELLO, Package, host, run, skip};

#[test]
fn builds_in_the_new_layout_of_cargos_build_folder() {
    let mut which = Command::new("rustup");
    which
        .args(["which", "--toolchain", "nightly", "cargo"])
        .env("RUSTUP_AUTO_INSTALL", "0");
    let Some(found) = which.output().ok().filter(|found| found.status.success()) else {
        return skip("no nightly cargo is installed");
    };
    let cargo = String::from_utf8(found.stdout).unwrap();
    let package = Package::new(&BUGGY.replace("vec![7; 64]", "app::secret()"));
    package
        .manifest("[dependencies]\nhelper.path = \"helper\"")
        .library("helper", "pub fn make(byte: u8) -> Vec<u8> { vec![byte; 64] }")
        .file("src/lib.rs", r#"pub fn secret() -> Vec<u8> { helper::make(include!(concat!(env!("OUT_DIR"), "/runs"))) }"#)
        .file(
            "build.rs",
            r#"fn main() {
                let path = std::env::var("OUT_DIR").unwrap() + "/runs";
                let runs = std::fs::read_to_string(&path).map_or(0, |text| text.parse().unwrap()) + 1u8;
                std::fs::write(path, runs.to_string()).unwrap();
                println!("cargo::rerun-if-changed=missing");
            }"#,
        );
    let cordon = |line| {
        run(package
            .command(line)
            .env("CARGO", cargo.trim())
            .env("CARGO_UNSTABLE_BUILD_DIR_NEW_LAYOUT", "true"))
    };
    cordon("run").succeeds().prints("secret 1");
    assert!(!package.output("debug/deps").exists());
    cordon("run")
        .succeeds()
        .prints("secret 2")
        .never_says("helper");
    cordon("run attack").gets_blocked();
    cordon("clean -p helper").succeeds();
    cordon("build").succeeds().says("Compiling helper");
}

#[test]
fn included_files_count() {
    let package = Package::new(HELLO);
    package
        .file(".cargo/config.toml", "include = [\"first.toml\", { path = \"absent.toml\", optional = true }, \"more/last.toml\"]")
        .file(".cargo/first.toml", format!("build.target = {:?}", host()))
        .file(".cargo/more/last.toml", "include = [\"inner.toml\"]")
        .file(".cargo/more/inner.toml", "build.target = \"wasm32-wasip1\"");
    package
        .cordon("build")
        .refuses("cannot harden programs for `wasm32-wasip1`");
    package
        .cordon("build --config .cargo/first.toml")
        .succeeds();
}

#[test]
fn intermediate_files_go_to_the_build_folder() {
    let package = Package::new(BUGGY);
    for folder in ["scratch", "target"] {
        package.file(
            ".cargo/config.toml",
            format!("build.build-dir = \"{{workspace-root}}/{folder}\""),
        );
        package.cordon("run attack").gets_blocked();
        assert!(package.output("debug/app").is_file());
        assert_eq!(package.output("debug/deps").exists(), folder == "target");
        assert!(package.root.join(folder).join("CACHEDIR.TAG").is_file());
        assert!(!package.root.join(folder).join(host()).exists());
    }
}

#[test]
fn a_folder_that_was_there_already_is_not_marked_as_a_cache() {
    let package = Package::new(HELLO);
    package
        .cordon("build --isolation off --target-dir .")
        .succeeds();
    assert!(package.root.join("cordon/CACHEDIR.TAG").exists());
    assert!(!package.root.join("CACHEDIR.TAG").exists());
}

#[test]
fn a_workspace_wrapper_runs_around_the_driver() {
    let package = Package::new(&BUGGY.replace(
        "fn main() {",
        "fn main() { println!(\"{}\", env!(\"STAMP\"));",
    ));
    let under = |wrapper| {
        run(package
            .command("run attack")
            .env("RUSTC_WORKSPACE_WRAPPER", wrapper))
    };
    under(package.script("stamp", "STAMP=stamped exec \"$@\""))
        .gets_blocked()
        .prints("stamped");
    // As clippy-driver does.
    under(package.script("own", "shift; STAMP=own exec rustc \"$@\""))
        .fails("own did not run the compiler");
}

#[test]
fn a_static_program_is_said_to_have_no_keys() {
    let package = Package::new(BUGGY);
    let cordon = |line| {
        run(package
            .command(line)
            .env("RUSTFLAGS", "-Ctarget-feature=+crt-static"))
    };
    cordon("run attack")
        .gets_blocked()
        .says("can never use protection keys");
    cordon("build").succeeds().says("crt-static");
}

#[test]
fn a_build_script_gets_every_variable() {
    let package = Package::new(HELLO);
    package.file(
        "build.rs",
        r#"fn main() { std::env::var("WITH-A-DASH").unwrap(); panic!("it ran"); }"#,
    );
    run(package.command("build").env("WITH-A-DASH", "1")).fails("it ran");
}

#[test]
fn no_flag_of_the_compiler_leaves_a_program_unhardened() {
    let package =
        Package::new(&BUGGY.replace("vec![7; 64]", "std::fs::read(\"Cargo.toml\").unwrap()"));
    let attack = |flags| run(package.command("run attack").env("RUSTFLAGS", flags));
    attack("-Cprefer-dynamic").gets_blocked();
    attack("--print=link-args").fails("cannot be hardened with `--print link-args`");
}
