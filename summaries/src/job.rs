//! What the wrapper asks of the driver.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The environment variable that carries a [`Job`], as JSON.
pub const JOB_VARIABLE: &str = "CORDON_JOB";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pass {
    /// Write the summary, remove the plan, and leave placeholders where cargo expects output.
    #[default]
    Summarise,
    /// Compile for real, following the plan.
    Rewrite,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Job {
    pub pass: Pass,
    /// The pinned compiler's sysroot.
    pub sysroot: PathBuf,
    /// The folder of the [`Store`](crate::Store).
    pub store: PathBuf,
    /// Holds `libcordon_runtime.rlib`, `libcordon_allocator.rlib` and what they depend on.
    pub runtime: PathBuf,
    /// Packages whose unsafe Rust gets no checks.
    pub trusted: Vec<String>,
    /// The first pass describes dependences, for `flow` and `slice`, in place of addresses.
    #[serde(default)]
    pub dependences: bool,
    /// The paths of the types whose buffers must stay private.
    #[serde(default)]
    pub private_types: Vec<String>,
}
