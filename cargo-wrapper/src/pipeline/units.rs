//! Matches the crates in cargo's messages with what the driver recorded of each compilation.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use cargo_metadata::Artifact;
use cordon_summaries::{Compilation, PLACEHOLDER, Store};

use crate::files;

pub struct Unit {
    pub compilation: Compilation,
    /// The part of the store that holds its summary and its plan.
    pub store: Store,
    /// The files under their final names, which cargo gives only to what was asked for.
    final_files: Vec<PathBuf>,
}

impl Unit {
    /// The crate's name with cargo's hash.
    pub fn name(&self) -> &str {
        &self.compilation.unit
    }

    pub fn identity(&self) -> String {
        self.store.identity(self.name())
    }

    pub fn is_requested_library(&self) -> bool {
        !self.compilation.is_program && !self.final_files.is_empty()
    }

    pub fn is_placeholder(&self) -> bool {
        self.compilation.outputs.iter().any(|path| {
            let mut start = [0; PLACEHOLDER.len()];
            let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
            read.is_ok() && start == PLACEHOLDER.as_bytes()
        })
    }

    pub fn remove_outputs(&self) -> Result<()> {
        remove_outputs(&self.compilation)?;
        self.final_files
            .iter()
            .try_for_each(|path| files::remove(path))
    }
}

/// Cargo compiles a crate again if an output is missing.
pub fn remove_outputs(compilation: &Compilation) -> Result<()> {
    compilation
        .outputs
        .iter()
        .try_for_each(|path| files::remove(path))
}

/// Why the crates of a build are not known.
pub enum Unmatched<'a> {
    /// Any of these compilations may have made some file.
    Ambiguous(Vec<&'a Compilation>),
    Unrecorded,
}

/// Sorted by name, so that the link step's input does not depend on cargo's scheduling.
pub fn find<'a>(
    artifacts: &[Artifact],
    recorded: &'a [Compilation],
    store: &Store,
    target_output: &Path,
) -> Result<Vec<Unit>, Unmatched<'a>> {
    let makers: BTreeMap<&Path, &Compilation> = (recorded.iter())
        .flat_map(|found| {
            found
                .outputs
                .iter()
                .map(move |path| (path.as_path(), found))
        })
        .collect();
    let maker = |artifact: &Artifact| {
        (artifact.filenames.iter()).find_map(|path| makers.get(path.as_std_path()).copied())
    };
    let named: Vec<&Compilation> = artifacts.iter().filter_map(maker).collect();

    let (mut units, mut ambiguous) = (BTreeMap::new(), Vec::new());
    for artifact in artifacts {
        let compilation = match maker(artifact) {
            Some(found) => found,
            None if !must_be_hardened(artifact, target_output) => continue,
            None => {
                let mut candidates: Vec<&Compilation> = recorded.iter().collect();
                candidates.retain(|it| could_make(it, artifact) && !named.contains(it));
                if candidates.is_empty() {
                    return Err(Unmatched::Unrecorded);
                }
                let Some(found) = original(artifact, &candidates) else {
                    ambiguous.extend(candidates);
                    continue;
                };
                found
            }
        };
        let is_output = |path: &PathBuf| {
            compilation
                .outputs
                .iter()
                .any(|it| it.extension() == path.extension())
        };
        let mut final_files: Vec<PathBuf> = artifact.filenames.iter().map(PathBuf::from).collect();
        final_files.retain(|path| is_output(path) && !compilation.outputs.contains(path));
        let unit = Unit {
            compilation: compilation.clone(),
            store: store.for_output(&compilation.folder),
            final_files,
        };
        units.insert(unit.identity(), unit);
    }
    match ambiguous.is_empty() {
        true => Ok(units.into_values().collect()),
        false => Err(Unmatched::Ambiguous(ambiguous)),
    }
}

/// All but macros, build scripts and their dependencies, whose files are outside the target's folder.
fn must_be_hardened(artifact: &Artifact, target_output: &Path) -> bool {
    let is_program = artifact.executable.is_some() && !artifact.target.is_proc_macro();
    is_program
        || artifact
            .filenames
            .iter()
            .any(|path| path.starts_with(target_output))
}

fn could_make(compilation: &Compilation, artifact: &Artifact) -> bool {
    compilation.unit.split('-').next() == Some(&artifact.target.name.replace('-', "_"))
        && compilation.is_program == artifact.executable.is_some()
        && artifact.manifest_path.parent().is_some_and(|folder| {
            files::real_path(&compilation.package) == files::real_path(folder.as_ref())
        })
        && compilation.outputs.iter().all(|path| path.exists())
}

/// Cargo gives a file its final name by a hard link, or failing that by a copy. The file may be
/// another's, if two packages have a program of one name, and `cargo install` takes it away.
fn original<'a>(artifact: &Artifact, candidates: &[&'a Compilation]) -> Option<&'a Compilation> {
    let path = artifact.filenames.first()?.as_std_path();
    let only = |fits: &dyn Fn(&PathBuf) -> bool| {
        let mut fitting = candidates.iter().filter(|it| it.outputs.iter().any(fits));
        fitting.next().filter(|_| fitting.next().is_none()).copied()
    };
    let inode = |path: &Path| {
        fs::metadata(path)
            .ok()
            .map(|found| (found.dev(), found.ino()))
    };
    let copied = || {
        let content = fs::read(path).ok()?;
        only(&|output| files::holds(output, &content))
    };
    (only(&|_| true))
        .or_else(|| only(&|output| inode(output) == inode(path)))
        .or_else(copied)
}
