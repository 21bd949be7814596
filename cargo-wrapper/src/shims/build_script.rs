//! Runs build scripts, so that none runs for a second time in the second pass.
//!
//! Cargo runs some scripts in every command, such as one that watches a file which it writes. If
//! such a script records the time, the second pass would meet other source than was analysed. So the
//! first pass keeps what each script printed, and the second prints that again.

use std::ffi::{OsStr, OsString};
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};

use anyhow::{Context, Result};
use cordon_summaries::{IN_SCRIPT_VARIABLE, JOB_VARIABLE, Job, Pass};

use super::native::Records;
use crate::{files, process};

pub const NAME: &str = "cordon-script-runner";

/// The first argument is the file that the driver left in the script's place.
pub fn stand_in(arguments: &[OsString]) -> Result<ExitCode> {
    let (called, arguments) = arguments
        .split_first()
        .context("no build script was named")?;
    let text = fs::read(called).with_context(|| format!("cannot read {}", called.display()))?;
    let real = text.splitn(2, |&byte| byte == b'\n').nth(1);
    let mut script = Command::new(OsStr::from_bytes(
        real.context("the build script is damaged")?,
    ));
    script
        .arg0(called)
        .args(arguments)
        .env(IN_SCRIPT_VARIABLE, "");
    // Some scripts start themselves again.
    if env::var_os(IN_SCRIPT_VARIABLE).is_some() {
        return process::become_command(script).map(|()| ExitCode::SUCCESS);
    }

    let job: Job = process::inherited(JOB_VARIABLE)?;
    let kept = job
        .store
        .join("scripts")
        .join(files::digest(env::var_os("OUT_DIR")));
    match fs::read(&kept) {
        Ok(printed) if job.pass == Pass::Rewrite => repeat(&printed, &kept)?,
        _ => {
            let out_dir = env::var_os("OUT_DIR").context("cargo set no OUT_DIR")?;
            let records = Records::of(files::parent(&job.store), out_dir.as_ref());
            records.begin_run()?;
            run_and_keep(script, &kept)?;
            records.end_run(env::var("CARGO_PKG_NAME")?)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// Cargo wanted a real run. Watching a file that never exists makes it ask again in the next build.
fn repeat(printed: &[u8], kept: &Path) -> io::Result<()> {
    let mut stdout = io::stdout();
    writeln!(
        stdout,
        "cargo:rerun-if-changed={}",
        kept.with_extension("missing").display()
    )?;
    stdout.write_all(printed)?;
    stdout.flush()
}

fn run_and_keep(mut script: Command, kept: &Path) -> Result<()> {
    files::remove(kept)?;
    let spawned = script.stdout(Stdio::piped()).spawn();
    let mut child = spawned.with_context(|| process::cannot_start(&script))?;
    let mut pipe = child.stdout.take().expect("piped above");
    let (mut printed, mut buffer) = (Vec::new(), [0; 4096]);
    while let length @ 1.. = pipe.read(&mut buffer)? {
        io::stdout().write_all(&buffer[..length])?;
        printed.extend(&buffer[..length]);
    }
    io::stdout().flush()?;
    process::pass_on(child.wait()?)?;
    files::write(kept, printed)
}
