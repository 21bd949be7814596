//! Checked versions of libc's functions, which are prebuilt and so have no checks of their own.
//!
//! Each is exported as `cordon_checked_<name>`. The driver sends Rust's calls to them, and the
//! wrapper sends C's calls to those that include/cordon.h lists.
//!
//! A function that works forward through a buffer needs only its first byte checked: it would fault
//! in a gap before it came to a protected heap.

#[macro_use]
pub(crate) mod entry;

pub(crate) mod call;
mod conversions;
mod formatted;
mod kernel;
mod mappings;
mod memory;
mod recent;
mod system_calls;
mod text;
mod vectors;

pub use formatted::*;
pub use kernel::*;
pub use memory::*;
pub use text::*;
