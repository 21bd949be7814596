//! What the link step decided for one crate.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{Compartments, Key, Reach};

/// Ordered by exposure. The numbers are the runtime's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Heap {
    Private = 0,
    Lent = 1,
    Arena = 2,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    /// The [`CrateSummary::source_hash`](crate::CrateSummary) that this plan is valid for.
    pub source_hash: Key,
    /// Set for a program in which no crate declares a `#[global_allocator]` to take over.
    pub adds_allocator: bool,
    pub functions: BTreeMap<Key, FunctionPlan>,
    /// By function: the pointer arguments, as call and position, that may be plain numbers and so
    /// get no check.
    pub numbers: BTreeMap<Key, BTreeSet<(u32, u32)>>,
    /// By function: the variables that unsafe code may touch, which must really lie on the stack.
    pub exposed_variables: BTreeMap<Key, BTreeSet<u32>>,
    /// By function: the variables that move off the stack, each with its compartment.
    pub moved_variables: BTreeMap<Key, BTreeMap<u32, u8>>,
    /// The crate's statics that no unsafe code is given.
    pub private_statics: BTreeSet<Key>,
    /// The functions whose rewritten MIR goes to [`Store::listing_path`](crate::Store::listing_path).
    pub listed: BTreeSet<Key>,
    /// By function.
    pub confinement: BTreeMap<Key, Confinement>,
    /// For a program: what its runtime needs to know of the compartments.
    pub compartments: Option<Compartments>,
}

/// Stands for all the places where a function drops a value.
pub const DROP_SITE: u32 = u32::MAX;

/// Calls are named by their index in [`Function::calls`](crate::Function).
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FunctionPlan {
    /// The calls that run under a heap of their own. The others keep the caller's.
    pub switches: BTreeMap<u32, Heap>,
    /// The calls that use a container whose header unsafe code can rewrite.
    pub header_checks: BTreeSet<u32>,
    /// The calls that make a formatter for an exposed buffer, or write to any formatter.
    pub formatting: BTreeSet<u32>,
}

/// How one function is tied to the [`Compartments`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Confinement {
    /// The heap's number for each of [`FunctionPlan::switches`]. Without one, it is the [`Heap`]'s own.
    pub heaps: BTreeMap<u32, u8>,
    /// By index in [`Function::unsafe_operations`](crate::Function): what each check lets through.
    /// A check that no run can come to has no entry, and denies what its access denies to all code.
    pub checks: BTreeMap<u32, Reach>,
    /// By the same index: the library of each foreign call or piece of assembly. Without an entry
    /// it is [`ANY_LIBRARY`](crate::ANY_LIBRARY).
    pub gates: BTreeMap<u32, u8>,
}
