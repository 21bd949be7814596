//! Walks up the calling thread's stack, with the unwinder that std links.

use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;

type Visitor<'a> = &'a mut dyn FnMut(Frame) -> ControlFlow<()>;
type Callback = unsafe extern "C" fn(*mut c_void, *mut c_void) -> c_int;

unsafe extern "C" {
    fn _Unwind_Backtrace(callback: Callback, state: *mut c_void) -> c_int;
    fn _Unwind_GetCFA(frame: *mut c_void) -> usize;
    fn _Unwind_GetIPInfo(frame: *mut c_void, was_interrupted: *mut c_int) -> usize;
    fn _Unwind_GetRegionStart(frame: *mut c_void) -> usize;
}

const GO_ON: c_int = 0;
const STOP: c_int = 4;

pub struct Frame {
    pub function: usize,
    pub stack_pointer: usize,
    /// By a signal, whose handler is the frame before.
    pub was_interrupted: bool,
}

pub fn for_each_frame(mut visit: Visitor) {
    unsafe extern "C" fn call(frame: *mut c_void, visit: *mut c_void) -> c_int {
        let mut was_interrupted = 0;
        // SAFETY: the unwinder passes a frame, and the pointer from below.
        let verdict = unsafe {
            _Unwind_GetIPInfo(frame, &mut was_interrupted);
            (*visit.cast::<Visitor>())(Frame {
                function: _Unwind_GetRegionStart(frame),
                stack_pointer: _Unwind_GetCFA(frame),
                was_interrupted: was_interrupted != 0,
            })
        };
        if verdict.is_break() { STOP } else { GO_ON }
    }
    // SAFETY: `call` is given what it expects.
    unsafe { _Unwind_Backtrace(call, (&raw mut visit).cast()) };
}
