//! Builds cases into audit programs, and runs each in a process of its own.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cordon_tests::{executables, wrapper, write_if_changed};

use crate::Case;
use crate::program::{MANIFEST, Types, program};

pub struct Ran {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    /// How many bytes in the heap it touched. Only a control counts them.
    pub touches: usize,
    pub violations: usize,
    pub stderr: String,
}

impl Ran {
    pub fn succeeded(&self) -> bool {
        self.status == Some(0)
    }

    pub fn panicked(&self) -> bool {
        self.status == Some(101)
    }
}

/// Each group becomes one program. Returns each case's runs, one for each probe.
pub fn run<const N: usize>(
    package: &Path,
    groups: &[&[&Case]],
    probes: [&str; N],
    types: Types,
) -> Vec<[Ran; N]> {
    if groups.is_empty() {
        return Vec::new();
    }
    let mut manifest = MANIFEST.to_owned();
    for (at, group) in groups.iter().enumerate() {
        manifest += &format!("[[bin]]\nname = \"part_{at}\"\npath = \"part_{at}.rs\"\n");
        write_if_changed(
            &package.join(format!("part_{at}.rs")),
            program(group, &probes, types),
        );
    }
    write_if_changed(&package.join("Cargo.toml"), manifest);
    let programs = build(package);
    let scratch = package.join("scratch");
    let mut runs = Vec::new();
    for (at, group) in groups.iter().enumerate() {
        let program = programs.get(&format!("part_{at}"));
        let program =
            program.unwrap_or_else(|| panic!("part_{at}.rs in {package:?} does not build"));
        for index in 0..group.len() {
            runs.push(probes.map(|probe| run_one(program, probe, index, &scratch)));
        }
    }
    runs
}

fn build(package: &Path) -> HashMap<String, PathBuf> {
    let output = Command::new(wrapper())
        .args(["build", "--audit", "--quiet", "--keep-going"])
        .arg("--message-format=json-render-diagnostics")
        .current_dir(package)
        .stderr(Stdio::inherit())
        .output();
    executables(&output.expect("the wrapper starts").stdout)
}

/// It gets an empty folder, and none of the user's environment.
fn run_one(program: &Path, probe: &str, index: usize, scratch: &Path) -> Ran {
    if scratch.exists() {
        fs::remove_dir_all(scratch).expect("the scratch folder can be emptied");
    }
    fs::create_dir(scratch).expect("the package's folder is writable");
    let output = Command::new(program)
        .args([probe, &index.to_string()])
        .current_dir(scratch)
        .env_clear()
        .envs([("PATH", "/usr/bin:/bin"), ("HOME", "/home/nobody")])
        .output()
        .expect("the program starts");
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    let total = |line: &str| {
        line.strip_prefix("cordon: audit: ")?
            .strip_suffix(" violations")?
            .parse()
            .ok()
    };
    let violations = stderr.lines().rev().find_map(total);
    assert!(
        violations.is_some() || !output.status.success(),
        "no audit in:\n{stderr}"
    );
    Ran {
        status: output.status.code(),
        touches: String::from_utf8_lossy(&output.stdout)
            .matches("touched the heap")
            .count(),
        violations: violations.unwrap_or(0),
        stderr,
    }
}
