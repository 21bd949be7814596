//! The sizes that mimalloc is compiled with. The build script shares this module.

/// A quarter of mimalloc's usual size, so that a small program maps little.
pub const SLICE_BITS: u32 = 14;
pub const SLICE: usize = 1 << SLICE_BITS;

/// The size and the alignment of a segment.
pub const SEGMENT: usize = 512 * SLICE;

/// Blocks up to this size share a page with others of their size.
pub const LARGEST_SHARING: usize = 64 << 10;

/// Blocks up to this size lie in a segment.
pub const LARGEST_IN_SEGMENT: usize = SEGMENT / 2;

/// A page can be found from an address this far into it, which limits a block's alignment.
pub const DEEPEST_POINTER: usize = 32 * SLICE;

/// Where a segment has a byte for each slice, its mark, in room that mimalloc's header leaves.
pub const MARKS_AT: usize = 0xc200;

/// The mark of a page that is one block. Zero marks a slice that holds only zeros.
pub const LONE_MARK: u8 = u8::MAX;

/// At least what C's `pool_t` takes.
pub const POOL_BYTES: usize = 4352;
