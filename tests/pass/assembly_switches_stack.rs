//! Assembly moves a deep recursion to a larger stack from the heap, with no call to libc.
//@ only-architecture: x86_64

use std::arch::asm;
use std::hint::black_box;

fn depth(left: u32) -> usize {
    let mut name = [0u8; 64];
    unsafe { libc::snprintf(name.as_mut_ptr().cast(), 64, c"%u".as_ptr(), left) };
    let length = memchr::memchr(0, black_box(&name)).unwrap();
    length + left.checked_sub(1).map_or(0, depth)
}

extern "C" fn start(left: u32) -> usize {
    depth(left)
}

fn main() {
    let mut stack = vec![0u128; 2 << 20];
    let digits: usize;
    unsafe {
        asm!(
            "xchg rsp, r12", "call {start}", "xchg rsp, r12",
            start = sym start,
            inout("r12") stack.as_mut_ptr_range().end => _,
            in("edi") 20_000,
            lateout("rax") digits,
            clobber_abi("C"),
        );
    }
    println!("{digits}");
}
