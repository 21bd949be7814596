//! Compilations that the driver leaves to another program, and then finishes or verifies.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitCode};

use cordon_summaries::{Job, SCRIPT_RUNNER_VARIABLE, Store};

use super::{Invocation, remove_if_present};

pub fn untouched(program: &OsStr, args: &[OsString]) -> Result<ExitCode, String> {
    let error = Command::new(program).args(args).exec();
    Err(format!("cannot run {}: {error}", program.display()))
}

/// Compiles a build script, and puts a file in its place that runs it under the wrapper's eye.
pub fn build_script(program: &OsStr, args: &[OsString], script: &Path) -> Result<ExitCode, String> {
    if !succeeds(Command::new(program).args(args))? {
        return Ok(ExitCode::FAILURE);
    }
    let real = script.with_extension("real");
    // A shell would drop variables such as `CC_x86_64-unknown-linux-gnu`. `env` keeps them all.
    let text = format!(
        "#!/usr/bin/env -S ${{{SCRIPT_RUNNER_VARIABLE}}}\n{}",
        real.display()
    );
    let replace = || {
        fs::rename(script, &real)?;
        let mut options = fs::File::options();
        options.write(true).create_new(true).mode(0o755);
        options.open(script)?.write_all(text.as_bytes())
    };
    replace().map_err(|error| format!("cannot replace {}: {error}", script.display()))?;
    Ok(ExitCode::SUCCESS)
}

/// Runs the user's workspace wrapper around the driver. One that compiles by itself, or answers
/// from a cache, would leave unhardened code, so the inner driver must leave a receipt.
pub fn workspace_wrapper(
    wrapper: &OsStr,
    rustc_args: &[OsString],
    invocation: &Invocation,
    job: &Job,
) -> Result<ExitCode, String> {
    let store = Store::new(&job.store).for_output(&invocation.out_dir);
    let receipt = store.receipt_path(&invocation.unit);
    remove_if_present(&receipt).map_err(|error| format!("{}: {error}", receipt.display()))?;
    if !succeeds(Command::new(wrapper).arg(&job.rustc_shim).args(rustc_args))? {
        return Ok(ExitCode::FAILURE);
    }
    match receipt.exists() {
        true => Ok(ExitCode::SUCCESS),
        false => Err(format!(
            "the workspace wrapper {} did not run the compiler that it was given, so this crate \
             cannot be hardened: unset RUSTC_WORKSPACE_WRAPPER or build.rustc-workspace-wrapper",
            wrapper.display()
        )),
    }
}

fn succeeds(command: &mut Command) -> Result<bool, String> {
    let status = command.status();
    let program = command.get_program().display();
    match status.map_err(|error| format!("cannot run {program}: {error}"))? {
        // Cargo says why a compiler died, and cannot see this one.
        status if status.code().is_none() => Err(format!("{program} ended with {status}")),
        status => Ok(status.success()),
    }
}
