//! `report` in text, JSON and SARIF, its gates, and `explain`.

use serde_json::Value;

use crate::fixture::{BUGGY, POKE, Package};

/// Lines 2 and 3 allocate what `poker` writes, line 4 what `peeker` reads, and line 5 a secret.
pub fn three_crates() -> Package {
    let package = Package::new(
        "fn main() {
    let mut first = vec![1];
    let mut second = vec![2];
    let read = vec![3];
    let secret = vec![4]; // </script><img src=x onerror=\"document.title='broken'\">
    poker::poke(&mut first);
    poker::poke(&mut second);
    std::process::exit((peeker::peek(&read) + secret[0]).into());
}
",
    );
    package
        .manifest("[dependencies]\npeeker.path = \"peeker\"\npoker.path = \"poker\"")
        .library("poker", POKE)
        .library(
            "peeker",
            "pub fn peek(bytes: &[u8]) -> u8 { unsafe { *bytes.as_ptr() } }\npub fn unused() {}",
        );
    package
}

fn heap_at(report: &Value, file: &str, line: u32) -> String {
    let mut allocations = report["allocations"].as_array().unwrap().iter();
    let found = allocations.find(|found| {
        found["site"]["location"]["file"] == file && found["site"]["location"]["line"] == line
    });
    found.expect("an allocation is there")["heap"]
        .as_str()
        .unwrap()
        .to_owned()
}

#[test]
fn json_has_totals_and_rankings() {
    let package = three_crates();
    let report = package.cordon("report --format json").json();
    assert_eq!(report["schema_version"], 1);
    assert_eq!(report["totals"].as_object().unwrap().len(), 6);
    assert_eq!(report["totals"]["functions"], 4);
    assert_eq!(report["reachable_totals"]["functions"], 3);
    assert_eq!(report["totals"]["unsafe_allocation_sites"], 3);
    let crates = report["crates"].as_array().unwrap().iter();
    let ranking: Vec<String> = crates
        .map(|found| format!("{} {}", found["package"], found["exposes"]))
        .collect();
    assert_eq!(ranking, [r#""poker" 2"#, r#""peeker" 1"#, r#""app" 0"#]);
    assert_eq!(report["operations"][0]["site"]["function"], "poker::poke");
    assert_eq!(
        [2, 4, 5].map(|line| heap_at(&report, "src/main.rs", line)),
        ["arena", "lent", "private"]
    );

    let coarse = package.cordon("report --format json --coarse").json();
    assert_eq!(heap_at(&coarse, "src/main.rs", 4), "arena");
    package
        .cordon("report")
        .succeeds()
        .prints("unsafe dereferences")
        .prints("poker 0.1.0")
        .prints("poker/src/lib.rs:2");
}

#[test]
fn a_librarys_public_functions_are_its_roots() {
    let package = Package::empty();
    package.manifest("").file(
        "src/lib.rs",
        format!("{POKE}pub fn made() -> Vec<u8> {{ let mut v = vec![1]; poke(&mut v); v }}"),
    );
    assert_eq!(
        heap_at(
            &package.cordon("report --format json").json(),
            "src/lib.rs",
            4
        ),
        "arena"
    );
}

#[test]
fn sarif_has_a_flow_for_each_exposed_site() {
    let log = three_crates().cordon("report --format sarif").json();
    assert_eq!(log["version"], "2.1.0");
    let results = log["runs"][0]["results"].as_array().unwrap();
    assert_eq!(
        results
            .iter()
            .map(|result| &result["ruleId"])
            .collect::<Vec<_>>(),
        ["arena", "arena", "lent"]
    );
    assert_eq!(
        results[0]["locations"][0]["physicalLocation"]["region"]["startLine"],
        2
    );
    let flow = results[0]["codeFlows"][0]["threadFlows"][0]["locations"]
        .as_array()
        .unwrap();
    assert_eq!(
        flow.last().unwrap()["location"]["physicalLocation"]["artifactLocation"]["uri"],
        "poker/src/lib.rs"
    );
}

#[test]
fn gates_fail_with_status_one() {
    let package = three_crates();
    package.cordon("report --fail-over-derefs 100").succeeds();
    package
        .cordon("report --fail-over-derefs 0")
        .exits(1)
        .says("which is over 0%");
    package.cordon("report --fail-over-derefs 101").exits(2);

    package
        .cordon("report --format json -o old.json")
        .succeeds();
    package.file(
        "src/main.rs",
        format!("// Every line moves.\n{}", package.read("src/main.rs")),
    );
    package
        .cordon("report --baseline old.json --fail-on-new")
        .succeeds()
        .prints("since the baseline: 0");
    package.library(
        "peeker",
        "pub fn peek(bytes: &[u8]) -> u8 { unsafe { *bytes.as_ptr().cast_mut() = 0; 0 } }",
    );
    package
        .cordon("report --baseline old.json")
        .succeeds()
        .prints("since the baseline: 1\n    arena  src/main.rs:5");
    package
        .cordon("report --baseline old.json --fail-on-new")
        .exits(1)
        .says("1 allocation site newly exposed");
    package
        .file("other.json", "{}")
        .cordon("report --baseline other.json")
        .refuses("schema_version");
}

#[test]
fn explain_shows_the_chain_with_source_lines() {
    let package = Package::new(BUGGY);
    let ran = package.cordon("explain src/main.rs:8").succeeds();
    ran.prints("`app::make_buffer` goes to the arena")
        .prints("vec![1; 64]")
        .prints("poke(&mut buffer")
        .prints("wrapping_offset(at) = 0");
    package
        .cordon("explain main.rs:5")
        .succeeds()
        .prints("stays in the private heap");
    package
        .cordon("explain src/main.rs:2:14")
        .succeeds()
        .prints("`app::make_buffer` goes to the arena");
    package
        .cordon("explain src/main.rs:4")
        .fails("the nearest allocation is on line 5");
    package
        .cordon("explain src/absent.rs:1")
        .fails("holds no code of this build");
    package
        .cordon("explain src/main.rs")
        .exits(2)
        .says("FILE:LINE");
}

#[test]
fn no_gate_passes_on_generic_functions_that_were_left_out() {
    let package = Package::empty();
    package
        .manifest("")
        .file(
            "src/lib.rs",
            "pub fn first<T: Copy>(value: T) -> T { let values = vec![value]; unsafe { *values.as_ptr() } }
            pub struct Holder<T>(pub T);
            impl<T> Holder<T> { pub fn get(&self) -> &T { hidden(&self.0) } }
            fn hidden<T>(value: T) -> T { value }
            pub fn borrowed<'a>(text: &'a str) -> &'a str { text }",
        )
        .file("examples/user.rs", "fn main() { app::first(1); }");
    package
        .cordon("report")
        .succeeds()
        .prints("left out 2 public generic functions");
    package
        .cordon("report --format json -o old.json")
        .succeeds();
    for gate in ["--fail-over-derefs 99", "--baseline old.json --fail-on-new"] {
        package
            .cordon(&format!("report {gate}"))
            .exits(1)
            .says("no gate can pass");
    }
    let report = package.cordon("report --examples --format json").json();
    assert_eq!(report["generic_functions_left_out"], 0);
    assert_eq!(report["totals"]["unsafe_allocation_sites"], 1);
}

#[test]
fn a_baseline_may_be_in_utf_16() {
    let package = Package::new(BUGGY);
    let text = format!(
        "\u{feff}{}",
        package.cordon("report --format json").succeeds().stdout
    );
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        package.file(
            "old.json",
            Vec::from_iter(text.encode_utf16().flat_map(bytes)),
        );
        package
            .cordon("report --baseline old.json --fail-on-new")
            .succeeds()
            .prints("since the baseline: 0");
    }
}
