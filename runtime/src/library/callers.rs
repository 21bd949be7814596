//! Looks up the stack for libc's calls to handlers. This runs only where C would else be blocked.

use std::ffi::{c_int, c_void};

use crate::heaps::system;
use crate::signals::on_large_stack;

type Visit = unsafe extern "C" fn(*mut c_void, *mut Search) -> c_int;

// The unwinder, which std links.
unsafe extern "C" {
    fn _Unwind_Backtrace(visit: Visit, search: *mut Search) -> c_int;
    fn _Unwind_GetIPInfo(frame: *mut c_void, was_interrupted: *mut c_int) -> usize;
    fn _Unwind_GetRegionStart(frame: *mut c_void) -> usize;

    fn quick_exit(status: c_int) -> !;
}

const GO_ON: c_int = 0;
const STOP: c_int = 4;

#[repr(C)]
struct Search {
    own_signals: u32,
    is_found: bool,
}

/// Whether the thread is inside `exit`, `fork` or a signal's handler, beyond `own_signals` of those.
pub fn include_handler(own_signals: u32) -> bool {
    let mut search = Search {
        own_signals,
        is_found: false,
    };
    // SAFETY: `visit` is given what it expects.
    let mut walk = || _ = unsafe { _Unwind_Backtrace(visit, &mut search) };
    system::keeping_errno(|| on_large_stack(&mut walk));
    search.is_found
}

unsafe extern "C" fn visit(frame: *mut c_void, search: *mut Search) -> c_int {
    let runs_handlers = [
        libc::exit as *const (),
        quick_exit as *const (),
        libc::fork as *const (),
    ];
    let mut was_interrupted = 0;
    // SAFETY: the unwinder passes a frame, and the pointer from above.
    let (search, function) = unsafe {
        _Unwind_GetIPInfo(frame, &mut was_interrupted);
        (&mut *search, _Unwind_GetRegionStart(frame))
    };
    if was_interrupted != 0 && search.own_signals > 0 {
        search.own_signals -= 1;
        was_interrupted = 0;
    }
    search.is_found = was_interrupted != 0 || runs_handlers.iter().any(|it| it.addr() == function);
    if search.is_found { STOP } else { GO_ON }
}
