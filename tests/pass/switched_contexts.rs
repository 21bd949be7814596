//! `swapcontext` enters a gate on one stack and leaves it on another.

use std::sync::Mutex;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

unsafe extern "C" {
    fn getcontext(context: *mut libc::ucontext_t) -> i32;
    fn makecontext(context: *mut libc::ucontext_t, start: extern "C" fn(), count: i32, ...);
    fn swapcontext(from: *mut libc::ucontext_t, to: *const libc::ucontext_t) -> i32;
}

static CONTEXTS: AtomicPtr<libc::ucontext_t> = AtomicPtr::new(std::ptr::null_mut());
static LOG: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn switch(from: usize, to: usize) {
    let contexts = CONTEXTS.load(Relaxed);
    unsafe { swapcontext(contexts.add(from), contexts.add(to)) };
}

extern "C" fn task() {
    let mut text = String::new();
    for letter in 'a'..='c' {
        text.push(letter);
        LOG.lock().unwrap().push(text.clone());
        switch(1, 0);
    }
}

fn main() {
    let mut stack = vec![0u8; 256 << 10];
    let contexts: *mut libc::ucontext_t = Box::into_raw(Box::new(unsafe {
        std::mem::zeroed::<[libc::ucontext_t; 2]>()
    }))
    .cast();
    CONTEXTS.store(contexts, Relaxed);
    unsafe {
        let second = contexts.add(1);
        getcontext(second);
        (*second).uc_stack.ss_sp = stack.as_mut_ptr().cast();
        (*second).uc_stack.ss_size = stack.len();
        (*second).uc_link = contexts;
        makecontext(second, task, 0);
    }
    for round in 0..4 {
        switch(0, 1);
        LOG.lock().unwrap().push(round.to_string());
    }
    println!("{:?}", LOG.lock().unwrap());
}
