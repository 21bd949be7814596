//! Gates, and everything that must keep working around them. Without protection keys the tests
//! that need them are skipped; tests/with-keys runs them on an emulated processor.

#[cfg(target_arch = "x86_64")]
#[path = "keys/seccomp.rs"]
mod seccomp;
mod support;

use std::hint::black_box;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::{mem, ptr};

use cordon_runtime::Heap::{self, Arena, Lent, Private};
use cordon_runtime::keys_in_use;
use cordon_test_native::*;
use support::*;

fn load(p: *const u8) -> u8 {
    // SAFETY: each test passes a live object.
    unsafe { prebuilt_load(p) as u8 }
}

fn store(p: *mut u8) {
    // SAFETY: each test passes a live object, or means to fault.
    unsafe { prebuilt_store(p) };
}

fn set_handler(signal: i32, handler: extern "C" fn(i32)) -> usize {
    // SAFETY: the handler has the right signature.
    gated(|| unsafe { libc::signal(signal, handler as usize) })
}

fn raise(signal: i32) {
    // SAFETY: always allowed.
    gated(|| unsafe { libc::raise(signal) });
}

extern "C" fn exit_with_signal(signal: i32) {
    // SAFETY: always allowed.
    unsafe { libc::_exit(signal) }
}

extern "C" fn use_private_heap() {
    called_back(|| assert_eq!(load(object(Private)), MARK));
}

struct Farewell(String);

impl Drop for Farewell {
    fn drop(&mut self) {
        eprintln!("{}", self.0.to_uppercase());
    }
}

thread_local!(static FAREWELL: Farewell = Farewell("farewell".into()));

#[test]
fn keys_are_used_exactly_where_they_can_be() {
    let flags = std::fs::read_to_string("/proc/cpuinfo").unwrap();
    let usable = cfg!(all(cordon_keys, not(target_feature = "crt-static")));
    assert_eq!(keys_in_use(), usable && flags.contains(" ospke"));
}

#[test]
fn prebuilt_code_is_blocked() {
    if lacks_keys() {
        return;
    }
    let cases = [("read", Private), ("write", Private), ("write", Lent)];
    for ((access, heap), outcome) in in_children(&cases, |(access, heap)| {
        let p = object(heap);
        gated(|| {
            if access == "read" {
                _ = load(p)
            } else {
                store(p)
            }
        });
    }) {
        let symbol = if access == "read" { "load" } else { "store" };
        outcome.assert_blocked(access, heap, &format!("prebuilt_{symbol}+0x"));
    }
}

#[test]
fn closed_keys_leave_lent_readable_and_the_arena_working() {
    in_child(|()| {
        let [private, lent, _] = Heap::ALL.map(object);
        gated(|| {
            assert_eq!(load(lent), MARK);
            gated(|| store(object(Arena)));
        });
        store(private);
        store(lent);
    })
    .assert_clean();
}

#[test]
fn keys_close_again_after_a_callback() {
    if lacks_keys() {
        return;
    }
    in_child(|()| {
        let secret = object(Private);
        // SAFETY: the object is live.
        gated(|| unsafe { prebuilt_call_then_store(use_private_heap, secret) });
    })
    .assert_blocked("write", Private, "prebuilt_call_then_store+0x");
}

#[test]
fn a_thread_that_c_starts_allocates_and_runs_its_destructors() {
    extern "C" fn callback() {
        called_back(|| {
            _ = Heap::ALL.map(object);
            FAREWELL.with(|_| {});
        });
    }
    // SAFETY: the callback has the right signature.
    let outcome = in_child(|()| gated(|| unsafe { prebuilt_on_thread(callback) }));
    outcome.assert_clean();
    outcome.assert_says("FAREWELL");
}

#[test]
fn a_thread_that_c_starts_has_closed_keys() {
    static SECRET: AtomicPtr<u8> = AtomicPtr::new(ptr::null_mut());
    extern "C" fn foreign_code() {
        store(SECRET.load(Relaxed));
    }
    if lacks_keys() {
        return;
    }
    in_child(|()| {
        SECRET.store(object(Private), Relaxed);
        // SAFETY: the callback has the right signature.
        gated(|| unsafe { prebuilt_on_thread(foreign_code) });
    })
    .assert_blocked("write", Private, "prebuilt_store+0x");
}

#[test]
fn exit_from_c_runs_destructors() {
    let outcome = in_child(|()| {
        FAREWELL.with(|_| {});
        // SAFETY: always allowed.
        gated(|| unsafe { libc::exit(0) })
    });
    outcome.assert_clean();
    outcome.assert_says("FAREWELL");
}

#[test]
fn signal_handlers_reach_what_their_language_may() {
    static PRIVATE: OnceLock<Box<AtomicUsize>> = OnceLock::new();
    static LENT: AtomicPtr<u8> = AtomicPtr::new(ptr::null_mut());
    extern "C" fn in_rust(_: i32) {
        called_back(|| PRIVATE.get().unwrap().store(7, Relaxed));
    }
    extern "C" fn in_c(_: i32) {
        assert_eq!(load(LENT.load(Relaxed)), MARK);
    }
    in_child(|()| {
        let seen = PRIVATE.get_or_init(Box::default);
        LENT.store(object(Lent), Relaxed);
        for handler in [in_rust, in_c] {
            set_handler(libc::SIGUSR1, handler);
            raise(libc::SIGUSR1);
        }
        assert_eq!(seen.load(Relaxed), 7);
    })
    .assert_clean();
}

#[test]
fn a_stack_overflow_still_has_its_message() {
    fn descend(depth: u64) -> u64 {
        match black_box(depth) {
            u64::MAX => 0,
            _ => black_box([descend(depth + 1); 50])[0],
        }
    }
    if emulator().is_some() {
        return skip("the emulator owns the guard pages");
    }
    for (_, outcome) in in_children(&[false, true], |in_foreign_call| {
        let work = move || {
            if in_foreign_call {
                gated(|| descend(0))
            } else {
                descend(0)
            }
        };
        let thread = std::thread::Builder::new().name("deep".into());
        thread.spawn(work).unwrap().join().unwrap();
    }) {
        outcome.assert_killed_by(libc::SIGABRT);
        outcome.assert_says("thread 'deep'");
        outcome.assert_says("has overflowed its stack");
    }
}

#[test]
fn other_faults_kill_as_before() {
    let cases = [libc::SIGSEGV, libc::SIGBUS];
    for (signal, outcome) in in_children(&cases, |signal| {
        // SAFETY: the mapping is new. Its file is empty, so touching it raises SIGBUS.
        let beyond_end = unsafe {
            let file = libc::memfd_create(c"empty".as_ptr(), 0);
            libc::mmap(
                ptr::null_mut(),
                1,
                libc::PROT_WRITE,
                libc::MAP_SHARED,
                file,
                0,
            )
        };
        match signal {
            libc::SIGBUS => store(beyond_end.cast()),
            _ => store(ptr::dangling_mut()),
        }
    }) {
        outcome.assert_killed_by(signal);
        assert!(!outcome.stderr.contains("cordon"), "{outcome:#?}");
    }
}

#[test]
fn the_programs_own_handler_gets_its_faults() {
    let outcome = in_child(|()| {
        set_handler(libc::SIGSEGV, exit_with_signal);
        let previous = set_handler(libc::SIGSEGV, exit_with_signal);
        assert_eq!(previous, exit_with_signal as *const () as usize);
        gated(|| store(ptr::dangling_mut()));
    });
    assert_eq!(outcome.status.code(), Some(libc::SIGSEGV), "{outcome:#?}");
}

#[test]
fn the_programs_own_handler_does_not_get_key_faults() {
    if lacks_keys() {
        return;
    }
    in_child(|()| {
        set_handler(libc::SIGSEGV, exit_with_signal);
        let secret = object(Private);
        gated(|| store(secret));
    })
    .assert_blocked("write", Private, "prebuilt_store+0x");
}

#[test]
fn a_one_shot_handler_runs_once() {
    extern "C" fn note(_: i32) {
        // SAFETY: the pointer and length are a string's.
        unsafe { libc::write(2, c"handled".as_ptr().cast(), 7) };
    }
    let outcome = in_child(|()| {
        // SAFETY: zeros are a valid action, and the handler has the right signature.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = note as *const () as usize;
            action.sa_flags = libc::SA_RESETHAND;
            libc::sigaction(libc::SIGSEGV, &action, ptr::null_mut());
        }
        raise(libc::SIGSEGV);
        raise(libc::SIGSEGV);
    });
    outcome.assert_killed_by(libc::SIGSEGV);
    assert_eq!(outcome.stderr.matches("handled").count(), 1);
}

#[test]
fn a_system_call_cannot_write_a_closed_heap() {
    if lacks_keys() {
        return;
    }
    let outcome = in_child(|()| {
        let secret = object(Private);
        // SAFETY: the object holds that many bytes.
        let result = gated(|| unsafe { libc::syscall(libc::SYS_getrandom, secret, 200, 0) });
        let error = std::io::Error::last_os_error().raw_os_error();
        assert_eq!(
            (result, error, load(secret)),
            (-1, Some(libc::EFAULT), MARK)
        );
        gated(|| "a later call is not blamed");
    });
    assert!(outcome.status.success(), "{outcome:#?}");
    if AUDIT {
        outcome.assert_says("violation: EFAULT from a system call at runtime/tests/support/mod.rs");
        outcome.assert_says("audit: 1 violations");
    }
}

#[test]
fn gates_leave_the_programs_own_keys_alone() {
    if lacks_keys() {
        return;
    }
    unsafe extern "C" {
        safe fn pkey_alloc(flags: u32, rights: u32) -> i32;
        safe fn pkey_get(key: i32) -> i32;
        safe fn pkey_set(key: i32, rights: u32) -> i32;
    }
    let key = gated(|| pkey_alloc(0, 0));
    assert_eq!(pkey_get(key), 0);
    gated(|| pkey_set(key, 2));
    assert_eq!(pkey_get(key), 2);
}

#[test]
fn with_no_keys_left_auto_falls_back_and_mpk_refuses() {
    const TAKE_ALL: &std::ffi::CStr = c"CORDON_TEST_TAKE_ALL_KEYS";
    extern "C" fn take_all_keys() {
        // SAFETY: the name is a C string, and allocating a key protects nothing.
        unsafe {
            while !libc::getenv(TAKE_ALL.as_ptr()).is_null()
                && libc::syscall(libc::SYS_pkey_alloc, 0, 0) >= 0
            {}
        }
    }
    // Before the runtime's own constructor.
    #[used]
    #[unsafe(link_section = ".init_array.00000")]
    static CONSTRUCT: extern "C" fn() = take_all_keys;

    let name = "with_no_keys_left_auto_falls_back_and_mpk_refuses";
    let variable = TAKE_ALL.to_str().unwrap();
    if std::env::var_os(variable).is_some() {
        assert!(!keys_in_use());
        let secret = object(Private);
        return gated(|| store(secret));
    }
    let outcome = Outcome::of(this_program().arg(name).env(variable, "1"));
    if cfg!(feature = "mpk") {
        assert_eq!((outcome.status.code(), &*outcome.stdout), (Some(127), ""));
        outcome.assert_says("needs memory protection keys");
    } else {
        outcome.assert_clean();
        assert!(outcome.stdout.contains("1 passed"), "{outcome:#?}");
    }
}

#[test]
fn prebuilt_code_cannot_discard_or_remap_a_closed_heap() {
    if lacks_keys() {
        return;
    }
    // SAFETY: the address begins no page, so the kernel changes nothing.
    let discard = |p: *mut u8, how| gated(|| unsafe { prebuilt_discard(p.add(1), how) });
    let cases = [(0, "write"), (1, "write"), (2, "read"), (3, "write")];
    for ((_, access), outcome) in in_children(&cases, |(how, _)| {
        assert_eq!(discard(object(Arena), how), libc::EINVAL);
        println!("the arena is allowed");
        discard(object(Private), how);
    }) {
        assert!(outcome.stdout.contains("allowed"), "{outcome:#?}");
        outcome.assert_blocked(access, Private, "prebuilt_discard+0x");
    }
}

#[test]
fn the_allocator_may_return_memory_whoever_calls_it() {
    extern "C" fn churn() {
        called_back(|| {
            for heap in Heap::ALL {
                in_heap(heap, || drop(black_box(vec![1u8; 40 << 20])));
                in_heap(heap, || drop(black_box(vec![vec![1u8; 5000]; 1000])));
            }
        });
        in_heap(Arena, || drop(black_box(vec![1u8; 40 << 20])));
    }
    in_child(|()| {
        for _ in 0..2 {
            // SAFETY: the callback has the right signature.
            gated(|| unsafe { prebuilt_on_thread(churn) });
        }
    })
    .assert_clean();
}
