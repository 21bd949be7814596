//! The wrapper also stands in for the C compilers and for rustdoc, through links with other names.
//!
//! When host and target are the same, no variable of the cc crate tells C for the program from C
//! for a build script. The latter has no runtime to call, so a shim decides by `OUT_DIR`.

use std::env;
use std::ffi::OsString;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::project::{self, Project};
use crate::setup::HOST;
use crate::{files, inline_checks, process, shell};

const VARIABLE: &str = "CORDON_SHIMS";
pub const RUSTDOC: &str = "cordon-rustdoc";
const C: &str = "cordon-cc";
const CXX: &str = "cordon-c++";
const GCC_STEP: &str = "cordon-gcc-step";
const ALL: [&str; 4] = [RUSTDOC, C, CXX, GCC_STEP];

/// What each compiler needs to put checks into its output.
#[derive(Clone, Hash, Serialize, Deserialize)]
pub struct CFlags {
    pub gcc: Vec<String>,
    pub clang: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Shims {
    folder: PathBuf,
    rustdoc: PathBuf,
    c: Vec<String>,
    cxx: Vec<String>,
    /// Build scripts of the program's own crates have their `OUT_DIR` under this.
    target_output: PathBuf,
    c_flags: Option<CFlags>,
}

impl Shims {
    /// With no `c_flags`, C is left alone.
    pub fn install(
        folder: &Path,
        project: &Project,
        rustdoc: &Path,
        c_flags: Option<CFlags>,
    ) -> Result<Shims> {
        let target = &project.target;
        let links = folder.join("shims");
        let wrapper = env::current_exe()?;
        std::fs::create_dir_all(&links)?;
        for link in ALL.map(|name| links.join(name)) {
            if std::fs::read_link(&link).ok().as_ref() != Some(&wrapper) {
                files::remove(&link)?;
                std::os::unix::fs::symlink(&wrapper, &link)?;
            }
        }
        let cross = project::cross_compiler(target);
        let (c, cxx) = match target == HOST {
            true => ("cc".to_owned(), "c++".to_owned()),
            false => (cross.clone(), cross.replace("-gcc", "-g++")),
        };
        Ok(Shims {
            folder: links,
            rustdoc: rustdoc.to_owned(),
            c: chosen_compiler("CC", project).unwrap_or(vec![c]),
            cxx: chosen_compiler("CXX", project).unwrap_or(vec![cxx]),
            target_output: folder.join(target),
            c_flags,
        })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    pub fn apply(&self, command: &mut Command, target: &str) -> Result<()> {
        command.env(VARIABLE, serde_json::to_string(self)?);
        if self.c_flags.is_some() {
            for (variable, shim) in [("CC", C), ("CXX", CXX)] {
                // The cc crate prefers the first spelling, which shells drop from the environment.
                command.env(format!("{variable}_{target}"), self.path(shim));
                command.env(
                    format!("{variable}_{}", target.replace('-', "_")),
                    self.path(shim),
                );
            }
        }
        Ok(())
    }

    /// Changes when compiled C would.
    pub fn c_identity(&self) -> String {
        files::digest((&self.c, &self.cxx, &self.c_flags, GCC_STEP))
    }

    fn compiler(&self, words: &[String], arguments: &[OsString]) -> Command {
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args(arguments);
        let for_target = env::var_os("OUT_DIR")
            .is_some_and(|folder| Path::new(&folder).starts_with(&self.target_output));
        // What is only preprocessed need not be C, and the header would add to it.
        let makes_no_code = arguments.iter().any(|word| {
            ["-E", "-M", "-MM", "--version"]
                .iter()
                .any(|flag| word == flag)
        });
        if let Some(flags) = self
            .c_flags
            .as_ref()
            .filter(|_| for_target && !makes_no_code)
        {
            let version =
                process::capture(Command::new(&words[0]).args(&words[1..]).arg("--version"));
            let is_clang = version.is_ok_and(|version| version.contains("clang"));
            command.args(if is_clang { &flags.clang } else { &flags.gcc });
            // gcc splits the wrapper's name at commas, and keeps only the last that it is given.
            let step = self.path(GCC_STEP);
            let has_own = command.get_args().any(|word| word == "-wrapper");
            if !is_clang && !has_own && !step.to_string_lossy().contains(',') {
                command.arg("-wrapper").arg(step);
            }
        }
        command
    }
}

/// The compiler that the cc crate would take from the environment, in its order.
fn chosen_compiler(variable: &str, project: &Project) -> Option<Vec<String>> {
    let target = &project.target;
    let side = if target == HOST { "HOST" } else { "TARGET" };
    let names = [
        format!("{variable}_{target}"),
        format!("{variable}_{}", target.replace('-', "_")),
        format!("{side}_{variable}"),
        variable.to_owned(),
    ];
    let is_shim = |value: &String| [C, CXX].contains(&files::name(Path::new(value)));
    let mut values = names.iter().filter_map(|name| project.variable(name));
    let value = values.find(|value| !value.trim().is_empty() && !is_shim(value))?;
    Some(match Path::new(&value).is_file() {
        true => vec![value],
        false => value.split_whitespace().map(String::from).collect(),
    })
}

pub fn run_if_called_as_one() -> Option<Result<ExitCode>> {
    let called = PathBuf::from(env::args_os().next()?);
    let name = files::name(&called);
    ALL.contains(&name).then(|| stand_in(name))
}

fn stand_in(name: &str) -> Result<ExitCode> {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    if name == GCC_STEP {
        return inline_checks::run(&arguments);
    }
    let settings = env::var(VARIABLE)
        .with_context(|| format!("{name} needs {VARIABLE}, which `cargo cordon` sets"))?;
    let shims: Shims = serde_json::from_str(&settings)?;
    let command = match name {
        C => shims.compiler(&shims.c, &arguments),
        CXX => shims.compiler(&shims.cxx, &arguments),
        _ if arguments.iter().any(|word| word == "--test") => {
            shell::status("Skipped", "doctests");
            return Ok(ExitCode::SUCCESS);
        }
        _ => {
            let mut rustdoc = Command::new(&shims.rustdoc);
            rustdoc.args(arguments);
            rustdoc
        }
    };
    process::become_command(command).map(|()| ExitCode::SUCCESS)
}
