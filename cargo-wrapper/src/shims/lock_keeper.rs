//! Holds a folder's lock for as long as a process is cargo.
//!
//! `cargo run` turns into the user's program, which must not hold up other builds. Until then no other
//! build may change the folder. Cargo cannot be made to let go of a lock at that moment, so a
//! process of its own holds the lock, and watches for the moment.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;
use std::{env, io, thread};

use anyhow::{Context, Result, bail};

use crate::process;

pub const NAME: &str = "cordon-lock-keeper";

/// The process is this one, about to become cargo, or a child. `mark` is one of cargo's arguments.
pub fn keep(lock: &File, process_id: u32, mark: &OsStr) -> Result<()> {
    let mut keeper = Command::new(env::current_exe()?);
    keeper.arg0(NAME).arg(process_id.to_string()).arg(mark);
    keeper
        .stdin(lock.try_clone()?)
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    match keeper.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => bail!("cannot hand over the build's lock: {status}"),
        Err(error) => Err(error).with_context(|| process::cannot_start(&keeper)),
    }
}

/// Standard input is the locked file.
pub fn stand_in(arguments: &[OsString]) -> Result<ExitCode> {
    let [process_id, mark] = arguments else {
        bail!("{NAME} takes a process and an argument to watch for");
    };
    let watched = Path::new("/proc").join(process_id);
    let wrapper = fs::read_link("/proc/self/exe")?;
    // The user's program must not find itself with a child that it never started.
    // SAFETY: this process has one thread.
    match unsafe { libc::fork() } {
        -1 => return Err(io::Error::last_os_error().into()),
        0 => {}
        _ => return Ok(ExitCode::SUCCESS),
    }
    // A process that has ended has no `exe`. One in the middle of `exec` has no arguments yet.
    let is_cargo = || -> io::Result<bool> {
        let program = fs::read_link(watched.join("exe"))?;
        let line = fs::read(watched.join("cmdline"))?;
        let mut words = line.split(|&byte| byte == 0);
        Ok(program == wrapper
            || line.is_empty()
            || words.any(|word| word == mark.as_encoded_bytes()))
    };
    while is_cargo().unwrap_or(false) {
        thread::sleep(Duration::from_millis(10));
    }
    Ok(ExitCode::SUCCESS)
}
