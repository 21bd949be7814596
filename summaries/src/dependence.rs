//! What each value of a function instance depends on. Only `flow` and `slice` ask for this.
//!
//! A [`Graph`] is in single-assignment form, with one value for each field of each variable. It
//! knows nothing of policies or of its callees' bodies, so it is made once and serves every question.

use serde::{Deserialize, Serialize};

use crate::{Key, Location};

/// Numbered within its graph.
pub type ValueId = u32;

/// The value of every graph that stands for the decision to call it.
pub const CONTROL: ValueId = 0;

/// What a caller provides for one field of the parameters and the result, counted in that order.
pub fn input(field: u32) -> ValueId {
    1 + 2 * field
}

/// What a caller gets back in that field.
pub fn output(field: u32) -> ValueId {
    2 + 2 * field
}

/// One crate's graphs, and the tables that they index.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Dependences {
    pub files: Vec<String>,
    pub locations: Vec<Location>,
    /// For each function or macro, all the paths that name it. The first is the one to show, and
    /// those of a macro end in `!`.
    pub names: Vec<Vec<String>>,
    /// The names of macros that expand to each other, the outermost first.
    pub nestings: Vec<Vec<u32>>,
    pub graphs: Vec<Graph>,
    pub entry_points: Vec<Key>,
    pub public: Vec<Key>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Graph {
    pub key: Key,
    pub name: Option<u32>,
    /// The call through a vtable or a function pointer that may end up here.
    pub implements: Option<Key>,
    /// The values below this are [`CONTROL`], the inputs and the outputs.
    pub interface: u32,
    pub values: Vec<Value>,
    pub edges: Vec<Edge>,
    pub guards: Vec<Guard>,
    pub calls: Vec<Call>,
    /// The graphs that this one puts behind a vtable or a function pointer.
    pub makes: Vec<Key>,
    /// Values read from statics, and written to them.
    pub loads: Vec<(Key, ValueId)>,
    pub stores: Vec<(Key, ValueId)>,
    pub unsafe_uses: Vec<UnsafeUse>,
    /// Values that are handed to code with no call of its own: to all macros of a nesting, or to
    /// what reports the error that `main` returns.
    pub handed: Vec<(u32, ValueId)>,
    /// Where a variable is declared, and a value that it starts with.
    pub variables: Vec<(u32, ValueId)>,
    /// Where a unique reference is taken, and a value that is written through it.
    pub borrows: Vec<(u32, ValueId)>,
}

impl Graph {
    pub fn is_input(&self, value: ValueId) -> bool {
        value < self.interface && !self.is_output(value)
    }

    pub fn is_output(&self, value: ValueId) -> bool {
        value < self.interface && value != CONTROL && value.is_multiple_of(2)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Value {
    pub kind: ValueKind,
    pub location: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ValueKind {
    /// Made from all of its operands.
    Computed,
    /// One of its operands.
    Join,
    /// One of its operands, which may come from the loop's previous round.
    LoopJoin,
    /// The outcome of a branch.
    Branch,
    /// All that a cell, a channel or the target of a raw pointer ever holds.
    Shared,
    /// Stands for several values, of which only some may be made from its operands.
    Blend,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    pub from: ValueId,
    pub to: ValueId,
    pub kind: EdgeKind,
    /// What holds whenever the edge is taken.
    pub guard: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum EdgeKind {
    Data,
    /// Data seen through a shared reference.
    ReadOnly,
    Control,
    /// Data out of a value that stands for several, so that it may be the data of another.
    Merged,
    /// From an object to its address. Whoever controls the one does not control the other.
    Placement,
}

/// A branch condition, and through `outer` those of the branches around it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Guard {
    pub outer: Option<u32>,
    /// Equal numbers stand for equal integers.
    pub term: u32,
    /// The term is computed anew in each round of a loop.
    pub varies: bool,
    /// The term's possible bit patterns, as sorted and disjoint inclusive ranges.
    pub ranges: Vec<(u128, u128)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    /// A graph's key, or what several graphs implement.
    pub callee: Key,
    pub name: Option<u32>,
    pub location: Option<u32>,
    /// The nesting of macros that makes the call.
    pub within: Option<u32>,
    pub inputs: Vec<Binding>,
    pub outputs: Vec<Binding>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Binding {
    pub caller: ValueId,
    pub callee: ValueId,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    Control,
    Receiver,
    Argument,
    Result,
    /// Against the usual direction: out of an argument's cell, or into what the result points to.
    Alias,
}

/// In the order in which they deserve an audit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum UnsafeOperand {
    /// An offset, an index or a length.
    Integer,
    Pointer,
    /// A value that the operation takes to be valid, such as the bytes of `from_utf8_unchecked`.
    Contents,
}

/// One operand of an unsafe operation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct UnsafeUse {
    pub operand: UnsafeOperand,
    pub value: ValueId,
    pub operation: UnsafeOperation,
    /// The operation computes an address or a number, and touches no memory.
    pub only_computes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum UnsafeOperation {
    /// With the callee's name.
    Call(u32),
    Dereference,
    Transmute,
    Assembly,
}

/// A call of one of these has a further path: `std::env::var("HOME")`, or if the variable is not
/// known `std::env::var(_)`.
pub const READ_VARIABLE: &[&str] = &["std::env::var", "std::env::var_os"];

/// What prints the error that `main` returns.
pub const REPORT: &str = "std::process::Termination::report";

/// The functions behind std's printing macros.
pub const PRINT: &[&str] = &["std::io::_print", "std::io::_eprint"];

/// Every way of writing to one of these is named after it too, also through a `BufWriter`.
pub const STANDARD_STREAMS: &[&str] = &[
    "std::io::Stdout",
    "std::io::StdoutLock",
    "std::io::Stderr",
    "std::io::StderrLock",
];

/// The functions that start a panic with a message of the program's.
pub const PANIC: &[&str] = &[
    "core::panicking::assert_failed",
    "core::panicking::panic",
    "core::panicking::panic_display",
    "core::panicking::panic_fmt",
    "core::panicking::panic_str_2015",
    "core::panicking::unreachable_display",
    "std::panic::panic_any",
    "std::panicking::begin_panic",
];

/// These show only a part of what they are given: that which they pass to one of [`UNWRAP_FAILED`].
pub const UNWRAP: &[&str] = &[
    "core::option::Option::expect",
    "core::result::Result::expect",
    "core::result::Result::expect_err",
    "core::result::Result::unwrap",
    "core::result::Result::unwrap_err",
];

pub const UNWRAP_FAILED: &[&str] = &["core::option::expect_failed", "core::result::unwrap_failed"];

/// The functions behind the built-in source `input`.
///
/// What std reads through a handle is made from the handle, so it is enough to name what makes one.
pub const INPUT: &[&str] = &[
    "std::env::args",
    "std::env::args_os",
    "std::env::var",
    "std::env::var_os",
    "std::env::vars",
    "std::env::vars_os",
    "std::fs::File::from_raw_fd",
    "std::fs::File::open",
    "std::fs::OpenOptions::open",
    "std::fs::read",
    "std::fs::read_dir",
    "std::fs::read_link",
    "std::fs::read_to_string",
    "std::io::stdin",
    "std::net::TcpListener::bind",
    "std::net::TcpStream::connect",
    "std::net::TcpStream::connect_timeout",
    "std::net::TcpStream::from_raw_fd",
    "std::net::UdpSocket::bind",
    "std::os::unix::net::UnixDatagram",
    "std::os::unix::net::UnixListener",
    "std::os::unix::net::UnixStream",
    "std::process::Command::output",
    "std::process::Command::spawn",
    // These are for handles that came from elsewhere.
    "std::fs::File::read",
    "std::net::TcpListener::accept",
    "std::net::TcpStream::read",
    "std::net::UdpSocket::recv",
    "std::net::UdpSocket::recv_from",
    "libc::getenv",
    "libc::pread",
    "libc::read",
    "libc::recv",
    "libc::recvfrom",
    "libc::recvmsg",
];
