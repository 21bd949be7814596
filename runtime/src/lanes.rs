//! The check of a gather or a scatter, whose lanes each have an address of their own.

use std::{ptr, slice};

use crate::check::{self, Rule};

#[inline(always)]
pub fn check<D, I: Copy, M: Copy>(
    rule: Rule,
    base: *const u8,
    offsets: I,
    mask: M,
    widths: u16,
    scale: i32,
    at: &'static str,
) {
    let [offset_width, data_width] = widths.to_le_bytes().map(usize::from);
    let (offsets, mask) = (bytes(&offsets), bytes(&mask));
    let lanes = (offsets.len() / offset_width).min(size_of::<D>() / data_width);
    for lane in 0..lanes {
        let is_used = match mask.len() {
            0 => true,
            1 | 2 => mask[lane / 8] >> (lane % 8) & 1 != 0,
            _ => mask[(lane + 1) * data_width - 1] >> 7 != 0,
        };
        let mut word = [0; 8];
        word[8 - offset_width..].copy_from_slice(&offsets[lane * offset_width..][..offset_width]);
        // The shift extends the sign of a narrow offset.
        let offset = isize::from_le_bytes(word) >> (8 * (8 - offset_width));
        if is_used {
            let address = base.wrapping_offset(offset.wrapping_mul(scale as isize));
            check::value(rule, address.addr(), data_width, at);
        }
    }
}

#[inline(always)]
fn bytes<T: Copy>(value: &T) -> &[u8] {
    // SAFETY: the driver passes only integers and vectors of numbers, which have no padding.
    unsafe { slice::from_raw_parts(ptr::from_ref(value).cast(), size_of::<T>()) }
}
