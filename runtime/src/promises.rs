//! Holds an unchecked index to its slice, or at least to the block that the slice lies in.
//!
//! Programs do index a vector's spare capacity, or take the element after the last for its address.
//! So an index beyond the length is blocked only if no block of that size could hold it. Otherwise
//! the call is given a longer slice, from which the compiler learns nothing about the real one.

use std::ops::Range;

use crate::check::rarely;
use crate::layout::Access;
use crate::{judge, report};

/// The elements that an index selects.
pub enum Bounds {
    One(usize),
    Between(Range<usize>),
    From(usize),
}

pub trait Index {
    /// `None` for a type that is no index of a slice.
    fn bounds(&self) -> Option<Bounds>;
}

#[cfg(cordon_hardened)]
mod by_type;

#[cfg(not(cordon_hardened))]
impl<I> Index for I {
    fn bounds(&self) -> Option<Bounds> {
        None
    }
}

#[inline(always)]
pub fn require(holds: bool, what: &'static str, at: &'static str) {
    if !holds {
        rarely();
        report::broken_promise(what, at);
    }
}

#[inline(always)]
pub fn spare_length<T>(
    slice: *const [T],
    bounds: Bounds,
    access: Access,
    is_used: bool,
    at: &'static str,
) -> usize {
    const BACKWARD: &str = "an unchecked range that ends before it starts";
    let (len, each) = (slice.len(), size_of::<T>());
    // How long the slice must be, and how much of that must be memory.
    let (length, touched) = match bounds {
        _ if each == 0 => return 0,
        Bounds::One(index) if index < len => return 0,
        Bounds::One(index) => (
            index.saturating_add(1),
            index.saturating_add(is_used.into()),
        ),
        Bounds::From(start) => {
            require(start <= len, BACKWARD, at);
            return 0;
        }
        Bounds::Between(Range { start, end }) => {
            require(start <= end, BACKWARD, at);
            if end <= len {
                return 0;
            }
            (end, end)
        }
    };
    rarely();
    let address = slice.addr();
    if judge::leaves_block(address, touched, each) {
        report::broken_index(
            access,
            address.wrapping_add(touched.wrapping_sub(1).wrapping_mul(each)),
            each,
            at,
        );
    }
    length - len
}
