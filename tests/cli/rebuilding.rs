//! What is compiled again, and what a damaged target folder leads to.

use std::fs;
use std::process::Command;

use crate::fixture::{BUGGY, Package, manifest, run};

fn with_library() -> Package {
    let package = Package::new(&format!("{BUGGY} const _: fn() -> Vec<u8> = helper::make;"));
    package
        .manifest("[dependencies]\nhelper.path = \"helper\"")
        .library("helper", "pub fn make() -> Vec<u8> { vec![1] }");
    package.cordon("build").succeeds();
    package
}

fn edit(package: &Package) {
    package.file("src/main.rs", package.read("src/main.rs") + "\n// edited");
}

#[test]
fn only_what_changed_is_compiled() {
    let package = with_library();
    package
        .cordon("build")
        .succeeds()
        .never_says("Analysing")
        .never_says("Placing")
        .never_says("Compiling");
    edit(&package);
    package
        .cordon("build")
        .succeeds()
        .says("Compiling app")
        .never_says("helper");
}

#[test]
fn an_edit_compiles_a_library_again_only_if_its_plan_changes() {
    let package = with_library();
    let build_with = |body: &str| {
        let main = format!("fn main() {{ let mut made = helper::make(); {body} }}");
        package.file("src/main.rs", main);
        package.cordon("build").succeeds().says("Compiling app")
    };
    package.library(
        "helper",
        "pub fn make() -> Vec<u8> { vec![1] }
         pub fn first(bytes: *const u8) -> u8 { unsafe { *bytes } }",
    );
    build_with("helper::first(vec![2].as_ptr()); made.push(1);");
    build_with("helper::first(vec![2].as_ptr()); made.push(made.len().to_string().len() as u8);")
        .never_says("helper");
    // The library's check now has to let a static through.
    build_with("static mut ONE: u8 = 1; helper::first(&raw const ONE); made.push(1);")
        .says("Compiling helper");
}

#[test]
fn damaged_files_are_made_again() {
    let package = with_library();
    for (folder, prefix, suffix) in [("", "helper", ".summary"), ("", "app", ".plan")] {
        let path = package.stored(folder, prefix, suffix);
        let good = fs::read(&path).unwrap();
        let mut outdated = good.clone();
        outdated[8] ^= 0x40;
        for bad in [&good[..good.len() / 2], b"someone else's file", &outdated] {
            fs::write(&path, bad).unwrap();
            package.cordon("run attack").gets_blocked();
            assert_eq!(fs::read(&path).unwrap(), good);
        }
    }
    fs::write(package.stored("", "helper", ".compilation"), "damaged").unwrap();
    package
        .cordon("run attack")
        .gets_blocked()
        .says("Compiling helper");
    fs::remove_file(package.stored("", "app", ".compilation")).unwrap();
    package
        .cordon("run attack")
        .gets_blocked()
        .says("Compiling app");
    fs::remove_file(package.stored("metadata", "libhelper", ".rmeta")).unwrap();
    edit(&package);
    package
        .cordon("run attack")
        .gets_blocked()
        .says("Analysing helper");
}

#[test]
fn a_build_that_is_killed_or_cannot_write_leaves_nothing_to_run() {
    let package = Package::new(BUGGY);
    // The linker stands in for trouble late in the second pass.
    let linker = package.script(
        "linker",
        "test -e full && { echo 'No space left on device' >&2; exit 1; }\ntest -e killed && kill -KILL 0\nexec cc \"$@\"",
    );
    package.file(
        ".cargo/config.toml",
        format!("[target.'cfg(unix)']\nlinker = {linker:?}"),
    );
    for trouble in ["full", "killed"] {
        package.file(trouble, "");
        edit(&package);
        let mut command = package.command("build");
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        assert!(!run(&mut command).status.success());
        assert!(Command::new(package.output("debug/app")).output().is_err());
        fs::remove_file(package.root.join(trouble)).unwrap();
        package.cordon("run attack").gets_blocked();
    }
}

#[test]
fn a_build_that_stops_between_the_passes_leaves_nothing_to_run() {
    let package = Package::new(BUGGY);
    package.manifest("[package.metadata.cordon]\nshare = [\"app::nowhere\"]");
    package.cordon("build").fails("matches no function");
    assert!(Command::new(package.output("debug/app")).output().is_err());
    package.manifest("").cordon("run attack").gets_blocked();
}

#[test]
fn two_builds_at_once() {
    let package = Package::new(BUGGY);
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| package.cordon("run attack").gets_blocked());
        }
    });
}

#[test]
fn output_of_other_tools_is_discarded() {
    let package = with_library();
    fs::write(package.output(".cordon/tools"), "another driver").unwrap();
    package
        .cordon("run attack")
        .gets_blocked()
        .says("Compiling helper");
}

/// Counts its runs into the program's source. `WATCHED` stands for the path that it watches.
const COUNTING_SCRIPT: &str = r#"fn main() {
    let generated = std::env::var("OUT_DIR").unwrap() + "/runs.rs";
    let runs = std::fs::read_to_string(&generated).map_or(0, |text| text.parse().unwrap()) + 1u32;
    std::thread::sleep(std::time::Duration::from_millis(20));
    std::fs::write(&generated, runs.to_string()).unwrap();
    println!("cargo::rustc-env=RUNS={runs}\ncargo::rerun-if-changed={}", WATCHED);
}"#;

#[test]
fn a_build_script_runs_as_often_as_under_cargo() {
    let main = r#"fn main() { println!("{} {}", include!(concat!(env!("OUT_DIR"), "/runs.rs")), env!("RUNS")); }"#;
    for (watched, second) in [
        ("generated", "2 2"),
        ("\"missing\"", "2 2"),
        ("\"build.rs\"", "1 1"),
    ] {
        let package = Package::new(main);
        package.file("build.rs", COUNTING_SCRIPT.replace("WATCHED", watched));
        for runs in ["1 1", second] {
            let ran = package.cordon("run").succeeds().prints(runs);
            assert!(
                ran.stderr.matches("Compiling app").count() <= 1,
                "{}",
                ran.stderr
            );
        }
        package.file(
            "build.rs",
            package.read("build.rs").replace("1u32", "10u32"),
        );
        let third = if second == "2 2" { "12 12" } else { "11 11" };
        package.cordon("run").succeeds().prints(third);
    }
}

#[test]
fn a_build_with_nothing_to_do_does_not_probe_the_compiler() {
    let package = Package::new(BUGGY);
    let build = || {
        run(package
            .command("build")
            .env("CARGO_LOG", "cargo::util::rustc=debug"))
        .succeeds()
    };
    build();
    build()
        .says("rustc info cache hit")
        .never_says("cache miss")
        .never_says("cache disabled");
}

#[test]
fn a_copy_of_a_project_leaves_the_original_alone() {
    let package = Package::empty();
    package
        .file("old/Cargo.toml", manifest("app", "0.1.0", "[workspace]"))
        .file("old/src/main.rs", BUGGY);
    let within = |folder, line| run(package.command(line).current_dir(package.root.join(folder)));
    within("old", "build").succeeds();
    run(Command::new("cp")
        .args(["-a", "old", "new"])
        .current_dir(&package.root))
    .succeeds();
    package.file(
        "new/Cargo.toml",
        package.read("new/Cargo.toml") + "[package.metadata.cordon]\ntrust = [\"app\"]",
    );
    within("new", "run attack").succeeds().prints("secret 0");
    within("old", "run attack")
        .gets_blocked()
        .never_says("Compiling");
}

#[test]
fn another_spelling_of_the_folder_compiles_nothing() {
    let package = Package::new(BUGGY);
    package.cordon("build").succeeds();
    std::os::unix::fs::symlink(".", package.root.join("link")).unwrap();
    for flag in [
        "--target-dir src/../target",
        "--manifest-path link/Cargo.toml",
    ] {
        package
            .cordon(&format!("build {flag}"))
            .succeeds()
            .never_says("Analysing");
    }
}
