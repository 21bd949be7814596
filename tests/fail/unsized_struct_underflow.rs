//! The length of a struct's unsized tail underflows, so the struct's size wraps around.

use cases::{MARK, ask_offset, verdict};

#[repr(C)]
struct Packet {
    header: [u8; 8],
    body: [u8],
}

#[inline(never)]
fn packet(bytes: &[u8], total: usize) -> &Packet {
    let body = total.wrapping_sub(8);
    unsafe { &*(std::ptr::slice_from_raw_parts(bytes.as_ptr(), body) as *const Packet) } //~ ERROR: read
}

fn main() {
    let buffer = vec![1u8; 64];
    let secret = vec![MARK; 64];
    let at = ask_offset(&secret, &buffer) as usize;
    let packet = packet(&buffer, std::hint::black_box(if at == 0 { 64 } else { 7 }));
    verdict(
        &secret,
        packet.body.get(at).copied().unwrap_or(packet.header[0]),
    );
}
