//! Stands in for the C and C++ compilers, and adds the flags that put checks into their output.
//!
//! When host and target are the same, no variable of the cc crate tells C for the program from C
//! for a build script. The latter has no runtime to call, so the shim decides by `OUT_DIR`.

mod invocation;
mod redirect;
mod symbols;
mod unchecked;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::native::{self, Records};
use crate::project::Project;
use crate::setup::{self, CFlags, HOST};
use crate::{files, inline_checks, process};
use invocation::Invocation;

const C: &str = "cordon-cc";
const CXX: &str = "cordon-c++";
const GCC_STEP: &str = "cordon-gcc-step";
/// The links that [`stand_in`] serves.
pub const NAMES: &[&str] = &[C, CXX, GCC_STEP];

const VARIABLE: &str = "CORDON_C_COMPILERS";

#[derive(Serialize, Deserialize)]
pub struct CCompilers {
    /// The folder of the shims.
    links: PathBuf,
    c: Vec<String>,
    cxx: Vec<String>,
    /// Build scripts of the program's own crates have their `OUT_DIR` under this.
    target_output: PathBuf,
    flags: Option<CFlags>,
}

pub fn stand_in(name: &str, arguments: &[OsString]) -> Result<ExitCode> {
    if name == GCC_STEP {
        return inline_checks::run(arguments);
    }
    let compilers: CCompilers = process::inherited(VARIABLE)?;
    let words = if name == C {
        &compilers.c
    } else {
        &compilers.cxx
    };
    let invocation = Invocation::new(arguments);
    // What is only preprocessed need not be C, and the header would add to it.
    let makes_code = !invocation.has_any(&["-E", "-M", "-MM", "--version"]);
    let out_dir = env::var_os("OUT_DIR").map(PathBuf::from);
    let Some(out_dir) = out_dir.filter(|it| makes_code && it.starts_with(&compilers.target_output))
    else {
        return process::become_command(command(words, arguments)).map(|()| ExitCode::SUCCESS);
    };
    match compilers.flags_for(words, &invocation) {
        Some(flags) => compile_with_checks(words, &flags, &invocation)?,
        None => {
            let status = command(words, arguments).status();
            process::pass_on(status.with_context(|| format!("cannot run {}", words[0]))?)?;
        }
    }
    let records = Records::of(&compilers.target_output, &out_dir);
    for output in invocation
        .compiled_outputs()
        .iter()
        .filter(|it| it.is_file())
    {
        records.add(output, symbols::of(&fs::read(output)?))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn command(words: &[String], arguments: &[OsString]) -> Command {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).args(arguments);
    command
}

fn compile_with_checks(
    words: &[String],
    flags: &[OsString],
    invocation: &Invocation,
) -> Result<()> {
    let run = |arguments: &[OsString]| {
        let status = command(words, arguments).args(flags).status();
        process::pass_on(status.with_context(|| format!("cannot run {}", words[0]))?)
    };
    let sources = invocation.sources_of_library();
    if sources.is_empty() {
        run(invocation.given)?;
        return invocation
            .objects()
            .iter()
            .try_for_each(|path| finish(path));
    }
    // The objects would be linked and gone before they could be finished.
    let folder = tempfile::tempdir()?;
    let mut linked = invocation.words.clone();
    for source in sources {
        let object = folder.path().join(format!("{source}.o"));
        run(&invocation.compiling_only(source, &object))?;
        finish(&object)?;
        linked[source] = object.into();
    }
    run(&linked)
}

/// Sends a new object file's calls to the checked versions of libc's functions, and names what is
/// left unchecked.
fn finish(object: &Path) -> Result<()> {
    let is_new = redirect::in_file(object)
        .with_context(|| format!("cannot put checks into {}", object.display()))?;
    // Checks go into the assembly only if they can cover every instruction that gcc made.
    let may_have_gaps = is_new && symbols::inline_mark(&fs::read(object)?).is_none();
    if let Some(warning) = may_have_gaps.then(|| unchecked::warning(object)).flatten() {
        eprintln!("{warning}");
    }
    Ok(())
}

impl CCompilers {
    /// With no `flags`, C is compiled as it is, and only its symbols are recorded.
    pub fn choose(
        project: &Project,
        links: &Path,
        target_output: &Path,
        flags: Option<CFlags>,
    ) -> CCompilers {
        let cross = setup::cross_compiler(&project.target);
        let (c, cxx) = match project.target == HOST {
            true => ("cc".to_owned(), "c++".to_owned()),
            false => (cross.clone(), cross.replace("-gcc", "-g++")),
        };
        CCompilers {
            links: links.to_owned(),
            c: chosen_compiler("CC", project).unwrap_or(vec![c]),
            cxx: chosen_compiler("CXX", project).unwrap_or(vec![cxx]),
            target_output: target_output.to_owned(),
            flags,
        }
    }

    pub fn apply(&self, command: &mut Command, target: &str) -> Result<()> {
        command.env(VARIABLE, serde_json::to_string(self)?);
        for (variable, shim) in [("CC", C), ("CXX", CXX)] {
            // The cc crate prefers the first spelling, which shells drop from the environment.
            for spelling in [target, &target.replace('-', "_")] {
                command.env(format!("{variable}_{spelling}"), self.links.join(shim));
            }
        }
        Ok(())
    }

    /// Changes when compiled C would.
    pub fn identity(&self) -> String {
        files::digest((&self.c, &self.cxx, &self.flags, GCC_STEP, native::FOLDER))
    }

    /// `None` if C gets no checks.
    fn flags_for(&self, words: &[String], invocation: &Invocation) -> Option<Vec<OsString>> {
        let flags = self.flags.as_ref()?;
        let version = process::capture(command(words, &[]).arg("--version"));
        if version.is_ok_and(|version| version.contains("clang")) {
            // With -Werror, a step that only links or only compiles would refuse the other's flags.
            let quiet = ["-Qunused-arguments".into()];
            return Some(
                flags
                    .clang
                    .iter()
                    .map(OsString::from)
                    .chain(quiet)
                    .collect(),
            );
        }
        let mut flags: Vec<_> = flags.gcc.iter().map(OsString::from).collect();
        // gcc splits the wrapper's name at commas, and keeps only the last that it is given.
        let step = self.links.join(GCC_STEP);
        let has_own =
            invocation.has_any(&["-wrapper"]) || words.iter().any(|word| word == "-wrapper");
        // The inline test reads a variable of the thread's, and such a program may have no threads.
        let is_bare = invocation.has_any(&["-ffreestanding", "-nostdlib", "-nostartfiles"]);
        let is_x86_64 = files::name(&self.target_output).starts_with("x86_64");
        if is_x86_64 && !has_own && !is_bare && !step.to_string_lossy().contains(',') {
            flags.extend(["-wrapper".into(), step.into()]);
        }
        Some(flags)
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
