//! Where a value has gone once it is out of sight.
//!
//! A *pool* holds objects that some pointers may reach by a route which is not followed. The lost
//! objects are one pool, and wild pointers reach them. Each confined library has another, which the
//! pointers that come from that library reach.

/// An index into [`ObjectGraph::causes`](super::graph::ObjectGraph).
pub type CauseId = u32;

/// A set of the marks below, and of [`pool_of`] each library. A value in sight has none.
pub type Marks = u64;

pub const LOST: Marks = 1;
/// Its address is in an integer, which any foreign code could be given.
pub const IN_NUMBER: Marks = 1 << 1;
/// Foreign code sees it, so its plain sealed fields go with it.
pub const SEEN_BY_C: Marks = 1 << 2;
/// All of its sealed fields go with it.
pub const UNSEALED: Marks = 1 << 3;
/// Std gives it back through pointers that are not wild, so it must be open to all.
pub const KEPT_BY_STD: Marks = 1 << 4;

const FIRST_LIBRARY_MARK: u8 = 5;
pub const POOLS: Marks = LOST | Marks::MAX << FIRST_LIBRARY_MARK;

/// The library of all prebuilt code, and of the C that shares pointers with it. Its pool is the lost one.
pub const SYSTEM: u8 = 1;
pub const LAST_LIBRARY: u8 = SYSTEM + Marks::BITS as u8 - FIRST_LIBRARY_MARK;

pub fn pool_of(library: u8) -> Marks {
    match library - SYSTEM {
        0 => LOST,
        nth => 1 << (FIRST_LIBRARY_MARK + nth - 1),
    }
}

/// The positions of the bits that are set.
pub fn each(mut set: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

#[derive(Clone, Copy)]
pub struct Loss {
    pub marks: Marks,
    pub cause: CauseId,
}
