//! The records of what each build script has compiled, from which the link step tells libraries apart.
//!
//! The C shim adds a part for each file that it makes. When the script has ended, its runner joins
//! the parts into one record. They lie beside the scripts' output, and last exactly as long.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cargo_metadata::BuildScript;
use cordon_link::NativeCode;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::files;

pub const FOLDER: &str = ".cordon-native";

/// No code defines this symbol, so a package that uses it counts as calling prebuilt code.
const UNKNOWN: &str = "?";

#[derive(Serialize, Deserialize)]
pub struct Symbols {
    pub defines: BTreeSet<String>,
    pub uses: BTreeSet<String>,
    /// All of the code has checks, and it calls nothing but what it `uses`.
    #[serde(default)]
    pub is_self_contained: bool,
}

/// Those of no code.
impl Default for Symbols {
    fn default() -> Symbols {
        Symbols {
            defines: BTreeSet::new(),
            uses: BTreeSet::new(),
            is_self_contained: true,
        }
    }
}

impl Symbols {
    pub fn unknown() -> Symbols {
        Symbols {
            defines: BTreeSet::new(),
            uses: [UNKNOWN.to_owned()].into(),
            is_self_contained: false,
        }
    }

    fn add(&mut self, other: Symbols) {
        self.defines.extend(other.defines);
        self.uses.extend(other.uses);
        self.is_self_contained &= other.is_self_contained;
    }
}

#[derive(Serialize, Deserialize)]
struct Part {
    file: String,
    symbols: Symbols,
}

#[derive(Serialize, Deserialize)]
struct Record {
    package: String,
    symbols: Symbols,
}

/// Those of one build script.
pub struct Records(PathBuf);

impl Records {
    pub fn of(target_output: &Path, out_dir: &Path) -> Records {
        // A script may hand the compiler a folder within its own.
        let known = |folder| target_output.join(FOLDER).join(files::digest(folder));
        let of_script = out_dir.ancestors().map(known).find(|it| it.is_dir());
        Records(of_script.unwrap_or_else(|| known(out_dir)))
    }

    fn record(&self) -> PathBuf {
        self.0.join("record")
    }

    fn parts(&self) -> PathBuf {
        self.0.join("parts")
    }

    pub fn add(&self, file: &Path, symbols: Symbols) -> Result<()> {
        let file = files::real_path(file).to_string_lossy().into_owned();
        let path = self.parts().join(files::digest(&file));
        files::write(&path, serde_json::to_vec(&Part { file, symbols })?)
    }

    /// A script that builds with `make` keeps the objects of its last run, and one that has turned
    /// to the system's library leaves them unused. Nothing tells which, so they count as unknown too.
    pub fn begin_run(&self) -> Result<()> {
        files::remove(&self.record())?;
        fs::create_dir_all(self.parts())?;
        for path in files::entries(&self.parts())? {
            match read::<Part>(&path) {
                Ok(mut part) if Path::new(&part.file).exists() => {
                    part.symbols.add(Symbols::unknown());
                    files::write(&path, serde_json::to_vec(&part)?)?;
                }
                _ => files::remove(&path)?,
            }
        }
        Ok(())
    }

    pub fn end_run(&self, package: String) -> Result<()> {
        let mut symbols = Symbols::default();
        for path in files::entries(&self.parts())? {
            symbols.add(read::<Part>(&path)?.symbols);
        }
        files::write(
            &self.record(),
            serde_json::to_vec(&Record { package, symbols })?,
        )
    }
}

fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let attempt = || -> Result<T> { Ok(serde_json::from_slice(&fs::read(path)?)?) };
    attempt().with_context(|| format!("cannot read {}", path.display()))
}

/// What a build compiles for the target.
#[derive(Clone, Default, Hash)]
pub struct Compiled {
    pub packages: Vec<NativeCode>,
    pub self_contained: BTreeSet<String>,
}

pub fn of_build(scripts: &[BuildScript], target_output: &Path) -> Result<Compiled> {
    let mut packages = BTreeMap::<String, Symbols>::new();
    for script in scripts
        .iter()
        .filter(|it| it.out_dir.starts_with(target_output))
    {
        let record: Record = read(&Records::of(target_output, script.out_dir.as_ref()).record())?;
        packages
            .entry(record.package)
            .or_default()
            .add(record.symbols);
    }
    packages.retain(|_, it| !it.defines.is_empty() || !it.uses.is_empty());
    let self_contained = packages.iter().filter(|it| it.1.is_self_contained);
    let self_contained = self_contained.map(|it| it.0.clone()).collect();
    let code = |(package, Symbols { defines, uses, .. })| NativeCode {
        package,
        defines,
        uses,
    };
    Ok(Compiled {
        packages: packages.into_iter().map(code).collect(),
        self_contained,
    })
}
