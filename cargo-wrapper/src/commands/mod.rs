//! One module for each command. Each has its entry point in `run`.

pub mod audit;
pub mod build;
pub mod clean;
pub mod compare;
pub mod dump;
pub mod explain;
pub mod flow;
pub mod inspect;
pub mod install;
pub mod report;
