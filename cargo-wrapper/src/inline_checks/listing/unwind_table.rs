//! Follows the notes by which gcc tells an unwinder where each function's frame ends.

use anyhow::{Context, Result, bail};

use crate::inline_checks::operand::Register;

/// The function's own part of the stack. Its return address is the last word.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The frame ends at `offset` above this register.
    pub register: Register,
    pub offset: i64,
    /// How far the lines before this one move the stack pointer down, all together.
    pub grown: u64,
}

impl Default for Frame {
    fn default() -> Self {
        Frame {
            register: Register::STACK,
            offset: 8,
            grown: 0,
        }
    }
}

#[derive(Default)]
pub struct UnwindTable {
    frame: Frame,
    remembered: Vec<Frame>,
}

impl UnwindTable {
    pub fn frame(&self) -> Frame {
        self.frame
    }

    pub fn read(&mut self, text: &str) -> Result<()> {
        let mut words = text.split([' ', '\t', ',']).filter(|it| !it.is_empty());
        let name = words.next().unwrap_or_default();
        let mut word = || {
            words
                .next()
                .with_context(|| format!("cannot read `{text}`"))
        };
        match name {
            ".cfi_def_cfa" => {
                self.frame.register = register(word()?)?;
                self.frame.offset = word()?.parse()?;
            }
            ".cfi_def_cfa_register" => self.frame.register = register(word()?)?,
            ".cfi_def_cfa_offset" => self.frame.offset = word()?.parse()?,
            ".cfi_adjust_cfa_offset" => self.frame.offset += word()?.parse::<i64>()?,
            ".cfi_remember_state" => self.remembered.push(self.frame),
            ".cfi_restore_state" => {
                self.frame = self.remembered.pop().context("no state is kept")?
            }
            // The one that is let through only gives the size of a call's arguments.
            ".cfi_escape" if word()? != "0x2e" => bail!("a frame is found by an expression"),
            _ => {}
        }
        Ok(())
    }
}

/// From DWARF's number.
fn register(number: &str) -> Result<Register> {
    Ok(match number {
        "6" => Register::FRAME,
        "7" => Register::STACK,
        "11" => Register::SCRATCH,
        _ => bail!("a frame is found from register {number}"),
    })
}
