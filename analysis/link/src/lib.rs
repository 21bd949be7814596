//! The whole-program analyses, which need no compiler. [`link`] decides the heap of every
//! allocation, and [`flow`] answers questions about information flow.
//!
//! The modules are layers, lowest first. Each may use only those that its row names.
//!
//! | Module | Job | May use |
//! | --- | --- | --- |
//! | `outcome` | What the link step is asked, and what it hands back. | nothing |
//! | `call_graph` | The code in reach, and which of it calls which. | nothing |
//! | `objects` | What unsafe code may do to each object of one executable. | `outcome`, `call_graph` |
//! | `plans` | The heap of each call, for all executables together. | `outcome`, `objects` |
//! | `flow` | Information flow and slices. | `call_graph` |

mod call_graph;
pub mod flow;
mod objects;
mod outcome;
mod plans;

pub use crate::outcome::{
    Allocation, Breach, Cause, FunctionExposure, FunctionId, Linked, NativeCode, Options, Reason,
    Restriction,
};
pub use crate::plans::link;
