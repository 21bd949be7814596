//! Formats, exit statuses, the built-in policy, slices and bad input.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::fixture::{Package, host};

const PROGRAM: &str = r#"fn first(a: usize, _b: usize) -> usize {
    a
}
fn main() {
    let outside = std::env::args().count();
    let unused = 7;
    let index = first(outside, unused);
    let table = [1u8; 8];
    let risky = unsafe { *table.get_unchecked(index) };
    let fixed = unsafe { *table.get_unchecked(unused) };
    let moved = if fixed > 0 { table.as_ptr().wrapping_add(index) } else { table.as_ptr() };
    let pointed = unsafe { *moved };
    println!("{risky} {pointed}");
}
"#;

fn policy(entries: &str) -> String {
    format!("[package.metadata.cordon.flow.mine]\n{entries}")
}

fn lines(ranges: &Value) -> Vec<u64> {
    let lines = ranges.as_array().unwrap().iter();
    let lines = BTreeSet::from_iter(lines.map(|it| it["line"].as_u64().unwrap()));
    lines.into_iter().collect()
}

#[test]
fn input_is_checked_against_unsafe_code_and_findings_can_be_allowed() {
    let package = Package::new(PROGRAM);
    let findings = crate::findings(&package);
    let ranked = findings
        .iter()
        .map(|it| (&it["sink"]["line"], &it["certainty"]));
    let ranked = Vec::from_iter(ranked.map(|(line, certainty)| format!("{line} {certainty}")));
    assert_eq!(ranked, [r#"9 "definite""#, r#"12 "possible""#]);
    assert_eq!(lines(&findings[0]["path"]), [5, 7, 9]);
    (package.cordon("flow").exits(1))
        .prints("`std::env::args` reaches an offset or length of an unsafe operation")
        .prints("2 findings: 1 definite, 1 possible");

    package.manifest(&policy(
        r#"sources = ["input"]
        sinks = ["unsafe"]
        allow = [{ at = "app::main", reason = "few" }, { at = "src/main.rs:2", reason = "old" }]"#,
    ));
    let ran = package.cordon("flow --format sarif");
    let sarif = ran
        .says("allows `src/main.rs:2`, where there is no finding")
        .json();
    let result = &sarif["runs"][0]["results"][0];
    assert_eq!(result["ruleId"], "mine");
    assert_eq!(result["suppressions"][0]["justification"], "few");

    package.manifest(&policy("sources = ['app::frist']\nsinks = ['unsafe']"));
    (package.cordon("flow").fails("names `app::frist`")).says("did you mean `app::first`?");
}

#[test]
fn slices_go_both_ways_and_refuse_bad_positions() {
    let package = Package::new(PROGRAM);
    let slice = |rest: &str| {
        let ran = package.cordon(&format!("slice --format json src/main.rs:{rest}"));
        lines(&ran.json()["ranges"])
    };
    assert_eq!(slice("7:9"), [1, 2, 5, 7]);
    assert_eq!(slice("7:9 --modular"), [5, 6, 7]);
    assert_eq!(slice("8:9 --forward"), [8, 9, 10, 11, 12, 13]);
    (package.cordon("slice main.rs:7:9").succeeds()).prints("    5 |     let outside =");

    for (position, complaint) in [
        ("src/main.rs:99:1", "has 14 lines"),
        ("src/main.rs:2:40", "no column 40"),
        ("src/main.rs:4:1", "no value is computed"),
        ("src/other.rs:1:1", "holds no code"),
    ] {
        package
            .cordon(&format!("slice {position}"))
            .fails(complaint);
    }
    (package.cordon("slice src/main.rs:7").exits(2)).says("expected FILE:LINE:COLUMN");
}

#[test]
fn a_bad_policy_is_refused_before_any_build() {
    let package = Package::new(PROGRAM);
    let complete = "sources = ['input']\nsinks = ['unsafe']\n";
    for (entries, complaint) in [
        (
            format!("{complete}sanitisers = []"),
            "did you mean `sanitizers`?",
        ),
        (
            format!("{complete}implicit = 'yes'"),
            "must be true or false",
        ),
        (
            format!("{complete}allow = [{{ at = 'app' }}]"),
            "needs a `reason`",
        ),
        ("sources = 'input'".to_owned(), "must be a list of paths"),
        ("sources = ['input']".to_owned(), "`sinks` is missing"),
    ] {
        let package = package.manifest(&policy(&entries));
        package.cordon("flow").refuses(complaint);
    }
}

const LOOPS: &str = r#"fn main() {
    let (mut total, mut other) = (0, 0);
    for step in 0..3 {
        other += 1;
        total += step;
    }
    let view = &mut total;
    *view += 1;
    println!("{total} and {other}");
}
fn unused(a: i32) -> i32 {
    a + 1
}
"#;

#[test]
fn slices_show_borrows_and_no_more_of_a_loop_than_matters() {
    let package = Package::new(LOOPS);
    let slice = |rest: &str| {
        package
            .cordon(&format!("slice --format json src/main.rs:{rest}"))
            .json()
    };
    let total = slice("9:17");
    assert_eq!(
        [
            &total["criterion"]["column"],
            &total["criterion"]["end_column"]
        ],
        [16, 21]
    );
    assert_eq!(lines(&total["ranges"]), [2, 3, 5, 7, 8, 9]);
    let ranges = total["ranges"].as_array().unwrap();
    assert!(
        ranges.iter().all(|it| it["line"] == it["end_line"]),
        "{total}"
    );
    assert_eq!(lines(&slice("9:29")["ranges"]), [2, 3, 4, 9]);
    assert_eq!(lines(&slice("12:5")["ranges"]), [11, 12]);

    // The stored index serves until it is damaged or the program changes.
    let flow = package.root.join("target/cordon/flow");
    let index = flow.join(host()).join(".cordon/slices-backward");
    let (written, good) = (
        fs::metadata(&index).unwrap().modified().unwrap(),
        fs::read(&index).unwrap(),
    );
    assert_eq!(slice("9:17"), total);
    assert_eq!(fs::metadata(&index).unwrap().modified().unwrap(), written);
    let mut damaged = good.clone();
    damaged[good.len() / 2] ^= 1;
    fs::write(&index, damaged).unwrap();
    assert_eq!(slice("9:17"), total);
    assert_eq!(fs::read(&index).unwrap(), good);
    package.file("src/main.rs", LOOPS.replace("+= step", "+= step + other"));
    assert_eq!(lines(&slice("9:17")["ranges"]), [2, 3, 4, 5, 7, 8, 9]);
}

const ENVIRONMENT: &str = r#"fn main() -> Result<(), String> {
    let key = std::env::var("API_KEY").unwrap_or_default();
    let home = std::env::var("HOME").unwrap_or_default();
    println!("{home}");
    println!("{:?}", std::env::var_os(&home));
    Ok::<_, String>(key.clone()).expect("a key");
    Err::<(), _>(key.clone()).expect("a key");
    if key.is_empty() {
        panic!("{key}");
    }
    Err(home)?;
    Err(key)
}
"#;

#[test]
fn variables_panics_and_the_error_of_main_can_be_named() {
    let package = Package::new(ENVIRONMENT);
    let found = |sinks: &str| {
        package.manifest(&policy(&format!(
            "sources = ['std::env::var(\"*_KEY\")']\nsinks = [{sinks}]"
        )));
        lines(
            &crate::findings(&package)
                .iter()
                .map(|it| it["sink"].clone())
                .collect(),
        )
    };
    assert_eq!(found("'output'"), [5, 7, 9, 12]);
    assert_eq!(found("'std::result::Result::expect', 'eprintln!'"), [7]);
    assert_eq!(
        found("'std::panic', 'std::process::Termination::report'"),
        [9, 12]
    );
}

#[test]
fn only_the_error_that_holds_the_secret_is_reported() {
    let package = Package::new(
        r#"struct Thin(*mut String);
        impl std::fmt::Debug for Thin {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { unsafe { f.write_str(&*self.0) } }
        }
        fn fail(text: String) -> Result<(), Thin> { Err(Thin(Box::into_raw(Box::new(text)))) }
        fn main() -> Result<(), Thin> {
            fail("first".into())?;
            fail(std::env::args().collect())?;
            fail("third".into())?;
            fail(std::env::args().collect())
        }"#,
    );
    package.manifest(&policy("sources = ['input']\nsinks = ['output']"));
    let sinks = crate::findings(&package)
        .iter()
        .map(|it| it["sink"].clone())
        .collect();
    assert_eq!(lines(&sinks), [8, 10]);

    // This is what an attribute makes of an `async fn main`.
    package.file(
        "src/main.rs",
        r#"use std::task::{Context, Poll, Waker};
        fn main() -> Result<(), String> {
            let body = std::pin::pin!(async {
                Err::<(), String>(std::env::args().collect())?;
                Ok(())
            });
            match body.poll(&mut Context::from_waker(Waker::noop())) {
                Poll::Ready(result) => result,
                Poll::Pending => Ok(()),
            }
        }"#,
    );
    assert_eq!(crate::findings(&package)[0]["sink"]["line"], 4);
}

#[test]
fn unsafe_findings_are_grouped_and_ranked_by_reach() {
    let peek = "pub fn peek(bytes: &[u8], at: usize) -> u8 {
        let first = unsafe { *bytes.get_unchecked(at) };
        first ^ unsafe { *bytes.get_unchecked(at + 1) }
    }";
    let package = Package::new(
        "fn main() {
            let at = std::env::args().count();
            let small = vec![1; 8];
            narrow::peek(&small, at);
            for bytes in [vec![2; 8], vec![3; 8], vec![4; 8]] {
                wide::peek(&bytes, at);
            }
        }",
    );
    package.manifest("[dependencies]\nnarrow.path = 'narrow'\nwide.path = 'wide'");
    package.library("narrow", peek).library("wide", peek);
    let findings = crate::findings(&package);
    let packages = Vec::from_iter(findings.iter().map(|it| &it["package"]));
    assert_eq!(packages, ["wide", "narrow", "wide", "narrow"]);
    assert!(findings[0]["reach"]["reads"].as_u64() > findings[1]["reach"]["reads"].as_u64());
    (package.cordon("flow").exits(1))
        .prints("group `slice::get_unchecked` in wide: 2 places; a bug there could read")
        .prints("also wide/src/lib.rs:3");
    (package.cordon("flow --no-reach").exits(1)).never_says("could read");
}
