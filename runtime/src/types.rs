//! What the checks need to know of a type, which stable Rust can only approximate.

use crate::layout::Access;

/// The size of the value at `p`, without touching it. One that would wrap is `usize::MAX`.
#[inline(always)]
pub fn size_of_pointee<T: ?Sized>(p: *const T) -> usize {
    #[cfg(cordon_hardened)]
    return sizes::of(p);
    // SAFETY: only tests and benches run this build, and they pass pointers to live values.
    #[cfg(not(cordon_hardened))]
    return size_of_val(unsafe { &*p });
}

#[cfg(cordon_hardened)]
mod sizes;

/// What the holder of a `&Self` can do to the value.
pub trait Shared {
    const ACCESS: Access;
}

#[cfg(cordon_hardened)]
mod by_freeze {
    use super::{Access, Shared};

    // In a macro, because stable Rust warns of `default` even in code that it leaves out.
    macro_rules! unless_frozen {
        () => {
            default const ACCESS: Access = Access::Write;
        };
    }

    impl<T: ?Sized> Shared for T {
        unless_frozen!();
    }

    impl<T: ?Sized + std::marker::Freeze> Shared for T {
        const ACCESS: Access = Access::Read;
    }
}

#[cfg(not(cordon_hardened))]
impl<T: ?Sized> Shared for T {
    const ACCESS: Access = Access::Read;
}

/// A vector's header as plain numbers.
///
/// `Vec`'s own methods let the optimiser assume that the header is sound, which is what a check
/// must find out. The order of the fields is the pinned compiler's; a test holds it to that.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct VecHeader {
    pub capacity: usize,
    pub buffer: *const u8,
    pub len: usize,
}

impl VecHeader {
    #[inline(always)]
    pub fn of<T>(v: *const Vec<T>) -> VecHeader {
        const { assert!(size_of::<Vec<T>>() == size_of::<VecHeader>()) };
        // SAFETY: the program is about to use `v` as a vector, and any bits make a `VecHeader`.
        unsafe { v.cast::<VecHeader>().read_unaligned() }
    }
}

#[cfg(test)]
mod tests {
    use super::VecHeader;

    #[test]
    fn the_header_matches_the_standard_library() {
        let mut v = Vec::<u64>::with_capacity(9);
        v.push(1);
        let header = VecHeader::of(&v);
        assert_eq!((header.len, header.capacity), (1, 9));
        assert_eq!(header.buffer, v.as_ptr().cast());
    }
}
