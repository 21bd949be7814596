//! Buffers from one chain of constructors go to different unsafe code, and some trade places later.

use std::hint::black_box;

struct Ring {
    slots: Vec<u8>,
    spare: Vec<u8>,
}

fn block(len: usize) -> Vec<u8> {
    let mut block = Vec::with_capacity(len);
    unsafe {
        std::ptr::write_bytes(block.as_mut_ptr(), 1, len);
        block.set_len(len);
    }
    block
}

fn ring(depth: usize) -> Ring {
    match depth {
        0 => Ring {
            slots: block(8),
            spare: block(4),
        },
        _ => ring(depth - 1),
    }
}

fn main() {
    let (mut one, mut two, three) = (ring(1), ring(2), block(3));
    if black_box(true) {
        std::mem::swap(&mut one.spare, &mut two.slots);
    }
    let made = std::thread::spawn(|| block(2)).join().unwrap();
    unsafe { *one.spare.as_mut_ptr() = *three.as_ptr() + 1 };
    unsafe { *two.slots.as_mut_ptr() = *made.as_ptr() + 2 };
    one.slots.extend(block(1 << 20));
    println!("{:?} {:?} {:?}", one.spare, two.slots, two.spare);
    println!("{}", unsafe { *one.slots.as_ptr().add(1 << 20) });
}
