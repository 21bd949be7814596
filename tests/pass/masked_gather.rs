//! A lane that the mask leaves out may hold any offset.
//@ only-architecture: x86_64

use std::arch::x86_64::*;

fn main() {
    let (table, untouched) = (vec![5i64, 6], Box::new(0u8));
    let stray = (&raw const *untouched)
        .addr()
        .wrapping_sub(table.as_ptr().addr());
    let lanes: [i64; 2] = unsafe {
        let (offsets, mask) = (_mm_set_epi64x(stray as i64, 8), _mm_set_epi64x(0, -1));
        let old = _mm_setzero_si128();
        std::mem::transmute(_mm_mask_i64gather_epi64::<1>(
            old,
            table.as_ptr(),
            offsets,
            mask,
        ))
    };
    println!("{lanes:?}");
}
