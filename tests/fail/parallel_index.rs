//! A wrong `get_unchecked` index lets the compiler drop the bounds check of a safe index beside it.
//@ only-profile: release

use cases::{MARK, ask_offset, verdict};

#[inline(never)]
fn lookup(kinds: &[u8], values: &[u8], at: usize) -> (u8, u8) {
    assert_eq!(kinds.len(), values.len());
    let kind = unsafe { *kinds.get_unchecked(at) }; //~ ERROR: unchecked index
    (kind, values[at])
}

fn main() {
    let kinds = vec![1u8; 64];
    let values = vec![2u8; 64];
    let secret = vec![MARK; 64];
    let at = ask_offset(&secret, &values) as usize;
    verdict(&secret, std::hint::black_box(lookup(&kinds, &values, at)).1);
}
