//! The command line that cargo gives rustc, and what the first pass makes of it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use cordon_summaries::{Job, Store};

/// The compilation of one crate of the program.
pub struct Invocation {
    pub args: Vec<String>,
    pub unit: String,
    out_dir: PathBuf,
}

impl Invocation {
    /// `None` for what must run untouched: probes, build scripts, macros and their dependencies.
    pub fn parse(args: &[OsString]) -> Result<Option<Self>, String> {
        let Some(args) = args
            .iter()
            .map(|arg| arg.to_str())
            .collect::<Option<Vec<&str>>>()
        else {
            return Err("an argument of rustc is not valid Unicode".to_owned());
        };
        let args = expand_argument_files(&args)?;
        // Cargo names the crate, and a build script's own call of rustc does not.
        let is_probe = in_build_script() && env::var_os("CARGO_CRATE_NAME").is_none();
        if is_probe || value(&args, "--target").is_none() || value(&args, "--print").is_some() {
            return Ok(None);
        }
        let (Some(name), Some(out_dir)) = (value(&args, "--crate-name"), value(&args, "--out-dir"))
        else {
            return Ok(None);
        };
        let suffix = args
            .iter()
            .find_map(|arg| arg.strip_prefix("extra-filename="));
        let unit = format!("{name}{}", suffix.unwrap_or_default());
        let out_dir = PathBuf::from(out_dir);
        Ok(Some(Invocation {
            args,
            unit,
            out_dir,
        }))
    }

    /// False under a cargo that a build script runs for itself, with another target folder.
    pub fn is_part_of(&self, job: &Job) -> bool {
        !in_build_script() || self.out_dir.ancestors().nth(2) == job.store.parent()
    }

    /// The same compilation for metadata alone, reading and writing it in the store.
    pub fn metadata_only_args(&self, store: &Store) -> Vec<String> {
        let folder = store.metadata_folder();
        let profile_dir = self.out_dir.parent().unwrap_or(&self.out_dir);
        let is_ours = |path: &str| Path::new(path).starts_with(profile_dir);

        let mut previous = "";
        let mut result = Vec::new();
        for arg in &self.args {
            result.push(match (previous, arg.split_once('=')) {
                ("--out-dir", _) => folder.display().to_string(),
                ("-L", Some(("dependency", path))) if is_ours(path) => {
                    format!("dependency={}", folder.display())
                }
                ("--extern", Some((name, path))) if is_ours(path) => {
                    let file = Path::new(path).with_extension("rmeta");
                    format!(
                        "{name}={}",
                        folder.join(file.file_name().unwrap_or_default()).display()
                    )
                }
                (_, Some(("--emit", _))) => "--emit=metadata".to_owned(),
                _ => arg.clone(),
            });
            previous = arg;
        }
        result
    }

    pub fn dep_info(&self) -> PathBuf {
        self.out_dir.join(format!("{}.d", self.unit))
    }

    /// Stands in for an output, so that cargo goes on to the crates above this one.
    pub fn write_placeholder(&self, prefix: &str, extension: &str) -> io::Result<()> {
        let path = self
            .out_dir
            .join(format!("{prefix}{}{extension}", self.unit));
        // The old file may be executable, and shares its content with cargo's hard link to it.
        match fs::remove_file(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        fs::write(path, format!("cordon placeholder {}\n", self.unit))
    }
}

fn in_build_script() -> bool {
    env::var_os("CARGO_CFG_TARGET_ARCH").is_some()
}

/// Cargo passes `@file` when the command line would be too long.
fn expand_argument_files(args: &[&str]) -> Result<Vec<String>, String> {
    let mut expanded = Vec::new();
    for &arg in args {
        match arg.strip_prefix('@') {
            Some(path) => {
                let text = fs::read_to_string(path).map_err(|error| format!("{path}: {error}"))?;
                expanded.extend(text.lines().map(str::to_owned));
            }
            None => expanded.push(arg.to_owned()),
        }
    }
    Ok(expanded)
}

fn value<'a>(args: &'a [String], flag: &str) -> Option<&'a str> {
    args.iter()
        .enumerate()
        .find_map(|(at, arg)| match arg.strip_prefix(flag)? {
            "" => args.get(at + 1).map(String::as_str),
            rest => rest.strip_prefix('='),
        })
}
