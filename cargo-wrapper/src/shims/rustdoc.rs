//! Stands in for rustdoc, and skips doctests, which it would compile without the driver.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::Result;

use crate::{process, shell};

pub const NAME: &str = "cordon-rustdoc";

pub fn stand_in(rustdoc: &Path, arguments: &[OsString]) -> Result<ExitCode> {
    if arguments.iter().any(|word| word == "--test") {
        shell::status("Skipped", "doctests");
    } else {
        let mut command = Command::new(rustdoc);
        command.args(arguments);
        process::become_command(command)?;
    }
    Ok(ExitCode::SUCCESS)
}
