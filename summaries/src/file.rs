//! The folder of summaries and plans. This is the only module that knows the encoding.
//!
//! A file is an eight-byte tag, the format version, a CRC-32 of the rest, and then bincode.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use serde::{Serialize, de::DeserializeOwned};

use crate::{Compilation, CrateSummary, ItemDigest, Key, Plan};

/// Raise this with any change to a stored type.
const VERSION: u32 = 34;
const SUMMARY_TAG: &[u8; 8] = b"CORDONSM";
const PLAN_TAG: &[u8; 8] = b"CORDONPL";
const COMPILATION_TAG: &[u8; 8] = b"CORDONCO";
const DIGESTS_TAG: &[u8; 8] = b"CORDONDG";
const LINKED_TAG: &[u8; 8] = b"CORDONLK";

#[derive(Debug)]
pub enum FileError {
    Io(PathBuf, io::Error),
    /// Missing, truncated, foreign or of another version. The cure is to build it again.
    Stale(PathBuf, String),
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            FileError::Io(path, error) => write!(f, "{}: {error}", path.display()),
            FileError::Stale(path, why) => write!(f, "{} {why}", path.display()),
        }
    }
}

impl std::error::Error for FileError {}

#[derive(Clone, Debug)]
pub struct Store {
    folder: PathBuf,
    /// Ends the name of each file. See [`Store::for_output`].
    suffix: String,
}

impl Store {
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Store {
            folder: folder.into(),
            suffix: String::new(),
        }
    }

    /// The part of the store for what is compiled into `out_dir`. A unit's name alone does not tell
    /// two compilations apart: a cdylib has the same one in every profile.
    pub fn for_output(&self, out_dir: &Path) -> Store {
        let sum = crc32fast::hash(out_dir.as_os_str().as_encoded_bytes());
        Store {
            folder: self.folder.clone(),
            suffix: format!("@{sum:08x}"),
        }
    }

    /// Names one compilation among all in the store.
    pub fn identity(&self, unit: &str) -> String {
        format!("{unit}{}", self.suffix)
    }

    fn path(&self, unit: &str, extension: &str) -> PathBuf {
        self.folder
            .join(format!("{}.{extension}", self.identity(unit)))
    }

    /// Where the first pass keeps each crate's metadata, MIR included, for the crates above it.
    pub fn metadata_folder(&self) -> PathBuf {
        self.folder.join("metadata").join(&self.suffix)
    }

    pub fn summary_path(&self, unit: &str) -> PathBuf {
        self.path(unit, "summary")
    }

    /// A function's rewritten MIR, as text.
    pub fn listing_path(&self, function: Key) -> PathBuf {
        self.folder.join(format!("{:032x}.mir", function.0))
    }

    pub fn plan_path(&self, unit: &str) -> PathBuf {
        self.path(unit, "plan")
    }

    /// An empty file that shows that the driver compiled the unit under a workspace wrapper.
    pub fn receipt_path(&self, unit: &str) -> PathBuf {
        self.path(unit, "receipt")
    }

    /// Every compilation that the first pass has recorded, whatever its output folder.
    pub fn read_compilations(&self) -> Result<Vec<Compilation>, FileError> {
        let failed = |error| FileError::Io(self.folder.clone(), error);
        let mut found = Vec::new();
        for entry in fs::read_dir(&self.folder).map_err(failed)? {
            let path = entry.map_err(failed)?.path();
            if path.extension().is_some_and(|end| end == "compilation") {
                found.push(read(&path, COMPILATION_TAG)?);
            }
        }
        Ok(found)
    }

    pub fn write_compilation(&self, compilation: &Compilation) -> Result<(), FileError> {
        let path = self.path(&compilation.unit, "compilation");
        write(&path, COMPILATION_TAG, compilation)
    }

    pub fn read_digests(&self, unit: &str) -> Result<Vec<ItemDigest>, FileError> {
        read(&self.path(unit, "digests"), DIGESTS_TAG)
    }

    pub fn write_digests(&self, unit: &str, digests: &[ItemDigest]) -> Result<(), FileError> {
        write(&self.path(unit, "digests"), DIGESTS_TAG, &digests)
    }

    /// The [identities](Store::identity) of the last link step. Only their plans fit together.
    pub fn read_linked(&self) -> Result<BTreeSet<String>, FileError> {
        read(&self.folder.join("linked-units"), LINKED_TAG)
    }

    pub fn write_linked(&self, identities: &BTreeSet<String>) -> Result<(), FileError> {
        write(&self.folder.join("linked-units"), LINKED_TAG, identities)
    }

    pub fn read_summary(&self, unit: &str) -> Result<CrateSummary, FileError> {
        read(&self.summary_path(unit), SUMMARY_TAG)
    }

    pub fn write_summary(&self, summary: &CrateSummary) -> Result<(), FileError> {
        write(&self.summary_path(&summary.unit), SUMMARY_TAG, summary)
    }

    pub fn read_plan(&self, unit: &str) -> Result<Plan, FileError> {
        read(&self.plan_path(unit), PLAN_TAG)
    }

    pub fn write_plan(&self, unit: &str, plan: &Plan) -> Result<(), FileError> {
        write(&self.plan_path(unit), PLAN_TAG, plan)
    }

    pub fn remove_plan(&self, unit: &str) -> Result<(), FileError> {
        let path = self.plan_path(unit);
        match fs::remove_file(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(FileError::Io(path, error))
            }
            _ => Ok(()),
        }
    }
}

fn read<T: DeserializeOwned>(path: &Path, tag: &[u8; 8]) -> Result<T, FileError> {
    let stale = |why: &str| FileError::Stale(path.to_owned(), why.to_owned());
    let failed = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => stale("is missing"),
        _ => FileError::Io(path.to_owned(), error),
    };
    let file = fs::File::open(path).map_err(failed)?;
    // SAFETY: files in the store are replaced by renaming and never changed in place.
    let bytes = unsafe { memmap2::Mmap::map(&file) }.map_err(failed)?;

    let rest = bytes
        .strip_prefix(tag)
        .ok_or_else(|| stale("is not a Cordon file of this kind"))?;
    let rest = rest
        .strip_prefix(&VERSION.to_le_bytes())
        .ok_or_else(|| stale("is from another version of Cordon"))?;
    match rest.split_first_chunk::<4>() {
        Some((sum, payload)) if *sum == crc32fast::hash(payload).to_le_bytes() => {
            bincode::serde::decode_from_slice(payload, bincode::config::standard())
                .map(|(value, _)| value)
                .map_err(|error| stale(&format!("cannot be decoded: {error}")))
        }
        _ => Err(stale("is truncated or damaged")),
    }
}

fn write<T: Serialize>(path: &Path, tag: &[u8; 8], value: &T) -> Result<(), FileError> {
    let attempt = || -> io::Result<()> {
        let payload = bincode::serde::encode_to_vec(value, bincode::config::standard())
            .map_err(io::Error::other)?;
        let folder = path.parent().unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        let sum = crc32fast::hash(&payload);
        file.write_all(&[&tag[..], &VERSION.to_le_bytes(), &sum.to_le_bytes()].concat())?;
        file.write_all(&payload)?;
        file.persist(path)?;
        Ok(())
    };
    attempt().map_err(|error| FileError::Io(path.to_owned(), error))
}
