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

use crate::{Key, Location};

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
    /// The memory behind an untyped pointer, seen as one type. Memory with two views is lost.
    View(u32),
    /// A field whose offset the language leaves open, so that only code which knows its type, the
    /// `owner`, can find it. It stays in sight when the value around it is lost.
    Sealed {
        owner: u32,
        field: u16,
        /// It is what a C struct could hold, so C may follow it although the layout is not promised.
        is_plain: bool,
    },
}

impl Label {
    /// In a method's record, its result, and the object for what std allocates in it.
    pub const RESULT: Label = Label::Field(u32::MAX);
    pub const HEAP: Label = Label::Field(u32::MAX - 1);
    /// The object that a closure or a trait object lies in, where no pointer to it says so.
    pub const HOME: Label = Label::Field(u32::MAX - 2);
    /// Under some memory, the objects of the pointers that are cast back from it.
    pub const RESTORED: Label = Label::Field(u32::MAX - 3);
    /// Under a function pointer that foreign code may get or give, its code.
    pub const CODE: Label = Label::Field(u32::MAX - 4);
    /// The view of memory that is read or written as plain data.
    pub const BYTES: Label = Label::View(0);

    pub fn view(layout: Key) -> Label {
        Label::View(layout.0 as u32 | 1)
    }

    /// The `owner` of the [`Label::Sealed`] fields of the type with this key.
    pub fn owner(key: Key) -> u32 {
        key.0 as u32
    }

    /// Whether the child is an object, and not a value.
    pub fn leads_to_object(self) -> bool {
        [Label::Object, Label::HEAP, Label::HOME, Label::RESTORED].contains(&self)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Body {
    pub key: Key,
    /// Empty unless the [`Job`](crate::Job) asked for it.
    pub name: String,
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
    /// All that `value` reaches is lost, and its pointers are wild: they may reach any lost object.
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
    /// `value` is lost. The driver writes [`Op::Escape`] for this.
    ThroughInteger {
        value: Node,
        key: Key,
        restored: bool,
        otherwise: Node,
    },
    /// A value becomes a trait object that can be downcast, or is downcast. `parts` holds it with
    /// the key of its type, and the values of one type meet.
    Retype {
        erasure: Erasure,
        object: Option<Node>,
        parts: Vec<(Node, Key, bool)>,
    },
    /// Nothing owns `value` any more, so all that it reaches has an [`Access::MutableAlias`].
    GivenUp { value: Node },
    /// A cast sees `memory` as `value`, whose type is in the [`Label::View`].
    View {
        memory: Node,
        label: Label,
        value: Node,
    },
    /// A pointer into `object` is to a part of `whole`, whose type is `key`.
    Enclosed {
        object: Node,
        whole: Node,
        key: Key,
        has_c_layout: bool,
    },
    /// A pointer into `object` may be moved off the part that it was made for.
    Stray { object: Node, how: Stray },
    /// Some code makes a pointer to the type `key` by a cast, or asks for the offset of a field.
    Named { key: Key },
    /// The distances between some addresses leave the function. `ends` holds their pointers, and is
    /// lost if its `object` may be a lost one.
    Distance { ends: Node, object: Node },
    /// A pointer into `object` may be a plain number, which nothing ever follows.
    Number { object: Node },
    /// The call at `site` gives code that has no checks a raw pointer into `object`.
    Argument { object: Node, site: u32, index: u32 },
    /// `object` is the variable that plans call `key`, and a callee may fill it.
    Variable { object: Node, key: u32 },
    /// A trait object of the trait `class` holds a buffered writer that allocates `heap` when it is
    /// dropped, or holds trait objects of the `inner` traits.
    Buffered {
        class: Key,
        heap: Option<Node>,
        inner: Vec<Key>,
    },
    /// The call at `site`, or with none the whole body, drops a trait object of the trait `class`.
    DropsObject { class: Key, site: Option<u32> },
    /// The foreign code that the linker calls `symbol` gets the values in `given`, and may read the
    /// objects in `shown`. Assembly has no symbol. With no `operation`, the code is not called here.
    Foreign {
        symbol: String,
        operation: Option<u32>,
        given: Vec<Node>,
        shown: Vec<Node>,
    },
    /// Code may find the [`Label::Sealed`] fields of the type `key` without that type. With
    /// `is_deep`, the same goes for the types of those fields.
    Opened { key: Key, is_deep: bool },
    /// The type of a [`Label::View`] is `sealed` if it has such fields. Types that may be declared
    /// alike have one `outline`.
    Viewed {
        label: Label,
        outline: Key,
        sealed: Option<Key>,
    },
    /// A pointer to the struct or tuple `key` is cast or leaves Rust. Two such types whose `fields` lie
    /// alike may be one that is declared twice.
    Carried { key: Key, fields: Key },
    /// `value` is lost if the program has an [`Op::AsksWaker`].
    InWaker { value: Node },
    /// Some code takes the data or the functions out of a waker.
    AsksWaker,
    /// `object` may be memory that no other operation describes, such as a mapping or a static of C's.
    Outside { object: Node },
    /// Any object that `value` reaches may be a static.
    HoldsStatics { value: Node },
    /// The operations that follow stand here in the function's own file, or nowhere that is known.
    At { location: Option<Location> },
    /// The foreign function `symbol` returns an integer that may be an address.
    ForeignWord { symbol: String },
    /// As [`Op::Enclosed`], for a trait object that points at all of `whole`.
    Hidden {
        object: Node,
        whole: Node,
        key: Key,
        has_c_layout: bool,
    },
    /// `object` is the variable that plans call `key`, which the second pass can move off the stack.
    /// A buffer holds an array of other things than words.
    Local {
        object: Node,
        key: u32,
        is_buffer: bool,
    },
    /// `object` may be a variable that cannot move: one of std's or of a shim, or a thread-local one.
    OnStack { object: Node },
    /// `object` is the static `key`, which can change.
    InStatic { object: Node, key: Key },
    /// The address of the static `key` is in a constant or in assembly, from where it is not followed.
    OpenStatic { key: Key },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stray {
    /// By whole elements, which finds another field only where C's rules lay the struct out.
    ToNeighbour,
    /// By bytes, or by a cast to another type.
    Anywhere,
    /// It stays, but its distance from another is taken, which tells the offset of its field.
    Measured,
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
    /// The value is lost. The driver writes [`Op::View`] for a cast.
    Erase,
    /// A trait object is downcast to the value.
    Restore,
    /// The value becomes a trait object.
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
    Enclosing,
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
            Doubt::Enclosing => "it can be found from a pointer to a field beside it",
        }
    }
}
