//! Which files of a checkout make the driver and the runtime. The build script shares this module.

use std::path::{Path, PathBuf};
use std::{fs, io};

pub const ROOTS: [&str; 5] = [
    "Cargo.toml",
    "Cargo.lock",
    "summaries",
    "runtime",
    "analysis/driver",
];

/// With a toolchain file among the sources, rustup would look for a cargo that it may not have.
const LEFT_OUT: [&str; 7] = [
    "rust-toolchain.toml",
    "target",
    "tests",
    "test-native",
    "test-shipped",
    "benches",
    "examples",
];

/// `cargo package` leaves out a folder that holds a Cargo.toml, so in bundle/ the name ends in `.in`.
pub fn locate(checkout: &Path, name: &str) -> PathBuf {
    let disguised = checkout.join(format!("{name}.in"));
    if disguised.exists() {
        disguised
    } else {
        checkout.join(name)
    }
}

/// Each file's name within the checkout, and its path.
pub fn list(checkout: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let mut files = Vec::new();
    let mut pending = ROOTS.map(String::from).to_vec();
    while let Some(name) = pending.pop() {
        let path = locate(checkout, &name);
        if path.is_file() {
            files.push((name.replace("Cargo.toml.in", "Cargo.toml"), path));
        } else if path.is_dir() {
            for entry in fs::read_dir(&path)? {
                let child = entry?.file_name().to_string_lossy().into_owned();
                if !LEFT_OUT.contains(&child.as_str()) && !child.starts_with('.') {
                    pending.push(format!("{name}/{child}"));
                }
            }
        }
    }
    files.sort();
    Ok(files)
}
