//! What the driver learned about one crate.

use serde::{Deserialize, Serialize};

use crate::Body;
use crate::dependence::Dependences;

/// A hash that names a function, an instance, a static or a type alike in every crate.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Key(pub u128);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum CrateKind {
    #[default]
    Library,
    /// A binary, example, test or bench.
    Program,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CrateSummary {
    /// The crate's name with cargo's `extra-filename` suffix: unique within a build.
    pub unit: String,
    pub name: String,
    pub package: String,
    pub version: String,
    pub kind: CrateKind,
    /// The units of all crates that this one links, std apart.
    pub dependencies: Vec<String>,
    /// Covers every source file, so that a plan is never applied to edited code.
    pub source_hash: Key,
    pub declares_allocator: bool,
    /// Absolute paths, indexed by [`Location::file`].
    pub files: Vec<String>,
    /// The functions written in this crate, generic or not.
    pub functions: Vec<Function>,
    /// Its non-generic functions and statics, and the generic instances that they need.
    pub bodies: Vec<Body>,
    /// Bodies that run with no caller in Rust: `main`, exported symbols, `#[used]` statics.
    pub entry_points: Vec<Key>,
    /// The bodies of its public functions: the roots when a library is analysed alone.
    pub public: Vec<Key>,
    /// How many more public functions are generic. Without a caller, those have no body to describe.
    pub public_generic: u32,
    /// Its statics that can change, and that the second pass could put among the private ones.
    pub statics: Vec<Key>,
    /// Empty unless the [`Job`](crate::Job) asked for them.
    pub dependences: Dependences,
}

/// A function as written. Bodies and plans refer to its calls, checks and dereferences by index.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Function {
    pub key: Key,
    pub path: String,
    pub location: Location,
    pub calls: Vec<Location>,
    pub unsafe_operations: Vec<Location>,
    pub derefs: u32,
}

/// Lines and columns count from one, and columns count characters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    pub file: u32,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}
