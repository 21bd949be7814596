//! Builds the driver and the runtime. A result is filed under the digest of its source and never
//! changes, so a build in progress is safe from a newer Cordon.

use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{Artifact, Message};
use serde::{Deserialize, Serialize};

use super::sources::Sources;
use super::{HOST, Toolchain, cross_compiler};
use crate::request::{Isolation, Mode};
use crate::{files, process, shell};

/// What each compiler needs to put checks into its output.
#[derive(Clone, Hash, Serialize, Deserialize)]
pub struct CFlags {
    pub gcc: Vec<String>,
    pub clang: Vec<String>,
}

pub struct Tools {
    pub driver: PathBuf,
    /// The folder of the runtime's rlibs.
    pub runtime: PathBuf,
    pub c_flags: CFlags,
    /// Changes with the content of the driver or the runtime.
    pub identity: String,
}

impl Tools {
    pub fn provide(toolchain: &Toolchain, target: &str, mode: Mode) -> Result<Tools> {
        let sources = Sources::load()?;
        let driver = provide_driver(toolchain, &sources)?;
        let runtime = provide_runtime(toolchain, &sources, target, mode)?;
        let identity = |folder: &Path| fs::read_to_string(folder.join(IDENTITY));
        Ok(Tools {
            identity: identity(&driver)? + &identity(&runtime)?,
            driver: driver.join("cordon-driver"),
            runtime,
            c_flags: provide_c_flags(toolchain, &sources)?,
        })
    }
}

/// The digest of a result's files. An edit that leaves them as they were invalidates nothing.
const IDENTITY: &str = "identity";

fn provide_driver(toolchain: &Toolchain, sources: &Sources) -> Result<PathBuf> {
    sources.text("analysis/driver/Cargo.toml")?;
    let folders = ["summaries/", "runtime/layout/", "analysis/driver/"];
    let sources = sources.part("summaries", &folders)?;
    provide(
        toolchain,
        "driver",
        "driver",
        &sources,
        |workspace, target_folder| {
            shell::status("Building", "Cordon's driver (two minutes at first)");
            // The old kind of run path also serves the libraries' own dependencies.
            let mut rustflags = vec!["-Clink-arg=-Wl,--disable-new-dtags".to_owned()];
            for folder in toolchain.driver_libraries() {
                rustflags.push("-Clink-arg=-Xlinker".to_owned());
                rustflags.push(format!("-Clink-arg=-rpath={}", files::text(&folder)?));
            }
            let mut command = toolchain.cargo_build(
                &workspace.join("analysis/driver"),
                target_folder,
                &rustflags,
            );
            command
                .args(["--target", HOST, "--bin", "cordon-driver"])
                .env("LIBRARY_PATH", env::join_paths(&toolchain.libraries)?);
            let built = artifacts(command).context("cannot build Cordon's driver")?;
            Ok(built
                .into_iter()
                .filter_map(|artifact| Some(artifact.executable?.into()))
                .collect())
        },
    )
}

fn provide_runtime(
    toolchain: &Toolchain,
    sources: &Sources,
    target: &str,
    mode: Mode,
) -> Result<PathBuf> {
    let sources = sources.part("runtime/allocator", &["runtime/", "Cargo.lock"])?;
    let variant = format!("runtime-{target}-{}", mode.name());
    provide(
        toolchain,
        "runtime",
        &variant,
        &sources,
        |workspace, target_folder| {
            shell::status(
                "Building",
                format_args!("Cordon's runtime for {target} ({})", mode.name()),
            );
            let features = [
                ("audit", mode.audit),
                ("mpk", mode.isolation == Isolation::Mpk),
                ("sfi", mode.isolation == Isolation::Sfi),
            ];
            // A program may ask for LTO, and may have its own copy of a crate that the runtime uses.
            let rustflags = [
                "--cfg=cordon_hardened",
                "-Cembed-bitcode=yes",
                "-Cmetadata=cordon",
                "-Ztls-model=initial-exec",
            ];
            let mut command =
                toolchain.cargo_build(workspace, target_folder, &rustflags.map(String::from));
            command.args(["-p", "cordon-allocator", "--target", target]);
            for (feature, _) in features.into_iter().filter(|&(_, wanted)| wanted) {
                command.args(["--features", feature]);
            }
            if target != HOST && !process::is_installed(&cross_compiler(target)) {
                shell::note(format_args!("`{}` is not on PATH", cross_compiler(target)));
            }
            let built = artifacts(command).context("cannot build Cordon's runtime")?;
            let for_target = target_folder.join(target);
            let is_macro = |artifact: &Artifact| artifact.target.is_proc_macro();
            let mut wanted = Vec::new();
            for artifact in built {
                let needed = |path: &PathBuf| {
                    is_macro(&artifact)
                        || path.starts_with(&for_target) && files::name(path).ends_with(".rlib")
                };
                wanted.extend(artifact.filenames.iter().map(PathBuf::from).filter(needed));
            }
            Ok(wanted)
        },
    )
}

fn provide_c_flags(toolchain: &Toolchain, sources: &Sources) -> Result<CFlags> {
    let header = sources.text("runtime/include/cordon.h")?;
    let path = toolchain
        .folder
        .join("include")
        .join(files::digest(header))
        .join("cordon.h");
    files::write(&path, header)?;
    let include = ["-include", files::text(&path)?];
    let read = |name| -> Result<Vec<String>> {
        Ok(sources
            .text(name)?
            .lines()
            .chain(include)
            .map(String::from)
            .collect())
    };
    Ok(CFlags {
        gcc: read("runtime/c-flags.txt")?,
        clang: read("runtime/c-flags-clang.txt")?,
    })
}

/// `build` gets the staged workspace and a target folder that lasts, and names the files to keep.
fn provide(
    toolchain: &Toolchain,
    part: &str,
    variant: &str,
    sources: &Sources,
    build: impl FnOnce(&Path, &Path) -> Result<Vec<PathBuf>>,
) -> Result<PathBuf> {
    let results = toolchain.folder.join("tools").join(variant);
    let result = results.join(files::digest((sources.digest(), toolchain)));
    let is_ready = || result.join(IDENTITY).is_file();
    if is_ready() {
        return Ok(result);
    }
    let work = toolchain.folder.join("build").join(part);
    let _lock = files::lock(&work.join("lock"), &format!("Cordon's {part}"))?;
    if is_ready() {
        return Ok(result);
    }
    sources.stage(&work.join("source"))?;
    let mut built = build(&work.join("source"), &work.join("target"))?;
    ensure!(
        !built.is_empty(),
        "the build of Cordon's {part} made nothing"
    );
    built.sort();

    prune(&results)?;
    let mut digests = Vec::new();
    fs::create_dir_all(&result)?;
    for path in built {
        // The driver asks for the runtime by a name without cargo's hash.
        let name = match files::name(&path) {
            name if name.starts_with("libcordon_runtime-") => "libcordon_runtime.rlib",
            name => name,
        };
        fs::copy(&path, result.join(name))
            .with_context(|| format!("cannot copy {}", path.display()))?;
        digests.push(files::digest(fs::read(&path)?));
    }
    files::write(&result.join(IDENTITY), files::digest(digests))?;
    Ok(result)
}

/// Keeps the newest few results, and any that a running build may still use.
fn prune(results: &Path) -> Result<()> {
    let age = |path: &PathBuf| fs::metadata(path).ok()?.modified().ok()?.elapsed().ok();
    let mut found = files::entries(results)?;
    found.sort_by_cached_key(age);
    let old = found
        .iter()
        .skip(4)
        .filter(|path| age(path) > Some(Duration::from_secs(3600)));
    old.into_iter().try_for_each(|path| files::remove(path))
}

fn artifacts(mut command: Command) -> Result<Vec<Artifact>> {
    command
        .arg("--message-format=json-render-diagnostics")
        .stdout(Stdio::piped());
    if !shell::is_verbose() {
        command.arg("--quiet");
    }
    process::announce(&command);
    let mut child = command
        .spawn()
        .with_context(|| process::cannot_start(&command))?;
    let mut built = Vec::new();
    for message in Message::parse_stream(BufReader::new(child.stdout.take().expect("piped above")))
    {
        if let Message::CompilerArtifact(artifact) = message? {
            built.push(artifact);
        }
    }
    if !child.wait()?.success() {
        bail!("cargo failed, as shown above");
    }
    Ok(built)
}
