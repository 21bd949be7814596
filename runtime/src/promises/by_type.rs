//! Tells the bounds of an index by its type, which generic code learns only when it is instantiated.

use std::ops::{Bound, RangeBounds};

use super::{Bounds, Index};

/// A second trait, since the compiler allows that `usize` may one day be a range.
trait RangeIndex {
    fn range_bounds(&self) -> Option<Bounds>;
}

impl<I> Index for I {
    #[inline(always)]
    default fn bounds(&self) -> Option<Bounds> {
        self.range_bounds()
    }
}

impl Index for usize {
    #[inline(always)]
    fn bounds(&self) -> Option<Bounds> {
        Some(Bounds::One(*self))
    }
}

/// The indices of `get_disjoint_unchecked_mut`.
impl<I, const N: usize> Index for [I; N] {
    #[inline(always)]
    fn bounds(&self) -> Option<Bounds> {
        let mut end = 0;
        for index in self {
            end = end.max(match index.bounds()? {
                Bounds::Between(range) if range.start > range.end => {
                    return Some(Bounds::Between(range));
                }
                Bounds::Between(range) => range.end,
                Bounds::One(index) => index.saturating_add(1),
                Bounds::From(start) => start,
            });
        }
        Some(Bounds::Between(0..end))
    }
}

impl<I> RangeIndex for I {
    #[inline(always)]
    default fn range_bounds(&self) -> Option<Bounds> {
        None
    }
}

impl<I: RangeBounds<usize>> RangeIndex for I {
    #[inline(always)]
    fn range_bounds(&self) -> Option<Bounds> {
        let start = match self.start_bound() {
            Bound::Included(start) => *start,
            Bound::Excluded(before) => before.wrapping_add(1),
            Bound::Unbounded => 0,
        };
        // std wraps too, so that `..=n - 1` is empty where `n` is zero.
        Some(match self.end_bound() {
            Bound::Included(last) => Bounds::Between(start..last.wrapping_add(1)),
            Bound::Excluded(end) => Bounds::Between(start..*end),
            Bound::Unbounded => Bounds::From(start),
        })
    }
}
