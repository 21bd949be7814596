//! What the user asked for: a cargo command, its flags, and how to harden it.

pub mod cargo_flags;
pub mod nextest;

use std::ffi::OsString;

use clap::{Arg, ArgAction};

pub use cargo_flags::{CargoFlags, Verb};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Isolation {
    Auto,
    Mpk,
    Sfi,
    Off,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mode {
    pub isolation: Isolation,
    pub audit: bool,
}

impl Isolation {
    /// In the order of the variants.
    pub const NAMES: [&str; 4] = ["auto", "mpk", "sfi", "off"];

    pub fn named(name: &str) -> Option<Isolation> {
        let all = [
            Isolation::Auto,
            Isolation::Mpk,
            Isolation::Sfi,
            Isolation::Off,
        ];
        Some(all[Isolation::NAMES.iter().position(|known| *known == name)?])
    }
}

impl Mode {
    pub const DEFAULT: Mode = Mode {
        isolation: Isolation::Auto,
        audit: false,
    };

    /// Names the mode's folders.
    pub fn name(self) -> String {
        let isolation = Isolation::NAMES[self.isolation as usize];
        format!("{isolation}{}", if self.audit { "-audit" } else { "" })
    }
}

/// One cargo command, and how to harden it.
#[derive(Clone, Debug)]
pub struct Invocation {
    pub verb: Verb,
    pub mode: Mode,
    pub flags: CargoFlags,
    /// The word before the flags: the name of tests or benches, the crate to install, or nextest's command.
    pub filter: Option<OsString>,
    pub program_arguments: Vec<OsString>,
}

pub fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name)
        .long(name)
        .action(ArgAction::SetTrue)
        .help(help)
}

pub fn option(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help)
}
