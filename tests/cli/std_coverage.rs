//! Each item that the driver names is in the pinned std, and the checks know each unsafe function there.

use std::process::Command;

use crate::fixture::{Package, run};

#[test]
fn the_table_of_std_resolves_and_leaves_out_no_unsafe_function() {
    let package = Package::new(r#"fn main() { println!("{}", env!("CORDON_JOB")); }"#);
    let job = package.cordon("run").json();
    // Cargo tells a build script which wrapper it runs.
    package.file(
        "build.rs",
        r#"fn main() { std::fs::write("driver", std::env::var("RUSTC_WRAPPER").unwrap()).unwrap(); }"#,
    );
    package.cordon("build").succeeds();

    let mut survey = Command::new(package.read("driver"));
    survey.args(["--unclassified", job["sysroot"].as_str().unwrap()]);
    run(&mut survey)
        .succeeds()
        .prints(" 0 paths not resolved")
        .prints(" 0 not classified");
}
