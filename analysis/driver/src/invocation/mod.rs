//! The command line that cargo gives rustc, and what each pass makes of it.
//!
//! Nothing here knows how cargo lays out its folders: each path comes from the command line.

pub mod delegate;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use cordon_summaries::{IN_SCRIPT_VARIABLE, PLACEHOLDER, Store};

/// What cargo wants compiled.
pub enum Subject {
    /// A probe, a macro, or a dependency of a macro or a build script. It runs untouched.
    Other,
    /// The path of the script to be made.
    BuildScript(PathBuf),
    Crate(Invocation),
}

/// The compilation of one crate of the program.
pub struct Invocation {
    args: Vec<String>,
    pub unit: String,
    pub out_dir: PathBuf,
}

impl Subject {
    pub fn parse(args: &[OsString]) -> Result<Subject, String> {
        if env::var_os(IN_SCRIPT_VARIABLE).is_some() {
            return Ok(Subject::Other);
        }
        let words: Option<Vec<&str>> = args.iter().map(|arg| arg.to_str()).collect();
        let words = words.ok_or("an argument of rustc is not valid Unicode")?;
        let args = expand_argument_files(&words)?;
        let (Some(name), Some(out_dir)) = (value(&args, "--crate-name"), value(&args, "--out-dir"))
        else {
            return Ok(Subject::Other);
        };
        let suffix = args
            .iter()
            .find_map(|arg| arg.strip_prefix("extra-filename="));
        let unit = format!("{name}{}", suffix.unwrap_or_default());
        let out_dir = PathBuf::from(out_dir);
        let printed = value(&args, "--print");
        // These two are printed by a compilation that goes on, and rustc_plugin would leave it plain.
        if let Some(what @ ("link-args" | "native-static-libs")) = printed {
            return Err(format!(
                "a crate cannot be hardened with `--print {what}` among its flags"
            ));
        }
        Ok(match value(&args, "--target") {
            _ if printed.is_some() => Subject::Other,
            Some(_) => Subject::Crate(Invocation {
                args,
                unit,
                out_dir,
            }),
            None if value(&args, "--crate-type") == Some("bin") => {
                Subject::BuildScript(out_dir.join(unit))
            }
            None => Subject::Other,
        })
    }
}

impl Invocation {
    /// The arguments with each dylib of the program made an rlib, since one program has one runtime.
    pub fn linked_statically(&self, store: &Store) -> Vec<String> {
        map_values(&self.args, |flag, value| match flag {
            "--crate-type" if value == "dylib" => Some("rlib".to_owned()),
            "--extern" => {
                let (name, path) = value.split_once('=')?;
                let library = Path::new(path.strip_suffix(".so")?);
                first_pass_folder(store, library.parent()?)?;
                Some(format!("{name}={}.rlib", library.display()))
            }
            _ => None,
        })
    }

    /// The same compilation for metadata alone, reading and writing it in the store.
    pub fn metadata_only_args(&self, store: &Store) -> Vec<String> {
        let mirror = |folder: &Path| first_pass_folder(store, folder);
        let mut args = map_values(&self.linked_statically(store), |flag, value| match flag {
            "--out-dir" => Some(mirror(&self.out_dir)?.display().to_string()),
            "-L" => {
                let folder = mirror(Path::new(value.strip_prefix("dependency=")?))?;
                Some(format!("dependency={}", folder.display()))
            }
            "--extern" => {
                let (name, path) = value.split_once('=')?;
                let path = Path::new(path).with_extension("rmeta");
                let stored = mirror(path.parent()?)?.join(path.file_name()?);
                Some(format!("{name}={}", stored.display()))
            }
            _ => None,
        });
        for arg in args.iter_mut().filter(|arg| arg.starts_with("--emit=")) {
            *arg = "--emit=metadata".to_owned();
        }
        args
    }

    pub fn emits_metadata(&self) -> bool {
        value(&self.args, "--emit").is_some_and(|kinds| kinds.contains("metadata"))
    }

    pub fn output(&self, prefix: &str, extension: &str) -> PathBuf {
        self.out_dir
            .join(format!("{prefix}{}{extension}", self.unit))
    }

    /// The file that cargo expects of a dylib, though an rlib is made in its place.
    pub fn replaced_dylib(&self) -> Option<PathBuf> {
        let mut pairs = self.args.windows(2);
        (pairs.any(|pair| pair == ["--crate-type", "dylib"])).then(|| self.output("lib", ".so"))
    }
}

/// Where the first pass keeps the metadata of the crates that cargo puts in `folder`. The folders of
/// macros have no such place, because the driver compiles nothing into them.
fn first_pass_folder(store: &Store, folder: &Path) -> Option<PathBuf> {
    Some(store.for_output(folder).metadata_folder()).filter(|stored| stored.is_dir())
}

/// Stands in for an output, so that cargo goes on to the crates above this one. No two are alike.
pub fn write_placeholder(path: &Path) -> io::Result<()> {
    write_anew(path, &format!("{PLACEHOLDER}{}\n", path.display()))
}

/// The old file may be executable, and shares its content with cargo's hard link to it.
pub fn write_anew(path: &Path, content: &str) -> io::Result<()> {
    remove_if_present(path)?;
    fs::write(path, content)
}

pub fn remove_if_present(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

/// `change` gets each word with the one before it, and may replace the former.
fn map_values(args: &[String], change: impl Fn(&str, &str) -> Option<String>) -> Vec<String> {
    let flags = [""].into_iter().chain(args.iter().map(String::as_str));
    let changed =
        (flags.zip(args)).map(|(flag, word)| change(flag, word).unwrap_or_else(|| word.clone()));
    changed.collect()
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
