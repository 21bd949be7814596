//! A locked folder and its store, cleared of whatever cargo would wrongly take for fresh.

use std::fs::File;
use std::hash::Hash;
use std::path::{Path, PathBuf};

use anyhow::Result;
use cordon_summaries::{Compilation, FileError, Store};

use super::units;
use crate::project::Folders;
use crate::{files, shell};

/// Raise this when what lies in a folder changes its meaning.
const FORMAT: u32 = 2;

pub struct Workplace {
    pub lock: File,
    /// Holds the program's crates, their build scripts' output, and the store.
    target_output: PathBuf,
    pub store_folder: PathBuf,
    pub store: Store,
    c_identity: String,
    rust_identity: String,
}

impl Workplace {
    /// The records hold whole paths, so a folder that has been moved or copied starts afresh.
    pub fn open(folders: &Folders, target_output: PathBuf) -> Result<Workplace> {
        let lock = folders.lock()?;
        let identity = files::digest((FORMAT, &folders.build));
        renew(&folders.build.join(".cordon-format"), &identity, || {
            folders.empty()
        })?;
        let store_folder = target_output.join(".cordon");
        Ok(Workplace {
            lock,
            target_output,
            store: Store::new(&store_folder),
            store_folder,
            c_identity: String::new(),
            rust_identity: String::new(),
        })
    }

    /// Cargo's fingerprints cover neither the driver, the runtime, the settings, nor what the shims add.
    /// Compiled C depends on `c`, and compiled Rust on `rust`.
    pub fn discard_outdated(&mut self, c: impl Hash, rust: impl Hash) -> Result<()> {
        (self.c_identity, self.rust_identity) = (files::digest(c), files::digest(rust));
        renew(&self.c_stamp(), &self.c_identity, || {
            files::remove(&self.target_output)
        })?;
        renew(&self.rust_stamp(), &self.rust_identity, || {
            self.compilations()?
                .iter()
                .try_for_each(units::remove_outputs)?;
            files::remove(&self.store_folder)
        })?;
        files::write(&self.c_stamp(), &self.c_identity)
    }

    /// Both stamps are in the store, so that no output outlasts the record of it.
    fn c_stamp(&self) -> PathBuf {
        self.store_folder.join("c-tools")
    }

    fn rust_stamp(&self) -> PathBuf {
        self.store_folder.join("tools")
    }

    pub fn start_afresh(&self) -> Result<()> {
        files::remove(&self.c_stamp())?;
        files::remove(&self.target_output)?;
        files::write(&self.rust_stamp(), &self.rust_identity)?;
        files::write(&self.c_stamp(), &self.c_identity)
    }

    /// With a damaged record, nothing tells which outputs are placeholders, so all of them go.
    pub fn compilations(&self) -> Result<Vec<Compilation>> {
        match self.store.read_compilations() {
            Err(error @ FileError::Stale(..)) => {
                shell::note(format_args!("{error}, so every crate is compiled again"));
                self.start_afresh()?;
                Ok(Vec::new())
            }
            other => Ok(other?),
        }
    }

    /// A crate cannot be summarised unless the store has the metadata of all that it depends on.
    pub fn discard_those_without_metadata(&self) -> Result<()> {
        let mut lacking = self.compilations()?;
        lacking.retain(|it| it.metadata.as_ref().is_some_and(|path| !path.is_file()));
        lacking.iter().try_for_each(units::remove_outputs)
    }
}

/// In this order, an interruption leaves no stamp on a folder that is half cleared.
fn renew(stamp: &Path, identity: &str, clear: impl FnOnce() -> Result<()>) -> Result<()> {
    if !files::holds(stamp, identity) {
        files::remove(stamp)?;
        clear()?;
        files::write(stamp, identity)?;
    }
    Ok(())
}
