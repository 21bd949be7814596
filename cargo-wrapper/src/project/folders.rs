//! Where Cordon has cargo put its files.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::files;

/// The folders, within a mode's, for the builds that must leave its programs alone.
pub const TESTS: &str = "test";
pub const INSTALLS: &str = "install";

const LOCK: &str = "cordon.lock";
const TAG: &str = "CACHEDIR.TAG";

/// A target folder and its build folder, which are the same unless `build.build-dir` is set.
#[derive(Clone)]
pub struct Folders {
    pub target: PathBuf,
    pub build: PathBuf,
}

impl Folders {
    pub fn join(&self, name: impl AsRef<Path>) -> Folders {
        Folders {
            target: self.target.join(&name),
            build: self.build.join(&name),
        }
    }

    /// Marks the folders as caches, as cargo would have if it had made them. One above `cordon` that
    /// exists already may hold anything, and is left as it is.
    pub fn create(&self, root: &Folders) -> Result<()> {
        for (folder, root) in [(&self.target, &root.target), (&self.build, &root.build)] {
            let above = Some(files::parent(root)).filter(|above| !above.exists());
            for folder in above.into_iter().chain([root.as_path(), folder]) {
                if !folder.join(TAG).exists() {
                    let text = "Signature: 8a477f597d28d172789f06886806bc55\n# Cordon's output: see https://bford.info/cachedir/\n";
                    files::write(&folder.join(TAG), text)?;
                }
            }
        }
        Ok(())
    }

    pub fn lock(&self) -> Result<File> {
        files::lock(&self.build.join(LOCK), "the hardened build")
    }

    /// Removes all that was compiled here.
    pub fn empty(&self) -> Result<()> {
        let mut entries = files::entries(&self.build)?;
        entries.retain(|path| ![LOCK, TAG, TESTS, INSTALLS].contains(&files::name(path)));
        entries.iter().try_for_each(|path| files::remove(path))
    }

    /// Given `cordon`, every folder below it that cargo has built in.
    pub fn in_use(&self) -> Result<Vec<Folders>> {
        let mut pending = files::entries(&self.build)?;
        pending.sort();
        let mut found = Vec::new();
        while let Some(folder) = pending.pop() {
            if folder.is_dir() {
                pending.extend([TESTS, INSTALLS].map(|name| folder.join(name)));
                found.push(self.join(folder.strip_prefix(&self.build)?));
            }
        }
        Ok(found)
    }
}
