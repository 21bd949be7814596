//! Start-up, and what the runtime adds to a program's file.

mod support;

use std::process::Command;
use std::sync::OnceLock;
use std::{env, fs};

use cordon_runtime::{Heap, HeapNumber};
use support::*;

const TAKE_SLOT: &std::ffi::CStr = c"CORDON_TEST_TAKE_SLOT";
const LEAVE_NO_PAGE: &std::ffi::CStr = c"CORDON_TEST_LEAVE_NO_PAGE";

static MADE_EARLY: OnceLock<Box<u8>> = OnceLock::new();

/// Runs before even the runtime's own constructor.
#[used]
#[unsafe(link_section = ".init_array.00000")]
static CONSTRUCT: extern "C" fn() = {
    extern "C" fn construct() {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
        // SAFETY: the names are C strings, and no heap has started.
        unsafe {
            if !libc::getenv(TAKE_SLOT.as_ptr()).is_null() {
                libc::mmap(Heap::Lent.slot().start as *mut _, 1, 0, flags, -1, 0);
            }
            // A limit this low from the start would stop the loader first.
            if !libc::getenv(LEAVE_NO_PAGE.as_ptr()).is_null() {
                libc::setrlimit(libc::RLIMIT_AS, &std::mem::zeroed());
            }
        }
        MADE_EARLY.get_or_init(|| in_heap(Heap::Lent, || Box::new(1)));
    }
    construct
};

#[test]
fn a_constructor_can_allocate() {
    let made: *const u8 = &**MADE_EARLY.get().unwrap();
    assert_eq!(Heap::of(made.addr()), Some(Heap::Lent));
}

#[test]
fn a_slot_that_is_taken_is_explained() {
    let variable = TAKE_SLOT.to_str().unwrap();
    let outcome = Outcome::of(this_program().arg("--list").env(variable, "1"));
    assert_eq!(outcome.status.code(), Some(127));
    outcome.assert_says("cordon: cannot reserve");
    outcome.assert_says("something else is mapped there");
}

#[test]
fn too_little_address_space_is_explained() {
    if emulator().is_some() {
        return skip("an emulator ignores the limit");
    }
    let variable = LEAVE_NO_PAGE.to_str().unwrap();
    let outcome = Outcome::of(this_program().arg("--list").env(variable, "1"));
    assert_eq!(outcome.status.code(), Some(127));
    outcome.assert_says("cordon: cannot reserve");
    outcome.assert_says("ulimit -v");
}

#[test]
fn four_heaps_fit_below_where_a_39_bit_kernel_loads_a_program() {
    let layout = cordon_layout::Layout::AARCH64;
    assert!((0..4).all(|heap| (layout.slot_of(heap) + 1) << layout.slot_bits <= (1 << 39) / 3 * 2));
}

#[test]
fn a_fault_in_a_gap_is_reported() {
    let heaps = [0, 1, 2, 3].map(|number| HeapNumber::new(number).unwrap());
    let edges = |heap: HeapNumber| [heap.addresses().start - 1, heap.addresses().end];
    for (_, outcome) in in_children(heaps.map(edges).as_flattened(), |address| {
        let _in_use = heaps.map(|heap| in_numbered(heap, || vec![1u8]));
        // SAFETY: none. It is meant to fault.
        unsafe { std::ptr::with_exposed_provenance::<u8>(address).read_volatile() };
    }) {
        outcome.assert_killed_by(libc::SIGABRT);
        outcome.assert_says(" in a gap of the ");
    }
}

#[test]
fn the_environment_does_not_reach_the_allocator() {
    let set = |child: &mut Command| {
        child
            .env("MIMALLOC_VERBOSE", "1")
            .env("MIMALLOC_DISALLOW_OS_ALLOC", "1");
    };
    let (_, outcome) = &in_children_with(&[()], set, |()| _ = Heap::ALL.map(object))[0];
    outcome.assert_clean();
    assert!(!outcome.stderr.contains("mimalloc"), "{outcome:#?}");
}

#[test]
fn the_note_survives_stripping() {
    if emulator().is_some() {
        return skip("`strip` knows only this machine's files");
    }
    let stripped = env::temp_dir().join(format!("cordon-stripped-{}", std::process::id()));
    let mut strip = Command::new("strip");
    strip
        .arg(env::current_exe().unwrap())
        .arg("-o")
        .arg(&stripped);
    assert!(strip.status().unwrap().success());
    let note = Outcome::of(
        Command::new("readelf")
            .args(["-p", ".note.cordon"])
            .arg(&stripped),
    );
    fs::remove_file(stripped).unwrap();

    let isolation = match (cfg!(feature = "mpk"), cfg!(feature = "sfi")) {
        (true, _) => "mpk",
        (_, true) => "sfi",
        _ => "auto",
    };
    let version = env!("CARGO_PKG_VERSION");
    let text = format!("isolation={isolation} audit={AUDIT} version={version}");
    assert!(
        note.stdout.contains("Cordon") && note.stdout.contains(&text),
        "{note:#?}"
    );
}
