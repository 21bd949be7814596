//! An operand in memory. Its registers come from the decoder, and its symbol from the text.

use std::fmt::{self, Display};

use anyhow::{Context, Result};

/// By the processor's own numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register(pub u8);

impl Register {
    pub const COUNT: usize = 16;
    pub const STACK: Register = Register(4);
    pub const FRAME: Register = Register(5);
    pub const SOURCE: Register = Register(6);
    pub const DESTINATION: Register = Register(7);
    /// It holds the address of the library's table of slots.
    pub const TABLE: Register = Register(10);
    pub const SCRATCH: Register = Register(11);

    pub fn all() -> impl Iterator<Item = Register> + Clone {
        (0..Register::COUNT as u8).map(Register)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}

impl Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"].get(self.index()) {
            Some(name) => write!(f, "%r{name}"),
            None => write!(f, "%r{}", self.0),
        }
    }
}

/// `symbol + offset + base + index * scale`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Address<'a> {
    pub symbol: Option<&'a str>,
    pub offset: i64,
    pub base: Option<Register>,
    pub index: Option<(Register, u8)>,
    /// It is written with `(%rip)`, and has no register.
    pub is_relative: bool,
    /// It counts from the thread's pointer.
    pub is_in_thread: bool,
}

impl<'a> Address<'a> {
    /// The symbol and the offset of the instruction's one operand in memory.
    pub fn in_text(instruction: &'a str) -> Result<Self> {
        let operand = operands(instruction).find(|it| is_in_memory(it));
        let operand = operand.context("its address is not written out")?;
        let operand = operand.strip_prefix("%fs:").unwrap_or(operand);
        let mut rest = operand.split(['(', '{']).next().unwrap_or_default();
        let mut address = Address::default();
        while !rest.is_empty() {
            let end = (rest.char_indices().skip(1)).find(|it| matches!(it.1, '+' | '-'));
            let (term, after) = rest.split_at(end.map_or(rest.len(), |it| it.0));
            match term.parse::<i64>() {
                Ok(number) => address.offset = address.offset.wrapping_add(number),
                Err(_) if address.symbol.is_none() && !term.starts_with('-') => {
                    address.symbol = Some(term.trim_start_matches('+'));
                }
                Err(_) => anyhow::bail!("its address has several symbols"),
            }
            rest = after;
        }
        Ok(address)
    }

    pub fn registers(&self) -> impl Iterator<Item = Register> + use<> {
        self.base.into_iter().chain(self.index.map(|it| it.0))
    }

    /// It is only registers and a number.
    pub fn is_plain(&self) -> bool {
        self.symbol.is_none() && !self.is_in_thread && self.registers().next().is_some()
    }
}

/// As `lea` takes it, so without the thread's pointer.
impl Display for Address<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.offset)?;
        if let Some(symbol) = self.symbol {
            write!(f, "+{symbol}")?;
        }
        match (self.base, self.index) {
            _ if self.is_relative => write!(f, "(%rip)"),
            (None, None) => Ok(()),
            (Some(base), None) => write!(f, "({base})"),
            (None, Some((index, scale))) => write!(f, "(,{index},{scale})"),
            (Some(base), Some((index, scale))) => write!(f, "({base},{index},{scale})"),
        }
    }
}

/// gcc puts a space after each comma between operands, and none inside one.
fn operands(instruction: &str) -> impl Iterator<Item = &str> {
    let words = instruction.split_whitespace().rev();
    let mut is_last = true;
    words
        .take_while(move |word| std::mem::take(&mut is_last) || word.ends_with(','))
        .map(|word| word.trim_end_matches(',').trim_start_matches('*'))
}

fn is_in_memory(operand: &str) -> bool {
    operand.starts_with("%fs:") || !operand.starts_with(['%', '$', '{'])
}
