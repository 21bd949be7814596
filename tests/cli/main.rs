//! The command line, tried on small packages that each test writes for itself.

mod bad_input;
#[cfg(target_arch = "x86_64")]
mod checked_c;
mod commands;
mod configuration;
mod dependencies;
mod fixture;
mod foreign;
mod habits;
mod installation;
mod libraries;
mod loops;
mod macros;
mod optimised;
mod other_verbs;
mod page;
mod plans;
mod reach;
mod rebuilding;
mod reports;
mod sequences;
mod settings;
mod setup;
mod stacks;
mod std_coverage;
