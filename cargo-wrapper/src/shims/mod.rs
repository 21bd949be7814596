//! The wrapper also stands in for tools that a build runs, through links with other names.

mod build_script;
mod c_compiler;
pub mod lock_keeper;
pub mod native;
mod rustdoc;

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::Result;
use cordon_summaries::{IN_SCRIPT_VARIABLE, SCRIPT_RUNNER_VARIABLE};
use serde::{Deserialize, Serialize};

use crate::project::Project;
use crate::setup::{CFlags, Toolchain};
use crate::{files, process};
use c_compiler::CCompilers;

const VARIABLE: &str = "CORDON_SHIMS";
/// A workspace wrapper, such as cargo-auditable, expects its compiler to have this name.
const RUSTC: &str = "rustc";

pub struct Shims {
    links: PathBuf,
    real: RealTools,
    pub c_compilers: CCompilers,
}

#[derive(Serialize, Deserialize)]
struct RealTools {
    rustc: PathBuf,
    rustdoc: PathBuf,
    driver: PathBuf,
}

impl Shims {
    /// `folder` is cargo's build folder. With no `c_flags`, C gets no checks.
    pub fn install(
        folder: &Path,
        project: &Project,
        toolchain: &Toolchain,
        driver: &Path,
        c_flags: Option<CFlags>,
    ) -> Result<Shims> {
        let links = folder.join("shims");
        let wrapper = env::current_exe()?;
        std::fs::create_dir_all(&links)?;
        for name in c_compiler::NAMES
            .iter()
            .chain(&[RUSTC, rustdoc::NAME, build_script::NAME])
        {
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
            real: RealTools {
                rustc: toolchain.rustc.clone(),
                rustdoc: toolchain.rustdoc.clone(),
                driver: driver.to_owned(),
            },
        })
    }

    pub fn rustc(&self) -> PathBuf {
        self.links.join(RUSTC)
    }

    pub fn rustdoc(&self) -> PathBuf {
        self.links.join(rustdoc::NAME)
    }

    pub fn apply(&self, command: &mut Command, target: &str) -> Result<()> {
        command
            .env(VARIABLE, serde_json::to_string(&self.real)?)
            .env(SCRIPT_RUNNER_VARIABLE, self.links.join(build_script::NAME))
            // A build script may itself run `cargo cordon`.
            .env_remove(IN_SCRIPT_VARIABLE);
        self.c_compilers.apply(command, target)
    }
}

pub fn run_if_called_as_one() -> Option<Result<ExitCode>> {
    let called = PathBuf::from(env::args_os().next()?);
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    let real = || process::inherited::<RealTools>(VARIABLE);
    Some(match files::name(&called) {
        RUSTC => real().and_then(|real| run_driver(&real, &arguments)),
        rustdoc::NAME => real().and_then(|real| rustdoc::stand_in(&real.rustdoc, &arguments)),
        build_script::NAME => build_script::stand_in(&arguments),
        lock_keeper::NAME => lock_keeper::stand_in(&arguments),
        name if c_compiler::NAMES.contains(&name) => c_compiler::stand_in(name, &arguments),
        _ => return None,
    })
}

fn run_driver(real: &RealTools, arguments: &[OsString]) -> Result<ExitCode> {
    let mut driver = Command::new(&real.driver);
    driver.arg(&real.rustc).args(arguments);
    process::become_command(driver).map(|()| ExitCode::SUCCESS)
}
