//! Which package can reach what: in `report`, `explain`, `audit`, baselines and the `only` setting.

use serde_json::{Value, json};

use crate::fixture::{POKE, Package, manifest};
use crate::reports::three_crates;

const DEPENDENCIES: &str = "[dependencies]\npeeker.path = \"peeker\"\npoker.path = \"poker\"";

fn with(package: &Package, settings: &str) {
    package.manifest(&format!(
        "{DEPENDENCIES}\n[package.metadata.cordon]\n{settings}"
    ));
}

/// `peeker` reads a key. `poker` writes a buffer on line 2, and an argument aims it at the key.
fn keyed() -> Package {
    let package = three_crates();
    package.library(
        "poker",
        "pub fn poke(buffer: &mut [u8], at: isize) {
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }
}",
    );
    package.file(
        "src/main.rs",
        r#"struct Key(Vec<u8>);
fn make_secret() -> Vec<u8> { vec![7; 64] }
fn make_buffer() -> Vec<u8> { vec![1; 64] }
fn main() {
    let (mut key, mut buffer) = (Key(make_secret()), make_buffer());
    let address = |text: String| isize::from_str_radix(&text[2..], 16).unwrap();
    let distance = address(format!("{:p}", key.0.as_ptr())) - address(format!("{:p}", buffer.as_ptr()));
    poker::poke(&mut buffer, if std::env::args().len() > 1 { distance } else { 0 });
    println!("secret {}", peeker::peek(&mut key.0));
}"#,
    );
    package
}

fn lines(report: &Value, indices: &Value) -> Vec<u64> {
    let line = |index: &Value| {
        let allocation = &report["allocations"][index.as_u64().unwrap() as usize];
        allocation["site"]["location"]["line"].as_u64().unwrap()
    };
    indices.as_array().unwrap().iter().map(line).collect()
}

#[test]
fn a_report_ranks_packages_and_lists_their_sites() {
    let package = three_crates();
    let report = package.cordon("report --format json --reach poker").json();
    assert_eq!(
        report["packages"],
        json!([
            { "package": "poker", "reads": 2, "writes": 2, "lost": 0, "stacks": false },
            { "package": "peeker", "reads": 1, "writes": 0, "lost": 0, "stacks": false },
        ])
    );
    assert_eq!(lines(&report, &report["reach"]["writes"]), [2, 3]);
    let ran = package.cordon("report").succeeds();
    let leads = ran.stdout.starts_with("Packages, by");
    ran.require(leads, "the ranking first")
        .prints("Compartments: 2, of which 0 lost")
        .never_says("ran out");
    package
        .cordon("report --reach peeker")
        .succeeds()
        .prints("and write 0.\n     read  src/main.rs:4:16, in app::main\n")
        .never_says("src/main.rs:2");
    package
        .cordon("report --reach app")
        .succeeds()
        .prints("reaches no allocation site");
    package
        .cordon("report --reach pokre")
        .fails("did you mean `poker`?");
    package
        .cordon("report --reach poker --format sarif")
        .refuses("no SARIF form");
    package
        .cordon("explain src/main.rs:2")
        .succeeds()
        .prints("packages that can read it: poker\n")
        .prints("packages that can write it: poker\n");
    package
        .cordon("explain src/main.rs:4")
        .succeeds()
        .prints("packages that can read it: peeker\n")
        .prints("no package can write it");
}

#[test]
fn what_is_shared_is_open_to_all_and_a_trusted_package_reaches_all() {
    let package = keyed();
    with(&package, "share = [\"app::make_secret\"]");
    package
        .cordon("explain src/main.rs:2")
        .succeeds()
        .prints("packages that can write it: peeker, poker\n");
    with(&package, "trust = [\"poker\"]");
    package
        .cordon("report")
        .succeeds()
        .prints("could reach every site: poker");
    package
        .cordon("report --reach poker")
        .fails("can reach every site");
}

#[test]
fn a_baseline_notices_a_new_reader_and_a_new_writer() {
    let package = three_crates();
    let mut old = package.cordon("report --format json").json();
    package.file("old.json", old.to_string());
    let main = package.read("src/main.rs");
    package.file(
        "src/main.rs",
        main.replace(
            "peeker::peek(&read)",
            "peeker::peek(&read) + peeker::peek(&first)",
        ),
    );
    package
        .cordon("report --baseline old.json --fail-on-new")
        .exits(1)
        .prints("since the baseline: 0")
        .prints("src/main.rs:2:21, in app::main\n           can now read it: peeker\n")
        .says("1 allocation site within reach of a new package");
    let log = package
        .cordon("report --baseline old.json --format sarif")
        .json();
    assert_eq!(log["runs"][0]["results"][0]["baselineState"], "updated");

    // As version 0.1.0 wrote it.
    for field in ["packages", "trusted", "heaps"] {
        old.as_object_mut().unwrap().remove(field).unwrap();
    }
    for allocation in old["allocations"].as_array_mut().unwrap() {
        allocation.as_object_mut().unwrap().remove("heaps").unwrap();
    }
    package
        .file("older.json", old.to_string())
        .cordon("report --baseline older.json --fail-on-new")
        .succeeds()
        .never_says("new package");

    package.file("src/main.rs", main.replace("&read", "&first"));
    package
        .cordon("report --format json -o old.json")
        .succeeds();
    package.library(
        "peeker",
        "pub fn peek(bytes: &[u8]) -> u8 { unsafe { *bytes.as_ptr().cast_mut() = 0; 0 } }",
    );
    let report = package
        .cordon("report --baseline old.json --format json")
        .json();
    assert_eq!(
        report["newly_reached"],
        json!([{ "allocation": 0, "readers": [], "writers": ["peeker"] }])
    );
}

#[test]
fn only_fails_the_build_with_the_chain() {
    let package = keyed();
    with(
        &package,
        r#"only = { "app::Key" = ["peeker"], "app::make_buffer" = ["poker"] }"#,
    );
    package.cordon("run").succeeds().prints("secret 7");
    for name in ["app::Key", "app::make_secret"] {
        with(&package, &format!("only = {{ \"{name}\" = [\"poker\"] }}"));
        package
            .cordon("build")
            .fails(&format!("`only` keeps `{name}` from `peeker`"))
            .says("src/main.rs:2")
            .says("peeker/src/lib.rs:1")
            .says("1 allocation site would be within reach")
            .never_says("must stay private");
    }
}

#[test]
fn mistakes_in_only_are_explained() {
    let package = three_crates();
    for (settings, help) in [
        (r#"only = ["app::main"]"#, "must be a table"),
        (r#"only = { "app::main" = "poker" }"#, "a list of packages"),
        (
            r#"only = { "app::main" = ["pokre"] }"#,
            "did you mean `poker`?",
        ),
        (
            r#"only = { "app::mian" = [] }"#,
            "did you mean `app::main`?",
        ),
        (
            r#"only = { "poker::poke" = [] }"#,
            "holds no allocation site",
        ),
        ("onyl = {}", "did you mean `only`?"),
    ] {
        with(&package, settings);
        package.cordon("build").fails(help);
    }
}

#[test]
fn an_audit_advises_on_another_packages_compartment() {
    let package = keyed();
    package.library(
        "peeker",
        "pub fn peek(bytes: &mut [u8]) -> u8 { unsafe { *bytes.as_mut_ptr().add(1) = 0 }; bytes[0] }",
    );
    package
        .cordon("run --audit attack")
        .succeeds()
        .prints("secret 0")
        .says("write of arena at ");
    let advice = package
        .cordon("audit")
        .exits(1)
        .prints("\"app::make_secret\"")
        .stdout;
    let settings = &advice[advice.find("[workspace.metadata.cordon]").unwrap()..];
    package.manifest(&format!("{DEPENDENCIES}\n{settings}"));
    package.cordon("run attack").succeeds().prints("secret 0");
}

#[test]
fn a_dependencys_paths_begin_with_its_name_and_version() {
    let package = Package::empty();
    let dependency = "[dependencies]\npoker.path = \"../checkout\"\n[workspace]";
    package
        .file(
            "checkout/Cargo.toml",
            manifest("poker", "1.2.3", "[workspace]"),
        )
        .file("checkout/src/lib.rs", POKE)
        .file("app/Cargo.toml", manifest("app", "0.1.0", dependency))
        .file(
            "app/src/main.rs",
            "fn make_secret() -> Vec<u8> { vec![7] }
            fn main() { make_secret(); poker::poke(&mut vec![1]); }",
        );
    let whole = package.root.join("checkout/src/lib.rs");
    let (whole, short) = (whole.to_str().unwrap(), "poker-1.2.3/src/lib.rs");
    let package = Package {
        root: package.root.join("app"),
    };
    let report = package.cordon("report --format json").json();
    let location = &report["operations"][0]["site"]["location"];
    assert_eq!([&location["file"], &location["short_file"]], [whole, short]);
    for command in ["report".to_owned(), format!("explain {short}:2")] {
        let ran = package.cordon(&command).succeeds();
        ran.prints(&format!(" {short}:2")).never_says(whole);
    }
    for file in [whole, short] {
        let log = format!(
            "cordon: audit: violation: write of private at {file}:2:14 (1 times)\ncordon: audit: 1 violations\n"
        );
        package
            .file("audit.log", log)
            .cordon("audit --log audit.log")
            .exits(1)
            .prints("\"app::make_secret\"");
    }
}
