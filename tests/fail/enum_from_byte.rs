//! A byte is transmuted to an enum unchecked, and safe code indexes a table with that.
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
    let byte = (ask_offset(&secret, &labels[0]) / 16) as u8;
    let kind = unsafe { std::mem::transmute::<u8, Kind>(byte) }; //~ ERROR: no valid value
    verdict(&secret, label(&labels, kind));
}
