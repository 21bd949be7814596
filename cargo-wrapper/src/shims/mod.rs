//! The wrapper also stands in for tools that a build runs, through links with other names.

mod c_compiler;
mod rustdoc;

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::Result;

use crate::project::Project;
use crate::setup::CFlags;
use crate::{files, process};
use c_compiler::CCompilers;

const VARIABLE: &str = "CORDON_SHIMS";

pub struct Shims {
    links: PathBuf,
    rustdoc: PathBuf,
    pub c_compilers: CCompilers,
}

impl Shims {
    /// With no `c_flags`, C is left alone.
    pub fn install(
        folder: &Path,
        project: &Project,
        rustdoc: &Path,
        c_flags: Option<CFlags>,
    ) -> Result<Shims> {
        let links = folder.join("shims");
        let wrapper = env::current_exe()?;
        std::fs::create_dir_all(&links)?;
        for name in c_compiler::NAMES.iter().chain(&[rustdoc::NAME]) {
            let link = links.join(name);
            if std::fs::read_link(&link).ok().as_ref() != Some(&wrapper) {
                files::remove(&link)?;
                std::os::unix::fs::symlink(&wrapper, &link)?;
            }
        }
        let target_output = folder.join(&project.target);
        Ok(Shims {
            c_compilers: CCompilers::choose(project, &links, &target_output, c_flags),
            links,
            rustdoc: rustdoc.to_owned(),
        })
    }

    pub fn rustdoc(&self) -> PathBuf {
        self.links.join(rustdoc::NAME)
    }

    pub fn apply(&self, command: &mut Command, target: &str) -> Result<()> {
        command.env(VARIABLE, serde_json::to_string(&self.rustdoc)?);
        self.c_compilers.apply(command, target)
    }
}

pub fn run_if_called_as_one() -> Option<Result<ExitCode>> {
    let called = PathBuf::from(env::args_os().next()?);
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    Some(match files::name(&called) {
        rustdoc::NAME => process::inherited(VARIABLE)
            .and_then(|real: PathBuf| rustdoc::stand_in(&real, &arguments)),
        name if c_compiler::NAMES.contains(&name) => c_compiler::stand_in(name, &arguments),
        _ => return None,
    })
}
