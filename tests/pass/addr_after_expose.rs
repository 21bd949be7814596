//! Provenance is exposed in one statement, and the address is taken with `addr()` in another.

fn handle(pointer: *mut Vec<u8>) -> usize {
    let _ = pointer.expose_provenance();
    pointer.addr()
}

fn main() {
    let handles = vec![handle(Box::into_raw(Box::new(vec![1, 2])))];
    let pointer =
        std::ptr::with_exposed_provenance_mut::<Vec<u8>>(std::hint::black_box(handles)[0]);
    println!("{:?}", unsafe { Box::from_raw(pointer) });
}
