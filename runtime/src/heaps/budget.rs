//! How many bytes the lists of a thread's caches may hold together.
//!
//! Each thread has a little of its own, and borrows more from a sum that all threads share. So a
//! few busy threads get large caches, and a thousand threads do not.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

const OWN: usize = 128 << 10;
const SHARED: usize = 6 << 20;

/// What a thread borrows is a multiple of this.
const LOAN: usize = 32 << 10;

/// After this many refusals, the lists that have the budget may not be those that need it.
const PATIENCE: u32 = 2048;

static LENT_OUT: AtomicUsize = AtomicUsize::new(0);

pub struct Budget {
    spent: Cell<usize>,
    borrowed: Cell<usize>,
    refusals: Cell<u32>,
}

impl Budget {
    pub const fn new() -> Budget {
        Budget {
            spent: Cell::new(0),
            borrowed: Cell::new(0),
            refusals: Cell::new(0),
        }
    }

    pub fn spend(&self, bytes: usize) -> bool {
        let spent = self.spent.get() + bytes;
        let loan = loan_for(spent).saturating_sub(self.borrowed.get());
        let lend = |lent: usize| Some(lent + loan).filter(|&lent| lent <= SHARED);
        if loan != 0 && LENT_OUT.fetch_update(Relaxed, Relaxed, lend).is_err() {
            self.refusals.set(self.refusals.get().wrapping_add(1));
            return false;
        }
        self.borrowed.set(self.borrowed.get() + loan);
        self.spent.set(spent);
        true
    }

    /// Whether the refusal that was just made should have the thread share its budget out anew.
    pub fn is_misspent(&self) -> bool {
        self.refusals.get().is_multiple_of(PATIENCE)
    }

    pub fn refund(&self, bytes: usize) {
        self.spent.set(self.spent.get() - bytes);
    }

    /// Lets other threads borrow what was refunded.
    pub fn return_surplus(&self) {
        let needed = loan_for(self.spent.get());
        LENT_OUT.fetch_sub(self.borrowed.replace(needed) - needed, Relaxed);
    }
}

fn loan_for(spent: usize) -> usize {
    spent.saturating_sub(OWN).next_multiple_of(LOAN)
}
