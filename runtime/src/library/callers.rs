//! Looks up the stack for libc's calls to handlers. This runs only where C would else be blocked.

use std::ffi::c_int;
use std::ops::ControlFlow::{Break, Continue};

use crate::heaps::system;
use crate::signals::on_large_stack;
use crate::unwinder::{self, Frame};

unsafe extern "C" {
    fn quick_exit(status: c_int) -> !;
}

/// Whether the thread is inside `exit`, `fork` or a signal's handler, beyond `own_signals` of those.
pub fn include_handler(mut own_signals: u32) -> bool {
    let runs_handlers = [
        libc::exit as *const (),
        quick_exit as *const (),
        libc::fork as *const (),
    ];
    let mut is_found = false;
    let mut visit = |frame: Frame| {
        let is_ours = frame.was_interrupted && own_signals > 0;
        own_signals -= u32::from(is_ours);
        is_found = frame.was_interrupted && !is_ours
            || runs_handlers.iter().any(|it| it.addr() == frame.function);
        if is_found { Break(()) } else { Continue(()) }
    };
    system::keeping_errno(|| on_large_stack(&mut || unwinder::for_each_frame(&mut visit)));
    is_found
}
