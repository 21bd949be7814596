//! Running other programs.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::{env, fmt};

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;

use crate::shell;

/// A failure that the user has seen already. Only the exit status is left to pass on.
#[derive(Debug)]
pub struct AlreadyReported(pub u8);

impl fmt::Display for AlreadyReported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "exit status {}", self.0)
    }
}

impl std::error::Error for AlreadyReported {}

pub fn pass_on(status: ExitStatus) -> Result<()> {
    match status.code().or(status.signal().map(|signal| 128 + signal)) {
        Some(0) => Ok(()),
        code => Err(AlreadyReported(code.unwrap_or(1) as u8).into()),
    }
}

/// Status 1 tells a check that did not pass from a command that could not be carried out.
pub fn verdict(passed: bool) -> Result<()> {
    if passed {
        Ok(())
    } else {
        Err(AlreadyReported(1).into())
    }
}

pub fn status(command: &mut Command) -> Result<ExitStatus> {
    announce(command);
    command.status().with_context(|| cannot_start(command))
}

/// Replaces this process, so that signals and the exit status need no forwarding.
pub fn become_command(mut command: Command) -> Result<()> {
    announce(&command);
    Err(command.exec()).with_context(|| cannot_start(&command))
}

/// Ctrl-C reaches the child too, which may still have something to say.
pub fn survive_interrupts() {
    // Unlike an ignored signal, a handler is not inherited.
    extern "C" fn carry_on(_: libc::c_int) {}
    // SAFETY: the handler does nothing.
    unsafe { libc::signal(libc::SIGINT, carry_on as *const () as libc::sighandler_t) };
}

/// The cargo that the user called.
pub fn cargo() -> Command {
    Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

pub fn announce(command: &Command) {
    if shell::is_verbose() {
        shell::status("Running", format_args!("`{command:?}`"));
    }
}

pub fn cannot_start(command: &Command) -> String {
    format!("cannot run `{}`", command.get_program().display())
}

/// Returns standard output. Standard error is shown only on failure.
pub fn capture(command: &mut Command) -> Result<String> {
    announce(command);
    let output = command.output().with_context(|| cannot_start(command))?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let program = command.get_program().display();
        bail!(
            "`{program}` failed ({}):\n{}",
            output.status,
            complaint.trim_end()
        );
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// What `cargo cordon` left in the environment, as JSON, for the processes below it.
pub fn inherited<T: DeserializeOwned>(variable: &str) -> Result<T> {
    let read = || Ok::<_, anyhow::Error>(serde_json::from_str(&env::var(variable)?)?);
    read().with_context(|| format!("cannot read {variable}, which `cargo cordon` sets"))
}

pub fn is_installed(program: &str) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

/// One word for `sh`.
pub fn quote(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
}
