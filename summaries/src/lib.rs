//! The vocabulary that Cordon's stages share, and the files that carry it.
//!
//! The driver writes a [`CrateSummary`] for each crate, the link step turns all of them into one
//! [`Plan`] a crate, and the driver reads that back. [`Store`] is the folder that holds both.

mod body;
mod compartments;
pub mod dependence;
mod file;
mod job;
mod plan;
mod summary;
pub mod text;

pub use body::{Access, Body, Call, Doubt, Erasure, Label, Node, Op, Stray};
pub use compartments::{
    ANY_LIBRARY, Compartment, Compartments, FIRST_COMPARTMENT, Heaps, LAST_COMPARTMENT, Library,
    Reach,
};
pub use file::{FileError, Store};
pub use job::{
    Compilation, IN_SCRIPT_VARIABLE, ItemDigest, JOB_VARIABLE, Job, PLACEHOLDER, Pass,
    SCRIPT_RUNNER_VARIABLE,
};
pub use plan::{Confinement, DROP_SITE, FunctionPlan, Heap, Plan};
pub use summary::{CrateKind, CrateSummary, Function, Key, Location};
