//! The pinned compiler, the driver and the runtime, made on first use and kept in a cache.
//!
//! Each item is made under a lock and becomes visible in one last step, so an interrupted run
//! leaves nothing that a later one would take for finished.

mod debian;
mod rustup;
mod source_tree;
mod sources;
mod toolchain;
mod tools;

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use crate::request::Mode;
use crate::{files, process, shell};

pub use toolchain::Toolchain;
pub use tools::{CFlags, Tools};

pub const RUST_VERSION: &str = "1.96.0";
pub const HOST: &str = env!("CORDON_HOST");
const TARGETS: [&str; 2] = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"];

pub struct Options {
    pub target: Option<String>,
    pub print_env: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let target = options.target.as_deref().unwrap_or(HOST);
    check_target(target)?;
    let toolchain = Toolchain::provide(target, false)?;
    if options.print_env {
        for (name, value) in toolchain.development_environment()? {
            println!(
                "export {name}={}",
                process::quote(files::text(value.as_ref())?)
            );
        }
    } else {
        Tools::provide(&toolchain, target, Mode::DEFAULT)?;
        shell::status(
            "Ready",
            format_args!("Rust {RUST_VERSION} in {}", cache()?.display()),
        );
    }
    Ok(())
}

pub fn check_target(target: &str) -> Result<()> {
    if !TARGETS.contains(&target) {
        bail!(
            "cannot harden programs for `{target}`: Cordon supports {}",
            TARGETS.join(" and ")
        );
    }
    Ok(())
}

/// Debian's name for it.
pub fn cross_compiler(target: &str) -> String {
    format!("{}-gcc", target.replace("-unknown", ""))
}

fn cache() -> Result<PathBuf> {
    let variable = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let folder = variable("CORDON_CACHE")
        .or_else(|| Some(variable("XDG_CACHE_HOME")?.join("cordon")))
        .or_else(|| Some(env::home_dir()?.join(".cache/cordon")))
        .context("there is no home folder for the cache: set CORDON_CACHE")?;
    Ok(std::path::absolute(folder)?)
}
