//! The heaps as an allocator.

mod support;

use std::alloc::{GlobalAlloc, Layout};
use std::cell::RefCell;
use std::collections::HashSet;
use std::hint::black_box;
use std::sync::Mutex;
use std::{slice, thread};

use cordon_runtime::{Heap, HeapNumber, Heaps, abi};
use fastrand::Rng;
use support::*;

fn heap_of<T: ?Sized>(p: *const T) -> Option<Heap> {
    Heap::of(p.addr())
}

/// A live allocation whose every byte is `fill`.
struct Block {
    start: *mut u8,
    layout: Layout,
    heap: HeapNumber,
    fill: u8,
}

// SAFETY: a block owns its memory.
unsafe impl Send for Block {}

impl Block {
    fn new(heap: Heap, layout: Layout, zeroed: bool, fill: u8) -> Block {
        Block::in_any(heap.number(), layout, zeroed, fill)
    }

    fn in_any(heap: HeapNumber, layout: Layout, zeroed: bool, fill: u8) -> Block {
        // SAFETY: no layout here is empty.
        let start = in_numbered(heap, || unsafe {
            match zeroed {
                true => Heaps.alloc_zeroed(layout),
                false => Heaps.alloc(layout),
            }
        });
        let block = Block {
            start,
            layout,
            heap,
            fill,
        };
        block.assert_holds(0, if zeroed { layout.size() } else { 0 });
        block.refill();
        block
    }

    fn random(rng: &mut Rng) -> Block {
        let align = 1
            << if rng.u8(..8) == 0 {
                rng.u8(..22)
            } else {
                rng.u8(..5)
            };
        let layout = Layout::from_size_align(random_size(rng), align).unwrap();
        Block::in_any(
            HeapNumber::new(rng.u8(..4)).unwrap(),
            layout,
            rng.bool(),
            rng.u8(1..),
        )
    }

    fn resize(&mut self, size: usize) {
        let kept = size.min(self.layout.size());
        // SAFETY: the block is live, and the size is not zero.
        self.start = unsafe { Heaps.realloc(self.start, self.layout, size) };
        self.layout = Layout::from_size_align(size, self.layout.align()).unwrap();
        self.assert_holds(self.fill, kept);
        self.refill();
    }

    fn refill(&self) {
        // SAFETY: the block is live.
        unsafe { self.start.write_bytes(self.fill, self.layout.size()) };
    }

    fn assert_holds(&self, byte: u8, len: usize) {
        let (first, addresses) = (self.start.addr(), self.heap.addresses());
        assert!(addresses.contains(&first) && first + self.layout.size() <= addresses.end);
        assert_eq!(first % self.layout.align(), 0, "{:?}", self.layout);
        // SAFETY: that many bytes are initialised.
        let bytes = unsafe { slice::from_raw_parts(self.start, len) };
        let expected = [byte; 4096];
        assert!(bytes.chunks(4096).all(|part| expected.starts_with(part)));
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        self.assert_holds(self.fill, self.layout.size());
        // SAFETY: the block is live.
        unsafe { Heaps.dealloc(self.start, self.layout) };
    }
}

fn random_size(rng: &mut Rng) -> usize {
    let bits = match rng.u16(..500) {
        0 => 24,
        1..40 => rng.u8(13..22),
        _ => rng.u8(1..13),
    };
    rng.usize(1..1 << bits)
}

/// Threads that share `pool` resize and free each other's blocks.
fn churn(seed: u64, pool: &Mutex<Vec<Block>>) {
    let rng = &mut Rng::with_seed(seed);
    for _ in 0..2000 {
        let taken = {
            let mut pool = pool.lock().unwrap();
            let index = rng.usize(..300);
            (index < pool.len()).then(|| pool.swap_remove(index))
        };
        let block = match taken {
            None => Block::random(rng),
            Some(_) if rng.bool() => continue,
            Some(mut block) => {
                in_heap(Heap::ALL[rng.usize(..3)], || block.resize(random_size(rng)));
                block
            }
        };
        pool.lock().unwrap().push(block);
    }
}

#[test]
fn blocks_keep_their_heap_alignment_and_contents() {
    for seed in 0..4 {
        churn(seed, &Mutex::default());
    }
}

#[test]
fn threads_free_each_others_blocks() {
    let pool = &Mutex::default();
    for round in 0..2 {
        thread::scope(|scope| {
            for seed in 0..8 {
                scope.spawn(move || churn(100 * round + seed, pool));
            }
        });
    }
}

/// Neither these blocks nor the room between them is a whole number of large pages.
#[test]
fn giving_memory_back_spares_its_neighbours_with_any_page_size() {
    // SAFETY: always allowed.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
    if let Some((_, emulated)) = emulator().unwrap_or_default().split_once(" -p ") {
        assert_eq!(emulated, page.to_string());
    }
    in_child(|()| {
        let layout = Layout::from_size_align(80 << 10, 8).unwrap();
        let new = |zeroed| Block::new(Heap::Lent, layout, zeroed, 3);
        let all: Vec<_> = (0..500).map(|_| new(false)).collect();
        let _kept: Vec<_> = all.into_iter().step_by(7).collect();
        let _again: Vec<_> = (0..400).map(|_| new(true)).collect();
    })
    .assert_clean();
}

/// Programs rebuild a vector or a `CString` with another capacity, which glibc ignores.
#[test]
fn a_block_may_be_freed_with_the_wrong_size() {
    for (real, claimed) in [
        (16, 1000),
        (1000, 16),
        (100_000, 1),
        (5 << 20, 64),
        (64, 5 << 20),
    ] {
        let layout = |size| Layout::from_size_align(size, 1).unwrap();
        let blocks = [(); 20].map(|()| {
            // SAFETY: this is what programs rely on with Rust's default allocator.
            unsafe { Heaps.dealloc(Heaps.alloc(layout(real)), layout(claimed)) };
            [real, claimed]
                .map(|size| Block::new(Heap::Private, layout(size), false, size as u8 | 1))
        });
        drop(blocks);
    }
}

#[test]
fn errno_survives_allocating_and_freeing() {
    let layout = Layout::from_size_align(1 << 46, 1).unwrap();
    // SAFETY: the pointer is to this thread's `errno`, and the layout is not empty.
    unsafe {
        *libc::__errno_location() = libc::EDOM;
        assert!(black_box(Heaps.alloc(layout)).is_null());
    }
    churn(7, &Mutex::default());
    assert_eq!(errno(), libc::EDOM);
}

#[test]
fn every_small_size_has_its_alignment() {
    for (size, align) in (1..200).flat_map(|size| [1, 16, 32, 256].map(|align| (size, align))) {
        let layout = Layout::from_size_align(size, align).unwrap();
        for heap in Heap::ALL {
            let mut blocks = [true, false, false].map(|zero| Block::new(heap, layout, zero, 1));
            blocks[0].resize(200 - size);
        }
    }
}

#[test]
fn huge_alignments_are_served_and_their_addresses_reused() {
    for (heap, bits) in Heap::ALL
        .into_iter()
        .flat_map(|h| [24, 25, 26, 30].map(|b| (h, b)))
    {
        let layout = Layout::from_size_align(5000, 1 << bits).unwrap();
        Block::new(heap, layout, true, 1).resize(100_000);
    }
    let layout = Layout::from_size_align(1, 1 << 26).unwrap();
    let starts = (0..200).map(|_| Block::new(Heap::Lent, layout, true, 1).start);
    assert!(starts.collect::<HashSet<_>>().len() < 50);
}

#[test]
fn absurd_sizes_fail_as_they_do_in_the_system_allocator() {
    for heap in Heap::ALL {
        for size in [900 << 30, 1 << 48, isize::MAX as usize] {
            let layout = Layout::from_size_align(size, 1).unwrap();
            // SAFETY: the layout is not empty, and a failed `realloc` leaves the block as it was.
            unsafe {
                // With overcommit always on, the system serves the first size.
                if black_box(std::alloc::System.alloc(layout)).is_null() {
                    assert!(in_heap(heap, || Heaps.alloc(layout)).is_null());
                    let block = Block::new(heap, Layout::new::<u64>(), false, 1);
                    assert!(Heaps.realloc(block.start, block.layout, size).is_null());
                }
            }
        }
    }
}

#[test]
fn freed_secrets_never_show_in_another_heap() {
    in_child(|()| {
        for size in [64, 5000, 300_000, 6 << 20] {
            let count = (2 << 20) / size + 1;
            let secrets = move || drop(black_box(vec![vec![MARK; size]; count]));
            secrets();
            thread::spawn(secrets).join().unwrap();
            for heap in [Heap::Lent, Heap::Arena].repeat(count) {
                let fresh = in_heap(heap, || Vec::<u8>::with_capacity(size))
                    .leak()
                    .as_ptr();
                assert_eq!(heap_of(fresh), Some(heap));
                // SAFETY: the block is live. C may read bytes that Rust calls uninitialised.
                let found =
                    unsafe { libc::memmem(fresh.cast(), size, [MARK; 8].as_ptr().cast(), 8) };
                assert!(found.is_null());
            }
        }
    })
    .assert_clean();
}

#[test]
fn the_current_heap_nests_and_belongs_to_one_thread() {
    let placed = || heap_of(black_box(&*Box::new(0u8))).unwrap();
    in_heap(Heap::Arena, || {
        assert_eq!(in_heap(Heap::Lent, placed), Heap::Lent);
        assert_eq!(placed(), Heap::Arena);
        assert_eq!(thread::spawn(placed).join().unwrap(), Heap::Private);
    });
    assert_eq!(placed(), Heap::Private);
}

#[test]
fn push_in_places_a_buffer_and_grows_as_push_does() {
    let (mut placed, mut plain) = (Vec::new(), Vec::new());
    for value in 0..1000 {
        abi::push_in(&mut placed, value, Heap::Lent as u8);
        plain.push(value);
        assert_eq!(placed.capacity(), plain.capacity());
    }
    assert_eq!(placed, plain);
    assert_eq!(heap_of(placed.as_ptr()), Some(Heap::Lent));
    assert_eq!(heap_of(plain.as_ptr()), Some(Heap::Private));
}

#[test]
fn a_panic_payload_is_in_the_arena() {
    let payload = std::panic::catch_unwind(|| panic!("{}", black_box(7))).unwrap_err();
    assert_eq!(heap_of(&*payload), Some(Heap::Arena));
    let text = payload.downcast_ref::<String>().unwrap();
    assert_eq!(heap_of(text.as_ptr()), Some(Heap::Arena));
}

#[test]
fn a_thread_allocates_while_it_is_torn_down() {
    static LEFT: Mutex<Vec<Block>> = Mutex::new(Vec::new());
    fn leave_blocks() {
        let blocks = Heap::ALL.map(|heap| Block::new(heap, Layout::new::<[u8; 99]>(), false, 9));
        LEFT.lock().unwrap().extend(blocks);
    }
    struct Late;
    impl Drop for Late {
        fn drop(&mut self) {
            leave_blocks();
        }
    }
    thread_local!(static LATE: RefCell<Option<Late>> = const { RefCell::new(None) });
    extern "C" fn after_the_allocators_own(_: *mut libc::c_void) {
        leave_blocks();
    }

    let mut key = 0;
    // SAFETY: the pointer is to a local.
    unsafe { libc::pthread_key_create(&mut key, Some(after_the_allocators_own)) };
    let work = move || {
        leave_blocks();
        LATE.set(Some(Late));
        // SAFETY: the key is live, and its destructor ignores the value.
        unsafe { libc::pthread_setspecific(key, std::ptr::dangling()) };
    };
    for _ in 0..20 {
        thread::spawn(work).join().unwrap();
    }
    assert_eq!(LEFT.lock().unwrap().drain(..).count(), 20 * 9);
}

#[test]
fn a_forked_child_uses_every_heap() {
    in_child(|()| {
        let pool = Mutex::default();
        churn(1, &pool);
        // SAFETY: the harness's other thread is only waiting, and the pointer is to a local.
        unsafe {
            let (child, mut status) = (gated(|| libc::fork()), -1);
            if child == 0 {
                churn(2, &pool);
                libc::_exit(5);
            }
            libc::waitpid(child, &mut status, 0);
            assert_eq!(libc::WEXITSTATUS(status), 5);
        }
    })
    .assert_clean();
}
