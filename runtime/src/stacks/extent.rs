//! Finds the part of the calling thread's stack that frames can lie in.
//!
//! Above it lie the arguments and the environment of the main thread, and libc's variables of any other.

use std::mem::MaybeUninit;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::heaps::system;
use crate::{thread, unwinder};

/// With no limit, glibc counts all down to the next mapping, where the C heap may yet grow.
const LARGEST: usize = 1 << 30;

/// What the kernel maps of the main stack at the start.
const SMALLEST: usize = 128 << 10;

unsafe extern "C" {
    safe static __libc_stack_end: usize;
}

pub fn top_of_main_thread() -> usize {
    __libc_stack_end
}

pub fn of_main_thread() -> Range<usize> {
    let top = top_of_main_thread();
    // glibc needs /proc for this thread.
    let lowest = mapping().map_or(top - SMALLEST, |it| it.start);
    lowest.max(top.saturating_sub(LARGEST))..top
}

pub fn of_new_thread() -> Range<usize> {
    /// From the first frame up to the thread's pointer. glibc lays every thread out alike.
    static DISTANCE: AtomicUsize = AtomicUsize::new(0);
    if DISTANCE.load(Relaxed) == 0 {
        DISTANCE.store(thread::pointer().saturating_sub(first_frame()), Relaxed);
    }
    let top = thread::pointer() - DISTANCE.load(Relaxed);
    (mapping().filter(|it| it.contains(&top))).map_or(0..0, |it| it.start..top)
}

fn mapping() -> Option<Range<usize>> {
    let mut attributes = MaybeUninit::uninit();
    let (mut start, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: the attributes are read and destroyed only once they are filled in.
    system::keeping_errno(|| unsafe {
        (libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0).then(|| {
            libc::pthread_attr_getstack(attributes.as_ptr(), &mut start, &mut size);
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
            start.addr()..start.addr() + size
        })
    })
}

fn first_frame() -> usize {
    let mut highest = super::stack_pointer();
    unwinder::for_each_frame(&mut |frame| {
        highest = highest.max(frame.stack_pointer);
        ControlFlow::Continue(())
    });
    highest
}
