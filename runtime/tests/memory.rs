//! How much memory the heaps hold, and when they give it back.

mod support;

use std::hint::black_box;
use std::sync::Barrier;
use std::thread;

use cordon_runtime::{Heap, HeapNumber};
use fastrand::Rng;
use support::*;

const MIB: usize = 1 << 20;

#[test]
fn freed_memory_goes_back_at_once() {
    let total = if emulator().is_some() { 100 } else { 200 } * MIB;
    // With a survivor in each segment, no segment can be unmapped.
    let cases = [
        (total, 0),
        (MIB, 0),
        (300_000, 0),
        (5000, 0),
        (200, 0),
        (5000, 1000),
        (200, 30_000),
    ];
    for (case, outcome) in in_children(&cases, |(size, survivors_apart)| {
        let before = resident_in_heaps();
        let mut blocks: Vec<_> = (0..total / size).map(|_| vec![1u8; size]).collect();
        assert!(resident_in_heaps() - before > total * 9 / 10);
        let survivors: Vec<_> = match survivors_apart {
            0 => Vec::new(),
            apart => blocks
                .iter_mut()
                .step_by(apart)
                .map(std::mem::take)
                .collect(),
        };
        Rng::with_seed(1).shuffle(&mut blocks);
        drop(black_box(blocks));
        let kept = resident_in_heaps().saturating_sub(before);
        assert!(kept < 36 * MIB, "{} MiB stay", kept / MIB);
        assert!(survivors.iter().flatten().all(|&byte| byte == 1));
    }) {
        assert!(outcome.status.success(), "{case:?}: {outcome:#?}");
    }
}

#[test]
fn a_large_zeroed_block_is_not_touched() {
    let cases = [(768 * MIB, 1), (6 * MIB, 40), (MIB, 200), (200_000, 1000)];
    for (_, outcome) in in_children(&cases, |(size, count)| {
        thread::spawn(|| black_box(vec![1u8; 5000])).join().unwrap();
        let before = resident_in_heaps();
        // The second round reuses the first one's memory.
        for _ in 0..2 {
            let mut blocks: Vec<_> = (0..count).map(|_| black_box(vec![0u8; size])).collect();
            assert!(resident_in_heaps() < before + 4 * MIB);
            assert_eq!(blocks[0][size / 2], 0);
            blocks[0][size / 2] = 1;
        }
    }) {
        outcome.assert_clean();
    }
}

fn page_faults() -> usize {
    // SAFETY: all zeros is a valid answer, and the pointer is to a local.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_THREAD, &mut usage);
        usage.ru_minflt as usize
    }
}

#[test]
fn a_buffer_that_comes_and_goes_keeps_its_pages() {
    for (_, outcome) in in_children(&[100_000, 3 * MIB, 20 * MIB], |size| {
        let come_and_go = |rounds| (0..rounds).for_each(|_| drop(black_box(vec![1u8; size])));
        come_and_go(3);
        let before = page_faults();
        come_and_go(20);
        assert!(page_faults() - before < 200, "{}", page_faults() - before);
    }) {
        outcome.assert_clean();
    }
}

fn grown_by_doubling(size: usize) -> Vec<u8> {
    let mut bytes = vec![1u8; 4096];
    while bytes.len() < size {
        bytes.extend_from_within(..);
    }
    black_box(bytes)
}

#[test]
fn a_growing_buffer_leaves_few_pages_behind() {
    in_child(|()| {
        let before = resident_in_heaps();
        let bytes = grown_by_doubling(32 * MIB);
        let waste = resident_in_heaps() - before - bytes.len();
        assert!(waste < 5 * MIB, "{} KiB", waste >> 10);
        assert!(bytes.iter().all(|&byte| byte == 1));
    })
    .assert_clean();
}

#[test]
fn a_buffer_that_grows_again_and_again_keeps_its_pages() {
    for (size, outcome) in in_children(&[2 * MIB, 4 * MIB, 8 * MIB, 16 * MIB], |size| {
        let grow_and_go = |rounds| (0..rounds).for_each(|_| drop(grown_by_doubling(size)));
        grow_and_go(4);
        let before = page_faults();
        grow_and_go(10);
        assert!(page_faults() - before < 200, "{}", page_faults() - before);
    }) {
        assert!(outcome.status.success(), "{size}: {outcome:#?}");
    }
}

#[test]
fn the_memory_of_threads_that_end_is_reused() {
    in_child(|()| {
        for heap in Heap::ALL.into_iter().cycle().take(90) {
            let work = move || in_heap(heap, || black_box(vec![vec![1u8; 4000]; 1000]));
            drop(thread::spawn(work).join().unwrap());
        }
        let kept = resident_in_heaps() / MIB;
        assert!(kept < 30, "360 MB passed through and {kept} MiB stayed");
    })
    .assert_clean();
}

#[test]
fn a_huge_block_grows_without_a_second_copy() {
    if emulator().is_some() {
        return skip("an emulator's own memory would be measured");
    }
    in_child(|()| {
        let mut bytes: Vec<u64> = (0..(8 << 20) + 5).collect();
        // The first time it has to move, and the second time it can stay.
        let _neighbour = black_box(vec![0u8; 64 * MIB]);
        let before = status_bytes("VmHWM");
        for factor in [1, 3] {
            bytes.reserve_exact(factor * bytes.len());
        }
        assert!(status_bytes("VmHWM") - before < 4 * MIB);
        assert!(bytes.iter().copied().eq(0..(8 << 20) + 5));
        assert_eq!(Heap::of(bytes.as_ptr().addr()), Some(Heap::Private));
    })
    .assert_clean();
}

/// Runs `work` on that many threads, and `measure` while they all hold its result.
fn with_threads<T>(count: u64, work: impl Fn(u64) -> T + Sync, measure: impl FnOnce()) {
    let (barrier, work) = (&Barrier::new(count as usize + 1), &work);
    thread::scope(|scope| {
        for seed in 0..count {
            let hold = move || {
                let _held = black_box(work(seed));
                barrier.wait();
                barrier.wait();
            };
            let small = thread::Builder::new().stack_size(128 << 10);
            if let Err(error) = small.spawn_scoped(scope, hold) {
                eprintln!("thread {seed} did not start: {error}");
                std::process::exit(1);
            }
        }
        barrier.wait();
        let measured = std::panic::catch_unwind(std::panic::AssertUnwindSafe(measure));
        barrier.wait();
        measured.unwrap();
    });
}

#[test]
fn thousands_of_threads_take_few_addresses() {
    let count = if cfg!(target_arch = "x86_64") {
        10_000
    } else {
        4000
    };
    in_child(|()| {
        let work = |_| Heap::ALL.map(|heap| in_heap(heap, || vec![1u8; 100]));
        with_threads(count, work, || {
            for heap in Heap::ALL {
                let mapped: usize = mappings_in(heap.addresses())
                    .iter()
                    .map(|it| it.len())
                    .sum();
                assert!(mapped < count as usize * 4096, "{heap:?}: {mapped}");
            }
        });
    })
    .assert_clean();
}

/// benchmarks/heaps compares with glibc. It needs more than the live bytes, so this is stricter.
#[test]
fn sixty_four_threads_in_eight_heaps_waste_little() {
    const KEPT: usize = 256;
    const LIVE: usize = 64 * KEPT * 512;
    in_child(|()| {
        let work = |seed| {
            let rng = &mut Rng::with_seed(seed);
            let mut blocks = vec![Vec::new(); KEPT];
            for index in (0..KEPT).cycle().take(4000) {
                let heap = HeapNumber::new(rng.u8(..8)).unwrap();
                blocks[index] = in_numbered(heap, || vec![1u8; rng.usize(1..1024)]);
            }
            blocks
        };
        with_threads(64, work, || {
            let resident = resident_in_heaps();
            assert!(
                (LIVE..LIVE * 11 / 10 + 16 * MIB).contains(&resident),
                "{resident}"
            );
        });
    })
    .assert_clean();
}
