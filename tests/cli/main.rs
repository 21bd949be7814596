//! The command line, tried on small packages that each test writes for itself.

mod bad_input;
mod commands;
mod dependencies;
mod fixture;
mod foreign;
mod habits;
mod installation;
mod loops;
mod optimised;
mod page;
mod rebuilding;
mod reports;
mod settings;
mod setup;
mod std_coverage;
