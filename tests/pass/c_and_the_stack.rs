//! C that is kept off Rust's frames still uses its own, its arguments, and the variables that it is given.

use std::ffi::c_void;
use std::sync::Mutex;
use std::thread;

use picture::*;

static TABLE: Mutex<[u8; 16]> = Mutex::new([3; 16]);

extern "C" fn nested(row: *mut u8, _: *mut c_void) {
    let own = [2u8; 8];
    unsafe { *row.add(9) = (picture_sum(row, 64) + picture_sum(own.as_ptr(), 8)) as u8 };
}

extern "C" fn on_other_thread(row: *mut u8, _: *mut c_void) {
    let row = unsafe { &mut *row.cast::<[u8; 64]>() };
    thread::scope(|scope| drop(scope.spawn(|| unsafe { picture_store(row.as_mut_ptr(), 1) })));
}

extern "C" fn jumps_out(_: *mut u8, _: *mut c_void) {
    let mut own = [4u8; 200];
    unsafe {
        picture_store(own.as_mut_ptr(), 7);
        picture_bail_out();
    }
}

fn run() -> String {
    let (mut local, none) = ([1u8; 100], std::ptr::null_mut());
    let table = TABLE.lock().unwrap();
    unsafe {
        picture_copy(local.as_mut_ptr(), 90, 10);
        let sums = [
            picture_sum(local.as_ptr(), 100),
            picture_sum(table.as_ptr(), 16),
            picture_sum(c"text".as_ptr().cast(), 4),
            picture_lend_row(nested, none),
            picture_lend_row(on_other_thread, none),
            (0..1000).map(|_| picture_protect(jumps_out, none)).sum(),
            picture_count(),
        ];
        let added = picture_add(9, 1u64, 2u64, 3u64, 4u64, 5u64, 6u64, 7u64, 8u64, 9u64);
        format!("{sums:?} {added} {:?}", picture_double(Wide([3; 9])))
    }
}

fn main() {
    println!("{}", run());
    for _ in 0..3 {
        println!("{}", thread::spawn(run).join().unwrap());
    }
}
