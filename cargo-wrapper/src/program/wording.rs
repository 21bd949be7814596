//! The words for heaps and causes that every report shares.

use std::borrow::Borrow;

use cordon_link::Cause;
use cordon_summaries::{Access, Heap};

use crate::shell;

pub fn heap_name(heap: Heap) -> &'static str {
    match heap {
        Heap::Private => "private",
        Heap::Lent => "lent",
        Heap::Arena => "arena",
    }
}

/// Said of an exposed allocation for which the link step gives no reason.
pub const NO_CHAIN: &str = "no single chain leads from it to unsafe code";

pub fn list<'a, T: Borrow<str> + 'a>(names: impl IntoIterator<Item = &'a T>) -> String {
    Vec::from_iter(names.into_iter().map(T::borrow)).join(", ")
}

/// `None` if the analysis left nothing out.
pub fn generic_left_out(functions: u32) -> Option<String> {
    if functions == 0 {
        return None;
    }
    let functions = shell::count(functions as usize, "public generic function");
    Some(format!(
        "the analysis left out {functions}: such code is followed only from a caller that chooses its types"
    ))
}

/// A clause about the allocation.
pub fn describe(cause: Cause) -> &'static str {
    match cause {
        Cause::Unsafe(Access::Read) => "unsafe code reads it",
        Cause::Unsafe(Access::Write) => "unsafe code may write it",
        Cause::Unsafe(Access::ForeignRead) => "foreign code reads it",
        Cause::Unsafe(Access::MutableAlias) => "a raw pointer to it may write",
        Cause::Doubt(doubt) => doubt.describe(),
        Cause::Shared => "the `share` setting names its function",
    }
}
