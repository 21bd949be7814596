//! What the link step is asked, and what it hands back.

use std::collections::BTreeSet;

use cordon_summaries::{Access, Compartments, Doubt, Heap, Heaps, Location, Plan};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Libraries, by index, whose public functions are roots beside the programs' entry points.
    pub library_roots: Vec<usize>,
    /// Functions whose allocations go to the arena whatever the analysis finds.
    pub shared: Vec<FunctionId>,
    /// Propagate as the main paper does: no fields, pointer levels or lent heap. For reports only.
    pub coarse: bool,
    /// The C and assembly that the build compiles. A function that none of it defines is prebuilt.
    pub native: Vec<NativeCode>,
    /// The packages whose C has a check for every access, and calls nothing through a pointer.
    pub self_contained: BTreeSet<String>,
    pub restrictions: Vec<Restriction>,
    /// No variable moves off the stack.
    pub keeps_on_stack: bool,
}

/// The symbols of all object files that one package's build script compiles.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct NativeCode {
    pub package: String,
    /// The global and weak symbols, by the names that the source gives them.
    pub defines: BTreeSet<String>,
    /// The undefined ones, apart from those that Cordon's own instrumentation adds.
    pub uses: BTreeSet<String>,
}

/// Says which packages alone may reach some objects.
#[derive(Clone, Debug, Default)]
pub struct Restriction {
    /// The objects are those that these functions allocate, and those that this type owns. The type
    /// is an index into [`Job::private_types`](cordon_summaries::Job).
    pub functions: BTreeSet<FunctionId>,
    pub owner: Option<u32>,
    pub packages: BTreeSet<String>,
}

/// A package can reach an object although a [`Restriction`] does not name it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Breach {
    /// The index in [`Options::restrictions`].
    pub restriction: usize,
    pub package: String,
    /// Its reason leads to that package. It has none if the object only shares a heap with one that does.
    pub allocation: Allocation,
}

#[derive(Debug, Default)]
pub struct Linked {
    /// One for each summary, in the same order.
    pub plans: Vec<Plan>,
    /// For each summary, one entry for each of its functions.
    pub functions: Vec<Vec<FunctionExposure>>,
    /// Every allocation site that the program can reach.
    pub allocations: Vec<Allocation>,
    /// The lent and arena allocations that a value of a private type owns, with the type's index.
    pub owned: Vec<(u32, Allocation)>,
    /// Those of all the programs together.
    pub compartments: Compartments,
    pub breaches: Vec<Breach>,
}

/// Indices into the linked summaries, and into that summary's `functions`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId {
    pub krate: u32,
    pub function: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FunctionExposure {
    pub reachable: bool,
    /// A lent or arena object is allocated in the function, passed to it or returned to it.
    pub has_unsafe_source: bool,
    pub unsafe_derefs: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Allocation {
    pub function: FunctionId,
    /// The index in the function's `calls`.
    pub site: u32,
    /// The most exposed heap that any caller gives it.
    pub heap: Heap,
    /// Every heap that its objects may go to, by number.
    pub heaps: Heaps,
    /// Callers choose among several heaps.
    pub follows_caller: bool,
    /// Present unless the heap is private.
    pub reason: Option<Reason>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reason {
    /// The calls that the object passes on its shortest way to the cause, as function and site.
    pub chain: Vec<(FunctionId, u32)>,
    pub cause: Cause,
    /// The function that holds the cause, and the index in its `unsafe_operations`, where known.
    pub function: Option<FunctionId>,
    pub operation: Option<u32>,
    /// For a cause that is no unsafe operation: the index in the function's `calls`, where known.
    pub call: Option<u32>,
    /// For a cast: where it stands. The file is the function's, whatever this says.
    pub location: Option<Location>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cause {
    Unsafe(Access),
    Doubt(Doubt),
    /// [`Options::shared`](crate::Options) names the function.
    Shared,
}
