//! Gives a test program the table that the driver would.

#![allow(dead_code)]

use cordon_layout::table::{self, Compartment, Library};

/// Only the package `reader` may read it.
pub const LENT: u8 = 3;
/// The package `one` may write it, and its C allocates here.
pub const OF_ONE: u8 = 4;
/// The package `two` may write it, and `one` may read it.
pub const OF_TWO: u8 = 5;
/// Only the package `wild` may use it, which has no C.
pub const LOST: u8 = 39;

pub const ONE: u8 = 1;
pub const TWO: u8 = 2;
/// It is given nothing, and has a check for every access.
pub const WHOLLY_CHECKED: u8 = 3;

pub const OPEN_READS: u64 = 0b110;
pub const OPEN_WRITES: u64 = 0b100;

#[unsafe(export_name = "cordon_compartments")]
static mut TABLE: [u8; 1024] = [0; _];

#[used]
#[unsafe(link_section = ".preinit_array")]
static FILL: extern "C" fn() = fill;

/// The allocator must not start before the table is there.
struct Cursor(usize);

impl Extend<u8> for Cursor {
    fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
        for byte in bytes {
            // SAFETY: nothing else runs yet.
            unsafe { TABLE[self.0] = byte };
            self.0 += 1;
        }
    }
}

extern "C" fn fill() {
    let compartment = |number, readers, writers| Compartment {
        number,
        is_lent: number == LENT,
        is_lost: number == LOST,
        holds_variables: false,
        readers,
        writers,
    };
    let compartments = [
        compartment(LENT, "reader", ""),
        compartment(OF_ONE, "one", "one"),
        compartment(OF_TWO, "one two", "two"),
        compartment(LOST, "wild", "wild"),
    ];
    let library = |reads: u64, writes: u64, heap| Library {
        reads: OPEN_READS | reads | writes,
        writes: OPEN_WRITES | writes,
        heap,
        ..Library::default()
    };
    let wholly_checked = Library {
        is_wholly_checked: true,
        ..library(0, 0, None)
    };
    let libraries = [
        (library(0, 1 << OF_ONE | 1 << OF_TWO, None), ""),
        (library(1 << OF_TWO, 1 << OF_ONE, Some(OF_ONE)), "one"),
        (library(0, 1 << OF_TWO, None), "two"),
        (wholly_checked, "three"),
    ];
    table::write(
        "one reader two wild",
        &compartments,
        &libraries,
        &mut Cursor(0),
    );
}

/// 256 bytes in the heap of this number: marks, and then a terminator.
pub fn object_in(heap: u8) -> *mut u8 {
    let previous = cordon_runtime::abi::enter_heap(heap);
    let bytes = vec![b'Z'; 256].leak();
    cordon_runtime::abi::leave_heap(previous);
    bytes[255] = 0;
    bytes.as_mut_ptr()
}
