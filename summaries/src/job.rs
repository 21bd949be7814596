//! What the wrapper asks of the driver, and what the driver tells it in return.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::Key;

/// The environment variable that carries a [`Job`], as JSON.
pub const JOB_VARIABLE: &str = "CORDON_JOB";

/// Names the program that runs build scripts. The driver replaces each script with a text file that
/// starts that program, and whose second line is the real script's path.
pub const SCRIPT_RUNNER_VARIABLE: &str = "CORDON_SCRIPT_RUNNER";

/// Set for a build script. What it compiles for itself is no part of the program.
pub const IN_SCRIPT_VARIABLE: &str = "CORDON_IN_BUILD_SCRIPT";

/// How each output of the first pass begins.
pub const PLACEHOLDER: &str = "cordon placeholder ";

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
    /// The first pass gives each body its name, for `cargo cordon dump`.
    #[serde(default)]
    pub names_bodies: bool,
    /// The compiler that cargo names. Any other program before it is the user's workspace wrapper.
    #[serde(default)]
    pub rustc: PathBuf,
    /// What a workspace wrapper gets as its compiler. It leads back to the driver.
    #[serde(default)]
    pub rustc_shim: PathBuf,
}

/// Where one compilation put its files, so that the wrapper need not know cargo's folders.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Compilation {
    pub unit: String,
    /// The folder of the package's manifest.
    pub package: PathBuf,
    pub is_program: bool,
    /// The compiler's `--out-dir`.
    pub folder: PathBuf,
    pub outputs: Vec<PathBuf>,
    /// A library's metadata in the store, which the crates above it need in the first pass.
    pub metadata: Option<PathBuf>,
    /// It is a program that holds its own copy of the C library.
    pub is_static: bool,
}

/// A function, constant, type or `impl` as the first pass compiled it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ItemDigest {
    /// Stays the same when a macro emits the items in another order.
    pub name: Key,
    /// The item's key in the summary and the plan.
    pub key: Key,
    pub digest: Key,
}
