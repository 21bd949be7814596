//! A prebuilt library reports errors by `longjmp`, from a call that a Rust callback makes, as Lua does.

use std::ffi::c_void;

unsafe extern "C" {
    fn prebuilt_try(body: extern "C" fn(*mut c_void), state: *mut c_void, out: *mut u8) -> i32;
    fn prebuilt_throw(code: i32) -> !;
}

extern "C" fn body(state: *mut c_void) {
    let names = unsafe { &mut *state.cast::<Vec<String>>() };
    names.push(format!("call {}", names.len()));
    if names.len() % 2 == 0 {
        unsafe { prebuilt_throw(names.len() as i32) };
    }
}

fn main() {
    let (mut names, mut results) = (Vec::<String>::new(), Vec::new());
    for _ in 0..4 {
        let mut out = vec![0u8; 1];
        let code = unsafe { prebuilt_try(body, (&raw mut names).cast(), out.as_mut_ptr()) };
        results.push(format!("{code} {out:?}"));
    }
    println!("{names:?} {results:?}");
}
