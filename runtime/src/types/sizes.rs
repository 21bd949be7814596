//! The size of an unsized value, from a length that may be wrong.

use std::mem::{align_of_val_raw, size_of_val_raw};
use std::ptr;

/// What a wide pointer holds besides its address.
trait Metadata: Sized {
    /// The length, and a way to make the metadata for another.
    fn as_length(self) -> Option<(usize, fn(usize) -> Self)>;
}

impl<M> Metadata for M {
    #[inline(always)]
    default fn as_length(self) -> Option<(usize, fn(usize) -> M)> {
        None
    }
}

impl Metadata for usize {
    #[inline(always)]
    fn as_length(self) -> Option<(usize, fn(usize) -> usize)> {
        Some((self, std::convert::identity))
    }
}

#[inline(always)]
pub fn of<T: ?Sized>(p: *const T) -> usize {
    // SAFETY: a length is used only if it is small or has been tested. The program is about to use
    // any other metadata itself.
    unsafe {
        if let Some((length, metadata)) = ptr::metadata(p).as_length() {
            let with = |length| ptr::from_raw_parts::<T>(p.cast::<u8>(), metadata(length));
            let (empty, align) = (size_of_val_raw(with(0)), align_of_val_raw(with(0)));
            // That many elements add no padding.
            let each = (size_of_val_raw(with(align)) - empty) / align;
            if length.saturating_mul(each) > isize::MAX as usize - empty - align {
                return usize::MAX;
            }
        }
        size_of_val_raw(p)
    }
}
