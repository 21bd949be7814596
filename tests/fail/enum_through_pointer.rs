//! A byte is read as an enum through a raw pointer, and safe code indexes a table with that.
//@ only-profile: release

use cases::{MARK, ask_offset, verdict};

#[derive(Clone, Copy)]
#[repr(u8)]
#[allow(dead_code)]
enum Kind {
    Get,
    Put,
    List,
    Delete,
}

#[inline(never)]
fn label(labels: &[[u8; 16]; 4], kind: Kind) -> u8 {
    labels[kind as usize][0]
}

fn main() {
    let labels = Box::new([[1u8; 16]; 4]);
    let secret = vec![MARK; 64];
    let message = [(ask_offset(&secret, &labels[0]) / 16) as u8];
    let kind = unsafe { *std::hint::black_box(message.as_ptr()).cast::<Kind>() }; //~ ERROR: no valid value
    verdict(&secret, label(std::hint::black_box(&labels), kind));
}
