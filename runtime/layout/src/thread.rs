//! The words that each thread keeps for the checks of C, by their distance in bytes from the first.
//!
//! The runtime writes them, and the tests that the wrapper puts in C's assembly read them.

/// The address of the running library's table, which has a byte for each slot.
pub const ALLOWED: usize = 0;

/// The bits of such a byte. With one set, that kind of access passes at once in all of the slot.
pub const MAY_READ: u8 = 1;
pub const MAY_WRITE: u8 = 2;

/// A table repeats after 64 slots, and covers the 47 address bits of x86-64.
pub const TABLE_SIZE: usize = 128;

/// The tables of all libraries lie together. Zeros follow, as far as 57 address bits could lead a test.
pub const TABLES_SIZE: usize = 256 * TABLE_SIZE + (1 << 17);

/// The address on the stack below which the frames are foreign code's.
pub const BORDER: usize = 24;

/// The thread's stack. This and those below are windows: a first address, and then the end.
pub const STACK: usize = 32;

/// For reads and then for writes, the memory around the last address that had to be judged.
pub const RECENT: [usize; 2] = [48, 64];

/// The program's own file, below and above its private statics.
pub const PROGRAM: [usize; 2] = [80, 96];

pub const SIZE: usize = 112;

/// The most bytes that one test in C's assembly stands for.
pub const WIDEST: usize = 256;
