//! The program's table of compartments. It is a constant, so it is there before any code runs.

use cordon_layout::table::Table;

use crate::layout::{Heap, HeapNumber};

unsafe extern "C" {
    /// Null if there is no table.
    safe static cordon_table: usize;
}

#[inline]
pub fn table() -> Option<Table<'static>> {
    let start = std::ptr::with_exposed_provenance::<u8>(cordon_table);
    // SAFETY: a table starts with its size, and never changes.
    (!start.is_null()).then(|| unsafe {
        let size = start.cast::<usize>().read_unaligned();
        Table(std::slice::from_raw_parts(start, size))
    })
}

/// The set of the compartments that no unsafe code may write.
#[inline]
pub fn lent() -> u64 {
    table().map_or(0, Table::lent)
}

pub fn all() -> impl Iterator<Item = HeapNumber> + Clone {
    let heaps = table().map_or(0, Table::heaps);
    HeapNumber::all().filter(move |heap| heaps >> heap.get() & 1 != 0)
}

impl HeapNumber {
    /// The named heap of the same kind. A further heap is of the arena's, unless the program's
    /// table says that it is lent.
    #[inline]
    pub fn kind(self) -> Heap {
        match Heap::ALL.get(self.index()) {
            Some(named) => *named,
            None if lent() >> self.get() & 1 != 0 => Heap::Lent,
            None => Heap::Arena,
        }
    }
}
