//! A plan belongs to one compilation, and what `build` made stays as it was.

use std::fs;
use std::process::Command;
use std::time::Duration;

use crate::fixture::{BUGGY, Package, manifest, run};

const GREETING: &str = "pub fn greeting() -> Vec<u8> { std::hint::black_box(b\"hello\".to_vec()) }";

fn reader(how: &str) -> String {
    format!("fn main() {{ let text = greeter::greeting(); println!(\"first {{}}\", {how}); }}")
}

const SAFELY: &str = "text[0]";
const UNSAFELY: &str = "unsafe { *text.as_ptr() }";

/// A cdylib has one name in every profile, and any library has in two profiles that are alike.
#[test]
fn profiles_do_not_share_a_plan() {
    let package = Package::new(&reader(SAFELY));
    package
        .manifest("[lib]\nname = \"greeter\"\ncrate-type = [\"cdylib\", \"rlib\"]\n[profile.twin]\ninherits = \"dev\"")
        .file("src/lib.rs", GREETING);
    package.cordon("build --profile twin").succeeds();
    package.file("src/main.rs", reader(UNSAFELY));
    for line in ["run", "run --profile twin"] {
        package.cordon(line).succeeds().prints("first 104");
    }
    package.cordon("build").succeeds().never_says("Analysing");
}

#[test]
fn tests_leave_the_program_as_it_was_built() {
    let package = Package::new(&BUGGY.replace("vec![7; 64]", "app::open().secret()"));
    package
        .file(
            "src/lib.rs",
            "pub trait Store { fn secret(&self) -> Vec<u8>; }
            impl Store for () { fn secret(&self) -> Vec<u8> { vec![7; 64] } }
            pub fn open() -> Box<dyn Store> { Box::new(()) }",
        )
        .file(
            "tests/pokes.rs",
            "#[test] fn pokes() { unsafe { *app::open().secret().as_mut_ptr() = 1 } }",
        );
    package.cordon("build").succeeds();
    let program = package.output("debug/app");
    let built = fs::read(&program).unwrap();
    for line in ["test --test pokes", "build --tests"] {
        package.cordon(line).succeeds();
        assert!(fs::read(&program).unwrap() == built, "`{line}` changed it");
    }
    run(Command::new(&program).arg("attack")).gets_blocked();
    package
        .cordon("build --all-targets")
        .succeeds()
        .says("expose whatever those tests expose");
}

/// The linker of the second pass starts a build that needs another plan of the library.
#[test]
fn no_other_build_gets_in_before_the_program_starts() {
    let package = Package::new(&reader(UNSAFELY));
    let linker = package.script(
        "linker",
        "touch linking; for _ in $(seq 600); do test -e go && break; sleep 0.1; done; exec cc \"$@\"",
    );
    package
        .manifest("[lib]\nname = \"greeter\"")
        .file(
            ".cargo/config.toml",
            format!("[target.'cfg(unix)']\nlinker = {linker:?}"),
        )
        .file("src/lib.rs", GREETING)
        .file("src/bin/safe.rs", reader(SAFELY));
    let wait_for = |condition: &dyn Fn() -> bool| {
        let mut tries = (0..6000).inspect(|_| std::thread::sleep(Duration::from_millis(20)));
        tries.any(|_| condition())
    };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            package
                .cordon("run --bin app")
                .succeeds()
                .prints("first 104")
        });
        assert!(wait_for(&|| package.root.join("linking").exists()));
        let log = fs::File::create(package.root.join("log")).unwrap();
        let mut other = package
            .command("build --bin safe")
            .stderr(log)
            .spawn()
            .unwrap();
        wait_for(&|| !package.read("log").is_empty());
        let first_words = package.read("log");
        package.file("go", "");
        assert!(other.wait().unwrap().success());
        assert!(
            first_words.contains("lock on the hardened build"),
            "{first_words}"
        );
    });
}

#[test]
fn a_test_may_run_the_tests_of_its_own_package() {
    let package = Package::new(
        r#"fn main() {}
        #[test] fn inner() {}
        #[test] fn outer() {
            let wrapper = std::env::var("WRAPPER").unwrap();
            assert!(std::process::Command::new(wrapper).args(["test", "inner"]).status().unwrap().success());
        }"#,
    );
    run(package
        .command("test outer")
        .env("WRAPPER", cordon_tests::wrapper()))
    .succeeds()
    .prints("test inner ... ok");
}

#[test]
fn two_packages_may_have_an_example_of_one_name() {
    let package = Package::empty();
    package.file(
        "Cargo.toml",
        "[workspace]\nresolver = \"3\"\nmembers = [\"one\", \"two\"]",
    );
    for name in ["one", "two"] {
        package
            .file(&format!("{name}/Cargo.toml"), manifest(name, "0.1.0", ""))
            .file(&format!("{name}/src/lib.rs"), "")
            .file(&format!("{name}/examples/demo.rs"), BUGGY);
    }
    package
        .cordon("build --examples")
        .succeeds()
        .says("Compiling one")
        .says("Compiling two");
    run(Command::new(package.output("debug/examples/demo")).arg("attack")).gets_blocked();
}
