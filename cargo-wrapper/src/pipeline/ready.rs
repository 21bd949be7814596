//! The user's own cargo command, with the lock under which it has to build.

use std::ffi::OsString;
use std::fs::File;
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result};

use crate::process;
use crate::shims::lock_keeper;

pub struct Ready {
    pub command: Command,
    /// An unhardened build needs none.
    pub(super) lock: Option<File>,
    pub(super) mark: OsString,
}

impl Ready {
    /// Holds the lock until the command has ended.
    pub fn wait(mut self) -> Result<()> {
        process::pass_on(process::status(&mut self.command)?)
    }

    /// Replaces this process. The lock is held until cargo ends, or turns into the user's program.
    pub fn hand_over(self) -> Result<()> {
        if let Some(lock) = &self.lock {
            lock_keeper::keep(lock, std::process::id(), &self.mark)?;
        }
        process::become_command(self.command)
    }

    /// Holds the lock as [`Ready::hand_over`] does, but stays to see the end, even after Ctrl-C.
    pub fn outlast(mut self) -> Result<ExitStatus> {
        process::survive_interrupts();
        process::announce(&self.command);
        let spawned = self.command.spawn();
        let mut child = spawned.with_context(|| process::cannot_start(&self.command))?;
        // If no keeper starts, this process goes on holding the lock.
        self.lock
            .take_if(|lock| lock_keeper::keep(lock, child.id(), &self.mark).is_ok());
        Ok(child.wait()?)
    }
}
