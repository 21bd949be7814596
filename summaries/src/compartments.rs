//! The compartments of a build: which heaps there are, and whose unsafe code may use each.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::Heap;

/// A set of heaps. Bit `n` stands for the heap that the runtime numbers `n`.
pub type Heaps = u64;

/// The lowest number of a compartment. The three below it are those of [`Heap`].
pub const FIRST_COMPARTMENT: u8 = 3;
/// The runtime has no heap above this.
pub const LAST_COMPARTMENT: u8 = 39;

/// The library of a foreign call whose callee is not known. It reaches what any library does.
pub const ANY_LIBRARY: u8 = 0;

/// The heaps that one check, or one library, lets through.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Reach {
    /// Always holds the heaps numbered as [`Heap::Lent`] and [`Heap::Arena`], and all of `writes`.
    pub reads: Heaps,
    /// Always holds the heap numbered as [`Heap::Arena`].
    pub writes: Heaps,
    /// It is given only what lies in the heaps, and constants. So it needs no stack, static or mapping.
    pub is_heap_only: bool,
    /// It is given nothing in Rust's frames. A check of Rust is then given no mapping either.
    pub is_off_stacks: bool,
    pub is_off_thread_locals: bool,
}

impl Reach {
    /// The two heaps that are open to all unsafe code.
    pub const OPEN: Reach = Reach {
        reads: 1 << Heap::Lent as u8 | 1 << Heap::Arena as u8,
        writes: 1 << Heap::Arena as u8,
        is_heap_only: false,
        is_off_stacks: false,
        is_off_thread_locals: false,
    };
}

/// A heap whose objects the same unsafe code may reach.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Compartment {
    pub number: u8,
    /// [`Heap::Lent`] if no unsafe code may write here, and otherwise [`Heap::Arena`].
    pub kind: Heap,
    /// It holds objects that the analysis lost, which every wild pointer may reach.
    pub is_lost: bool,
    /// It holds variables that have moved off the stack, and no allocations.
    pub holds_variables: bool,
    /// How many signatures share it. More than one means that the heaps ran out.
    pub signatures: u32,
    /// The packages whose unsafe Rust, C or foreign calls may read it. They include `writers`.
    pub readers: BTreeSet<String>,
    pub writers: BTreeSet<String>,
}

/// Foreign code that is confined as one. Its number is its index in [`Compartments::libraries`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Library {
    /// The packages that compile its C. Prebuilt code has none.
    pub packages: BTreeSet<String>,
    pub reach: Reach,
    /// The compartment for what its checked C allocates. With none, that is left to `malloc`.
    pub heap: Option<u8>,
    /// Its checks stop all that a key would, so its gate leaves the keys open.
    pub is_wholly_checked: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Compartments {
    /// By rising number, from [`FIRST_COMPARTMENT`]. Some numbers may be unused.
    pub heaps: Vec<Compartment>,
    /// The first is [`ANY_LIBRARY`].
    pub libraries: Vec<Library>,
    /// The packages with unsafe Rust, C or foreign calls that the program can run.
    pub packages: BTreeSet<String>,
    /// Those of them in which a bug could reach the stacks.
    pub on_stacks: BTreeSet<String>,
}
