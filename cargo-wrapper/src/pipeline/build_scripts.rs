//! Keeps a build script from running again after the first pass. The entry points are [`freeze`]
//! and [`thaw`].
//!
//! Cargo runs some scripts in every command, such as one that watches a file which it writes. If
//! such a script records the time, the second pass would meet other source than was analysed.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cargo_metadata::PackageId;

use super::relay::Outcome;
use super::units;
use crate::files;

/// Beside a frozen script: the compiled one.
const REAL: &str = "build-script-real";

/// Cargo keeps what a script printed beside its `OUT_DIR`. The stand-in watches only the file that
/// [`thaw`] takes away, so cargo asks for no other run until then, and for the real one after.
fn stand_in() -> String {
    format!(
        r#"#!/bin/sh
real="${{0%/*}}/{REAL}" printed="$OUT_DIR/../output"
test -f "$printed" || exec "$real"
printf 'cargo:rerun-if-changed=%s\n' "$real"
exec sed '/^cargo::*rerun-if-changed=/d' "$printed"
"#
    )
}

/// Replaces each script that has succeeded with one that only repeats what it printed.
pub fn freeze(first_pass: &Outcome) -> Result<()> {
    let has_run = |package: &PackageId| {
        (first_pass.build_scripts.iter()).any(|run| run.package_id == *package)
    };
    let scripts = (first_pass.artifacts.iter())
        .filter(|artifact| artifact.target.is_custom_build() && has_run(&artifact.package_id));
    for link in scripts.filter_map(|script| script.filenames.first()) {
        let folder = files::parent(link.as_std_path());
        if let Some(script) = compiled_in(folder)?.filter(|_| !folder.join(REAL).exists()) {
            replace(&script, folder)
                .with_context(|| format!("cannot replace {}", script.display()))?;
        }
    }
    Ok(())
}

/// Each step leaves what [`thaw`] can undo. Cargo judges the script by its time, so that stays.
fn replace(script: &Path, folder: &Path) -> std::io::Result<()> {
    let draft = folder.join("stand-in");
    let mut file = File::create(&draft)?;
    file.write_all(stand_in().as_bytes())?;
    file.set_permissions(Permissions::from_mode(0o755))?;
    file.set_modified(fs::metadata(script)?.modified()?)?;
    drop(file);
    fs::rename(script, folder.join(REAL))?;
    fs::rename(draft, script)
}

/// Puts the real scripts back.
pub fn thaw(target_folder: &Path) -> Result<()> {
    for profile in units::profiles(target_folder)? {
        for folder in files::entries(&profile.join("build"))? {
            thaw_one(&folder)?;
        }
    }
    Ok(())
}

fn thaw_one(folder: &Path) -> Result<()> {
    let real = folder.join(REAL);
    if !real.exists() {
        return Ok(());
    }
    // Cargo compiles a script that is missing, and may have compiled one over its stand-in.
    match compiled_in(folder)?.filter(|script| files::holds(script, stand_in())) {
        Some(script) => fs::rename(&real, &script)
            .with_context(|| format!("cannot restore {}", script.display())),
        None => files::remove(&real),
    }
}

/// The file that the compiler wrote. Cargo links it to the name that it runs.
fn compiled_in(folder: &Path) -> Result<Option<PathBuf>> {
    let is_script = |path: &PathBuf| {
        files::name(path).starts_with("build_script_") && path.extension().is_none()
    };
    Ok(files::entries(folder)?.into_iter().find(is_script))
}
