//! Finds the crates of a build, and their files, from cargo's messages.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cargo_metadata::Artifact;
use cordon_summaries::Store;

use crate::files;

const PLACEHOLDER: &[u8] = b"cordon placeholder ";

pub struct Unit {
    /// The crate's name with cargo's hash, as in the store.
    pub name: String,
    pub is_requested_library: bool,
    /// What the compiler wrote, and the copies that cargo lifted up to the profile's folder.
    outputs: Vec<PathBuf>,
}

impl Unit {
    pub fn is_placeholder(&self) -> bool {
        self.outputs.iter().any(|path| {
            let mut start = [0; PLACEHOLDER.len()];
            File::open(path)
                .and_then(|mut file| file.read_exact(&mut start))
                .is_ok()
                && start == PLACEHOLDER
        })
    }

    pub fn remove_outputs(&self) -> Result<()> {
        self.outputs.iter().try_for_each(|path| files::remove(path))
    }
}

/// Sorted by name, so that the link step's input does not depend on cargo's scheduling.
pub fn find(artifacts: &[Artifact], target_output: &Path) -> Result<Vec<Unit>> {
    let mut units = BTreeMap::new();
    for artifact in artifacts {
        let mut outputs: Vec<PathBuf> = artifact.filenames.iter().map(PathBuf::from).collect();
        // Split debug information has no placeholder, and is written again with its program.
        outputs
            .retain(|path| path.starts_with(target_output) && !files::name(path).ends_with(".dwp"));
        let originals = outputs.iter().map(|path| original(path, artifact));
        let originals = originals.collect::<Result<Vec<_>>>()?;
        let Some(first) = originals.first() else {
            continue;
        };
        let name = unit_name(first).to_owned();
        let is_requested_library = artifact.executable.is_none() && originals != outputs;
        outputs.extend(originals);
        outputs.dedup();
        units.insert(
            name.clone(),
            Unit {
                name,
                is_requested_library,
                outputs,
            },
        );
    }
    Ok(units.into_values().collect())
}

/// Crate names have no dots, and only a program's file has no extension.
fn unit_name(output: &Path) -> &str {
    match files::name(output).split_once('.') {
        Some((stem, _)) => stem.strip_prefix("lib").unwrap_or(stem),
        None => files::name(output),
    }
}

/// The file that the compiler wrote. Cargo lifts it up as a hard link, or failing that as a copy.
fn original(path: &Path, artifact: &Artifact) -> Result<PathBuf> {
    let folder = files::parent(path);
    let crate_name = artifact.target.name.replace('-', "_");
    let is_example = artifact.target.is_example();
    if files::name(folder) == "deps"
        || is_example && unit_name(path).replace('-', "_") != crate_name
    {
        return Ok(path.to_owned());
    }
    let mut candidates = files::entries(&if is_example {
        folder.to_owned()
    } else {
        folder.join("deps")
    })?;
    candidates.retain(|other| {
        other != path
            && other.extension() == path.extension()
            && unit_name(other).split('-').next() == Some(&crate_name)
    });
    let inode = |path: &Path| fs::metadata(path).map(|found| found.ino()).ok();
    let linked = candidates.iter().find(|other| inode(other) == inode(path));
    let copied = || {
        let content = fs::read(path).ok()?;
        candidates
            .iter()
            .find(|other| files::holds(other, &content))
    };
    let found = linked.or_else(copied).cloned();
    found.with_context(|| format!("cannot tell which compilation made {}", path.display()))
}

/// A crate cannot be summarised unless the store has the metadata of all that it depends on.
pub fn remove_those_without_metadata(target_output: &Path, store: &Store) -> Result<()> {
    for profile in profiles(target_output)? {
        for path in files::entries(&profile.join("deps"))? {
            let name = files::name(&path);
            let stored = store
                .metadata_folder()
                .join(format!("lib{}.rmeta", unit_name(&path)));
            if (name.ends_with(".rlib") || name.ends_with(".rmeta")) && !stored.is_file() {
                files::remove(&path)?;
            }
        }
    }
    Ok(())
}

/// Removes all compiled Rust, and keeps what build scripts made.
pub fn remove_all(target_output: &Path) -> Result<()> {
    for profile in profiles(target_output)? {
        for path in files::entries(&profile)? {
            if files::name(&path) != "build" && !files::name(&path).starts_with('.') {
                files::remove(&path)?;
            }
        }
    }
    Ok(())
}

pub fn profiles(target_output: &Path) -> Result<Vec<PathBuf>> {
    let mut folders = files::entries(target_output)?;
    folders.retain(|folder| folder.join(".fingerprint").is_dir());
    Ok(folders)
}
