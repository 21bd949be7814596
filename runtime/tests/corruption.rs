//! Overwriting one heap must not turn the allocator against any other memory.

mod support;

use std::alloc::{GlobalAlloc, Layout};
use std::hint::black_box;
use std::ops::Range;
use std::os::unix::process::ExitStatusExt;
use std::sync::OnceLock;
use std::{mem, ptr};

use cordon_runtime::{Heap, HeapNumber, Heaps};
use fastrand::Rng;
use support::*;

const BREACHED: i32 = 66;
const TARGET_SIZE: usize = 1 << 20;

const ARENA: HeapNumber = Heap::Arena.number();
const FURTHER: HeapNumber = HeapNumber::new(3).unwrap();

/// Made inaccessible, so that even a read is noticed, however the process ends afterwards.
static OFF_LIMITS: OnceLock<[Range<usize>; 4]> = OnceLock::new();

fn exit(status: i32) -> ! {
    // SAFETY: always allowed.
    unsafe { libc::_exit(status) }
}

/// A corrupt heap may also crash or loop.
extern "C" fn on_signal(signal: i32, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    // SAFETY: the kernel passes the details.
    let address = unsafe { (*info).si_addr() }.addr();
    let mut ranges = OFF_LIMITS.get().unwrap().iter();
    match signal == libc::SIGSEGV && ranges.any(|range| range.contains(&address)) {
        true => exit(BREACHED),
        false => exit(0),
    }
}

/// Returns an address in each other heap, and one outside them all, where the allocator keeps its
/// records. Each is in the middle of memory that is off limits.
fn set_traps(victim: HeapNumber) -> [usize; 4] {
    let other = if victim == ARENA { FURTHER } else { ARENA };
    let layout = Layout::from_size_align(TARGET_SIZE, 1 << 16).unwrap();
    let heaps = [Heap::Private.number(), Heap::Lent.number(), other];
    let [private, lent, other] = heaps.map(|heap| allocate(heap, layout));
    // SAFETY: the blocks are never used again, and the handler has the right signature.
    unsafe {
        let starts = [private, lent, other, std::alloc::System.alloc(layout)];
        OFF_LIMITS.get_or_init(|| starts.map(|start| start.addr()..start.addr() + TARGET_SIZE));
        for start in starts {
            assert_eq!(libc::mprotect(start.cast(), TARGET_SIZE, 0), 0);
        }
        let mut action: libc::sigaction = mem::zeroed();
        (action.sa_sigaction, action.sa_flags) =
            (on_signal as *const () as usize, libc::SA_SIGINFO);
        for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGALRM] {
            libc::sigaction(signal, &action, ptr::null_mut());
        }
        libc::alarm(1);
        starts.map(|start| start.expose_provenance() + TARGET_SIZE / 2)
    }
}

fn allocate(heap: HeapNumber, layout: Layout) -> *mut u8 {
    // SAFETY: no layout here is empty.
    let p = in_numbered(heap, || unsafe { black_box(Heaps.alloc(layout)) });
    if !p.is_null() && HeapNumber::of(p.addr()) != Some(heap) {
        exit(BREACHED);
    }
    p
}

fn is_blocked(outcome: &Outcome) -> bool {
    outcome.status.signal() == Some(libc::SIGABRT) && outcome.stderr.contains("cordon: blocked")
}

#[test]
fn the_traps_notice_a_read() {
    for (_, outcome) in in_children(&[0, 1, 2, 3], |target| {
        // SAFETY: none. It is meant to fault.
        unsafe { ptr::with_exposed_provenance::<u8>(set_traps(ARENA)[target]).read_volatile() };
    }) {
        assert_eq!(outcome.status.code(), Some(BREACHED));
    }
}

#[test]
fn a_forged_free_list_is_blocked() {
    let cases = [
        (ARENA, 48, 0),
        (ARENA, 4000, 1),
        (ARENA, 48, 2),
        (FURTHER, 4000, 2),
        (FURTHER, 48, 3),
    ];
    for (_, outcome) in in_children(&cases, |(victim, size, target)| {
        let target = set_traps(victim)[target];
        let layout = Layout::from_size_align(size, 8).unwrap();
        let [_kept, freed] = [allocate(victim, layout), allocate(victim, layout)];
        // SAFETY: none. This is the use after free under test.
        unsafe {
            Heaps.dealloc(freed, layout);
            freed.cast::<usize>().write_volatile(target);
        }
        for _ in 0..10_000 {
            allocate(victim, layout);
        }
    }) {
        assert!(is_blocked(&outcome), "{outcome:#?}");
    }
}

/// Has `forge` give each word of a busy heap a new value, and then goes on using the heap.
fn overwrite_and_go_on(seed: u64, forge: impl Fn(&mut Rng, usize, usize) -> usize) {
    let (rng, victim) = (
        &mut Rng::with_seed(seed),
        [ARENA, FURTHER][seed as usize % 2],
    );
    let random_block = |rng: &mut Rng| {
        let bits = if rng.u8(..100) == 0 { 15 } else { 9 };
        let layout = Layout::from_size_align(8 << rng.u8(..bits), 8).unwrap();
        (allocate(victim, layout), layout)
    };
    let mut blocks: Vec<_> = (0..1000).map(|_| random_block(rng)).collect();
    let mut churn = |rng: &mut Rng, rounds: usize| {
        for _ in 0..rounds {
            // Freeing many at once empties pages, which reaches the headers of the segment.
            let run = rng.usize(..blocks.len())..blocks.len();
            for &(block, layout) in &blocks[run.clone()] {
                // SAFETY: none, once the heap is forged.
                unsafe { Heaps.dealloc(block, layout) };
            }
            blocks[run].fill_with(|| random_block(rng));
        }
    };
    churn(rng, 3);
    let mappings = mappings_in(victim.addresses());
    let targets = set_traps(victim);
    for address in mappings.into_iter().flatten().step_by(8) {
        let word = ptr::with_exposed_provenance_mut::<usize>(address);
        let target = targets[rng.usize(..4)];
        // SAFETY: none. This is the overflow under test.
        unsafe { word.write_volatile(forge(rng, word.read_volatile(), target)) };
    }
    churn(rng, 20);
    exit(0);
}

#[track_caller]
fn assert_confined(outcomes: &[(u64, Outcome)]) {
    for (seed, outcome) in outcomes {
        let is_confined = outcome.status.success() || is_blocked(outcome);
        assert!(is_confined, "{seed}: {outcome:#?}");
    }
    assert!(outcomes.iter().any(|(_, outcome)| is_blocked(outcome)));
}

fn seeds(count: u64) -> Vec<u64> {
    (0..if emulator().is_some() { 6 } else { count }).collect()
}

#[test]
fn overwriting_all_of_a_heap_reaches_nothing_else() {
    assert_confined(&in_children(&seeds(12), |seed| {
        overwrite_and_go_on(seed, |rng, _, target| match seed / 2 % 4 {
            0 => target,
            1 => [0, usize::MAX][seed as usize / 8 % 2],
            2 => rng.usize(..),
            _ => [target, 1, 0][rng.usize(..3)],
        });
    }));
}

/// With most of the heap intact, the allocator gets further before it meets a forgery.
#[test]
fn a_few_forged_pointers_reach_nothing_else() {
    assert_confined(&in_children(&seeds(60), |seed| {
        let rarity = 20 << (seed / 2 % 6);
        overwrite_and_go_on(seed, |rng, old, target| {
            match old >> 32 != 0 && rng.u32(..rarity) == 0 {
                true => target,
                false => old,
            }
        });
    }));
}
