//! How addresses move through one function instance, with no trace of the compiler's types.
//!
//! A [`Node`] is a value that can hold an address, or the identity of an object in memory. A
//! pointer has two children: the [`Label::Object`] that it points into and the [`Label::Target`]
//! value that is stored there.
//!
//! The main paper's DefSites are the nodes where an address enters a body: `Arg` is
//! [`Body::params`], `OtherCall` and `NativeCall` are [`Call::result`] (std's bodies are derived
//! from their signatures), `HeapAlloc` is [`Call::heap`], and statics are [`Op::Static`].

use serde::{Deserialize, Serialize};

use crate::Key;

/// Numbered within its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Node(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Label {
    /// The allocation that a pointer points into.
    Object,
    /// The value behind a pointer.
    Target,
    /// A field, or an argument of a [`Label::Method`].
    Field(u32),
    /// The interface of one method of a trait object, or of a function pointer.
    Method(u32),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Body {
    pub key: Key,
    /// The function that this is an instance of. Models of std and compiler shims have none, and
    /// cannot be rewritten.
    pub function: Option<Key>,
    pub nodes: u32,
    /// `None` stands for a value that cannot hold an address.
    pub params: Vec<Option<Node>>,
    pub result: Option<Node>,
    /// In a body that cannot be rewritten, the object for all that it allocates.
    pub heap: Option<Node>,
    pub ops: Vec<Op>,
    pub calls: Vec<Call>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub callee: Key,
    /// The index in [`Function::calls`](crate::Function). Drops and constants have none.
    pub site: Option<u32>,
    pub args: Vec<Option<Node>>,
    pub result: Option<Node>,
    /// Stands for the callee's [`Body::heap`].
    pub heap: Option<Node>,
    /// The callee runs elsewhere, through a pointer or a vtable, so the current heap is not its.
    pub deferred: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Op {
    Child {
        parent: Node,
        label: Label,
        child: Node,
    },
    /// Two values, or two objects, that cannot be told apart.
    Same(Node, Node),
    /// Whatever object `from` may be, `to` may be too.
    Flow { from: Node, to: Node },
    /// `value` is the content of a static, whose initialiser is the body of the same key.
    Static { value: Node, key: Key },
    /// `value` is one and the same throughout the program: something that std keeps.
    Global { value: Node, key: Key },
    /// An unsafe def. `operation` indexes [`Function::unsafe_operations`](crate::Function).
    Unsafe {
        object: Node,
        access: Access,
        operation: Option<u32>,
    },
    /// All that `value` reaches is out of sight from here on, or has been until now.
    Escape {
        value: Node,
        doubt: Doubt,
        operation: Option<u32>,
    },
    /// The call at `site` may allocate `object`. `direct` is false for an indirect call.
    Allocate {
        object: Node,
        site: u32,
        direct: bool,
    },
    /// The calls that allocate `heap` make a formatter or, if `writes`, write to one that they get.
    Format { heap: Node, writes: bool },
    /// Std may allocate under `heap`. Without this, an indirect call only runs the program's code.
    Fill { heap: Node },
    /// A value of the type at this index of [`Job::private_types`](crate::Job) owns `object`.
    Owned { object: Node, owner: u32 },
    /// `object` is a local variable.
    Stack { object: Node },
    /// The call at `site` uses a container whose header lies in `object`.
    Header { object: Node, site: u32 },
    /// The function's dereference number `index` reaches `object`.
    Deref { object: Node, index: u32 },
    /// A pointer to `value`, whose type is `key`, becomes an integer or is `restored` from one. If
    /// the program does both for that type, the values meet. If not, `value` is `otherwise`.
    ThroughInteger {
        value: Node,
        key: Key,
        restored: bool,
        otherwise: Node,
    },
    /// A value loses or regains its type. `parts` holds the value first and then what it has
    /// inline, each with the key of its type and whether it is a pointer.
    Retype {
        erasure: Erasure,
        object: Option<Node>,
        parts: Vec<(Node, Key, bool)>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Access {
    Read,
    Write,
    /// Given to foreign code as a `const` pointer.
    ForeignRead,
    /// Not an access: a raw pointer exists that may write, even if it is cast to `const` later.
    MutableAlias,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Erasure {
    /// A pointer to the value becomes a pointer to bytes.
    Erase,
    /// A pointer to bytes, or a trait object, becomes a pointer to the value.
    Restore,
    /// Other code could restore the value, though no cast here erases it.
    Offer,
}

/// Why the analysis stopped following a value, and sent what it reaches to the arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    Foreign,
    Assembly,
    Integer,
    Reinterpreted,
    KeptByStd,
    Exported,
    UnknownCallee,
}

impl Doubt {
    pub fn describe(self) -> &'static str {
        match self {
            Doubt::Foreign => "foreign code can reach it",
            Doubt::Assembly => "inline assembly can reach it",
            Doubt::Integer => "its address is kept as an integer",
            Doubt::Reinterpreted => "a pointer to it is reinterpreted as another type",
            Doubt::KeptByStd => "the standard library keeps it without its type",
            Doubt::Exported => "it passes through an exported symbol",
            Doubt::UnknownCallee => "it passes through a function with no summary",
        }
    }
}
