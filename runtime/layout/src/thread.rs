//! The words that each thread keeps for the checks of C, by their distance in bytes from the first.
//!
//! The runtime writes them, and the tests that the wrapper puts in C's assembly read them.

/// For reads and then for writes, a word with a bit for each slot, modulo 64, that passes at once.
pub const ALLOWED: usize = 0;

/// The address on the stack below which the frames are foreign code's.
pub const BORDER: usize = 24;

/// The thread's stack. This and those below are windows: a first address, and then a length.
pub const STACK: usize = 32;

/// For reads and then for writes, the memory around the last address that had to be judged.
pub const RECENT: [usize; 2] = [48, 64];

/// The program's own file, below and above its private statics.
pub const PROGRAM: [usize; 2] = [80, 96];

pub const SIZE: usize = 112;

/// The largest access that is tested by its start alone. A window ends this much too early.
pub const WIDEST: usize = 16;
