//! A thread runs on a stack that Rust allocated, where glibc also puts its thread-local variables.

use std::alloc::{Layout, alloc, dealloc};
use std::cell::RefCell;
use std::ffi::{CString, c_void};

thread_local!(static LENGTHS: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) });

extern "C" fn work(words: *mut c_void) -> *mut c_void {
    let words = unsafe { Box::from_raw(words.cast::<Vec<String>>()) };
    for word in *words {
        let word = CString::new(word).unwrap();
        LENGTHS.with_borrow_mut(|all| all.push(unsafe { libc::strlen(word.as_ptr()) }));
        unsafe { libc::usleep(100) };
    }
    Box::into_raw(Box::new(LENGTHS.take())).cast()
}

fn main() {
    let layout = Layout::from_size_align(1 << 20, 1 << 16).unwrap();
    let words = Box::new(Vec::from(["a", "few", "words"].map(String::from)));
    unsafe {
        let stack = alloc(layout);
        let (mut attributes, mut thread) = std::mem::zeroed();
        libc::pthread_attr_init(&mut attributes);
        libc::pthread_attr_setstack(&mut attributes, stack.cast(), layout.size());
        let words = Box::into_raw(words).cast();
        assert_eq!(
            libc::pthread_create(&mut thread, &attributes, work, words),
            0
        );
        let mut result = std::ptr::null_mut();
        libc::pthread_join(thread, &mut result);
        dealloc(stack, layout);
        println!("{:?}", Box::from_raw(result.cast::<Vec<usize>>()));
    }
}
