//! In each folder of programs, `//~ FLOW` marks each sink that must be reported, and no other may be.
//! The word `definite` or `possible` may follow, or `in FOLDER` for a mark in the library.

use std::collections::BTreeMap;
use std::fs;

use crate::fixture::{Package, manifest};

const DEPENDENCIES: &str = r#"
[workspace]
exclude = ["logger"]

[dependencies]
logger = { path = "logger" }
marks = { path = "marks" }
"#;

#[test]
fn exactly_the_marked_sinks_are_reported() {
    check(
        "programs",
        r#"[package.metadata.cordon.flow.secrets]
        sources = ["marks::input", "marks::fill", "marks::Vault::key", "std::env::var"]
        sinks = ["marks::output", "std::println"]
        sanitizers = ["marks::sanitize", "marks::scrub"]
        implicit = true"#,
    );
}

#[test]
fn values_stay_apart_and_unsafe_code_is_judged_by_what_it_trusts() {
    check(
        "explicit",
        r#"[package.metadata.cordon.flow.secrets]
        sources = ["marks::input"]
        sinks = [
            "marks::output",
            "app::services::Audit::record",
            "app::receivers::Mailer",
            "std::io::Write::write_all",
        ]
        sanitizers = ["marks::sanitize"]

        [package.metadata.cordon.flow.unchecked]
        sources = ["marks::outside"]
        sinks = ["unsafe"]"#,
    );
}

#[test]
fn each_leak_to_output_is_reported_once_at_the_programs_own_line() {
    check(
        "output",
        r#"[package.metadata.cordon.flow.secrets]
        sources = ["marks::input"]
        sinks = ["output", "logger::count", "logger::unused!", "writeln!"]
        sanitizers = ["marks::sanitize"]"#,
    );
}

fn check(folder: &str, policies: &str) {
    let (package, library) = (Package::empty(), include_str!("library.rs"));
    let rest = format!("{DEPENDENCIES}{policies}");
    (package.file("Cargo.toml", manifest("app", "0.1.0", &rest)))
        .library("marks", library)
        .library("logger", include_str!("logger.rs"));
    let library = library.replace(&format!("FLOW in {folder}"), "FLOW");
    let mut files = vec![("marks/src/lib.rs".to_owned(), library)];
    let (mut modules, mut calls) = (String::new(), String::new());
    for entry in fs::read_dir(cordon_tests::checkout().join("tests/flow").join(folder)).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        modules += &format!("mod {name};");
        calls += &format!("{name}::run();");
        let (file, text) = (format!("src/{name}.rs"), fs::read_to_string(&path).unwrap());
        package.file(&file, &text);
        files.push((file, text));
    }
    package.file("src/main.rs", format!("{modules} fn main() {{ {calls} }}"));

    let (mut found, mut wrong) = (BTreeMap::new(), Vec::new());
    for finding in crate::findings(&package) {
        let sink = &finding["sink"];
        let place = format!("{}:{}", sink["file"].as_str().unwrap(), sink["line"]);
        if found.insert(place.clone(), finding).is_some() {
            wrong.push(format!("{place}: reported twice"));
        }
    }
    for (file, text) in &files {
        for (number, line) in (1..).zip(text.lines()) {
            let finding = found.remove(&format!("{file}:{number}"));
            let certainty = finding.as_ref().and_then(|it| it["certainty"].as_str());
            let mark = line.split_once("//~ FLOW").map(|(_, rest)| rest.trim());
            let mark = mark.filter(|it| !it.starts_with("in "));
            if mark != certainty && !(mark == Some("") && certainty.is_some()) {
                let verdict = certainty.unwrap_or("nothing");
                wrong.push(format!("{file}:{number}: {verdict} for {}", line.trim()));
            }
        }
    }
    wrong.extend(found.into_keys());
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
