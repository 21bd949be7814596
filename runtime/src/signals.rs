//! Keeps the runtime's handler in front of the program's, for SIGSEGV and SIGBUS.
//!
//! std installs its stack-overflow handler only where it finds none, and that handler reads the
//! private heap, though a handler starts with the keys closed. So c/interpose_signals.c sends
//! `sigaction` here: the program sees its own handlers, and the kernel calls [`dispatch`].
//!
//! Where compartments have keys, the handlers of other signals are entered through [`relay`].

use std::ffi::{c_int, c_void};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize};
use std::{mem, ptr};

use libc::{SA_RESETHAND, SA_SIGINFO, SIG_DFL, SIG_IGN, sigaction, sighandler_t, siginfo_t};

pub use self::fault::Fault;
pub use self::stack::on_large_stack;
use crate::heaps::slots;
use crate::layout::untagged;
use crate::{compartments, keys, library, loaded, report, stacks};

mod fault;
mod stack;

type Handler = extern "C" fn(c_int, *mut siginfo_t, *mut c_void);

// glibc's other names for the two functions whose place we take.
unsafe extern "C" {
    fn __sigaction(number: c_int, action: *const sigaction, old: *mut sigaction) -> c_int;
    fn ssignal(number: c_int, handler: sighandler_t) -> sighandler_t;

    safe fn cordon_stands_for_sigaction() -> bool;
}

/// What the program asked for. The kernel holds the mask.
struct Wanted {
    handler: AtomicUsize,
    flags: AtomicI32,
}

const FAULTS: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];

/// By the signal's number.
static WANTED: [Wanted; 65] = [const {
    Wanted {
        handler: AtomicUsize::new(SIG_DFL),
        flags: AtomicI32::new(0),
    }
}; _];

static SEES_FAULTS: AtomicBool = AtomicBool::new(false);
static RELAYS: AtomicBool = AtomicBool::new(false);

/// The record of a signal that the runtime stands in front of, and the runtime's handler.
fn wanted(number: c_int) -> Option<(&'static Wanted, sighandler_t)> {
    let (is_ours, ours) = match FAULTS.contains(&number) {
        true => (&SEES_FAULTS, enter_dispatch as Handler),
        false => (&RELAYS, enter_relay as Handler),
    };
    let wanted = WANTED
        .get(number as usize)
        .filter(|_| is_ours.load(SeqCst))?;
    Some((wanted, ours as sighandler_t))
}

fn default_action() -> sigaction {
    // SAFETY: all zeros is SIG_DFL, with no flags and an empty mask.
    unsafe { mem::zeroed() }
}

pub fn start() {
    // A handler that the program could see would keep std from installing its own, and one in a
    // library could outlive it. Reporting a fault in a gap is not worth that, but keys need it.
    let is_unseen =
        cordon_stands_for_sigaction() && loaded::program_holds((&raw const WANTED).addr());
    if !is_unseen && !keys::in_use() {
        return;
    }
    SEES_FAULTS.store(true, SeqCst);
    RELAYS.store(compartments::all().any(keys::guard), SeqCst);
    for number in FAULTS {
        let mut inherited = default_action();
        // SAFETY: the pointers are null or to a local.
        unsafe {
            __sigaction(number, ptr::null(), &mut inherited);
            cordon_sigaction(number, &inherited, ptr::null_mut());
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cordon_sigaction(
    number: c_int,
    action: *const sigaction,
    old: *mut sigaction,
) -> c_int {
    let Some((wanted, ours)) = wanted(number) else {
        // SAFETY: the caller keeps the contract of `sigaction`.
        return unsafe { __sigaction(number, action, old) };
    };
    let is_fault = FAULTS.contains(&number);
    let before = (wanted.handler.load(SeqCst), wanted.flags.load(SeqCst));
    // SAFETY: the pointer is null or to an action.
    let mut action = unsafe { action.as_ref().copied() };
    // Our own handler can come back from a program that asked the kernel directly.
    if let Some(action) = action.as_mut().filter(|action| action.sa_sigaction != ours)
        && (is_fault || ![SIG_DFL, SIG_IGN].contains(&action.sa_sigaction))
    {
        wanted.handler.store(action.sa_sigaction, SeqCst);
        wanted.flags.store(action.sa_flags, SeqCst);
        action.sa_sigaction = ours;
        if is_fault {
            action.sa_flags = action.sa_flags & !SA_RESETHAND | SA_SIGINFO;
        }
    }
    let action = action.as_ref().map_or(ptr::null(), ptr::from_ref);
    // SAFETY: each pointer is null or to an action.
    unsafe {
        let result = __sigaction(number, action, old);
        if let Some(old) = old.as_mut().filter(|old| old.sa_sigaction == ours) {
            old.sa_sigaction = before.0;
            if is_fault {
                old.sa_flags = before.1;
            }
        }
        result
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cordon_signal(number: c_int, handler: sighandler_t) -> sighandler_t {
    if wanted(number).is_none() || handler == libc::SIG_ERR {
        // SAFETY: the caller keeps the contract of `signal`.
        return unsafe { ssignal(number, handler) };
    }
    let (mut action, mut old) = (default_action(), default_action());
    action.sa_sigaction = handler;
    action.sa_flags = libc::SA_RESTART;
    // SAFETY: the pointers are to locals.
    match unsafe { cordon_sigaction(number, &action, &mut old) } {
        0 => old.sa_sigaction,
        _ => libc::SIG_ERR,
    }
}

keys::entry_with_open_keys!(enter_dispatch => dispatch);
keys::entry_with_open_keys!(enter_relay => relay);

extern "C" fn dispatch(number: c_int, info: *mut siginfo_t, context: *mut c_void) {
    let wanted = &WANTED[number as usize];
    // SAFETY: the kernel passes both to a handler that has SA_SIGINFO.
    let (details, machine) = unsafe { (&*info, &mut *context.cast::<libc::ucontext_t>()) };
    if number == libc::SIGSEGV && keys::handle_fault(details, &mut machine.uc_mcontext) {
        return;
    }
    let was_sent = details.si_code <= 0;
    match wanted.handler.load(SeqCst) {
        SIG_IGN if was_sent => {}
        SIG_DFL | SIG_IGN => {
            if number == libc::SIGSEGV && !was_sent {
                report_if_in_gap(details, &machine.uc_mcontext);
            }
            // SAFETY: this only ends the process. A fault happens again on return, with no handler.
            unsafe {
                __sigaction(number, &default_action(), ptr::null_mut());
                if was_sent {
                    libc::raise(number);
                }
            }
        }
        handler => {
            if wanted.flags.load(SeqCst) & SA_RESETHAND != 0 {
                wanted.handler.store(SIG_DFL, SeqCst);
            }
            // SAFETY: the kernel too passes all three arguments to either kind of handler.
            let handler = unsafe { mem::transmute::<sighandler_t, Handler>(handler) };
            handler(number, info, context);
        }
    }
}

/// The program's own handler has had its turn, since it may probe addresses and recover. std's
/// takes itself out, and lets the fault happen again.
fn report_if_in_gap(info: &siginfo_t, machine: &libc::mcontext_t) {
    const SEGV_MAPERR: c_int = 1;
    let fault = Fault::of(info, machine);
    // A page that is mapped in a heap is one that the program has protected for its own reasons.
    if let Some(heap) = slots::owner(fault.address)
        && (info.si_code == SEGV_MAPERR || !heap.addresses().contains(&untagged(fault.address)))
    {
        on_large_stack(&mut || report::fault_in_gap(heap, &fault));
    }
}

/// The kernel starts a handler with no access to any key. One in C may use what its library has
/// allocated, even in a system call or with SIGSEGV blocked, where no fault could put that right.
extern "C" fn relay(number: c_int, info: *mut siginfo_t, context: *mut c_void) {
    let interrupted = library::replace(library::ANY);
    stacks::in_heaps::note_own();
    // The kernel restores the keys on return.
    keys::close();
    let handler = WANTED[number as usize].handler.load(SeqCst);
    // SAFETY: only a function is recorded for these signals, and the kernel would call it so.
    unsafe { mem::transmute::<sighandler_t, Handler>(handler)(number, info, context) };
    library::replace(interrupted);
}
