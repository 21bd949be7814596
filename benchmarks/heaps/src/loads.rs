//! Patterns of allocating and freeing. Each block goes to one of eight heaps, at random.

use std::marker::PhantomData;
use std::sync::{Barrier, mpsc};
use std::{array, fs, thread};

use fastrand::Rng;

use crate::allocators::{Allocator, HEAPS};

pub const TIMED: [&str; 7] = [
    "pairs", "churn", "batches", "growth", "buffers", "handover", "threads",
];

/// How many blocks each of the 64 threads keeps.
pub const WEIGHED: [(&str, usize); 3] = [("idle", 64), ("light", 512), ("heavy", 8192)];

struct Block<A: Allocator>(*mut u8, usize, PhantomData<A>);

// SAFETY: a block owns its memory.
unsafe impl<A: Allocator> Send for Block<A> {}

impl<A: Allocator> Block<A> {
    #[inline(always)]
    fn new((size, heap): Request) -> Self {
        let start = A::allocate(size, heap);
        assert!(!start.is_null(), "out of memory");
        // SAFETY: the block is not empty.
        unsafe { start.write_volatile(1) };
        Block(start, size, PhantomData)
    }

    fn filled(request: Request) -> Self {
        let block = Self::new(request);
        // SAFETY: the block has that size.
        unsafe { block.0.write_bytes(1, block.1) };
        block
    }
}

impl<A: Allocator> Drop for Block<A> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the block is live.
        unsafe { A::free(self.0, self.1) }
    }
}

/// A size and a heap.
type Request = (usize, u8);

/// Each doubling of the size, from `least` to `most`, is as likely as the next.
fn random(rng: &mut Rng, least: usize, most: usize) -> Request {
    let below = least << rng.u32(..(most / least).ilog2());
    (below + rng.usize(1..=below), rng.u8(..HEAPS))
}

/// Drawn beforehand, so that drawing them is not measured.
fn requests(least: usize, most: usize) -> impl FnMut() -> Request {
    let rng = &mut Rng::with_seed(1);
    let drawn: Box<[Request; 1 << 13]> = Box::new(array::from_fn(|_| random(rng, least, most)));
    let mut index = 0;
    move || {
        index += 1;
        drawn[index % drawn.len()]
    }
}

/// Allocates and frees about `count` blocks.
pub fn run<A: Allocator>(load: &str, count: usize) {
    match load {
        "pairs" => replace::<A>(count, 1, requests(8, 1024)),
        "churn" => replace::<A>(count, 4096, requests(8, 2048)),
        "batches" => in_batches::<A>(count, 1000, drop),
        "growth" => in_batches::<A>(count, 200_000, drop),
        "buffers" => replace::<A>(count, 256, requests(2048, 256 << 10)),
        "handover" => thread::scope(|scope| {
            let (sender, receiver) = mpsc::sync_channel(4);
            scope.spawn(|| receiver.into_iter().for_each(drop));
            in_batches::<A>(count, 1000, move |batch| sender.send(batch).unwrap());
        }),
        "threads" => thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| run::<A>("churn", count / 8));
            }
        }),
        _ => unreachable!("main checks the name"),
    }
}

/// Keeps `kept` blocks, and replaces one at random each time.
fn replace<A: Allocator>(count: usize, kept: usize, mut next: impl FnMut() -> Request) {
    let mut blocks: Vec<Block<A>> = (0..kept).map(|_| Block::new(next())).collect();
    let rng = &mut Rng::with_seed(2);
    for _ in 0..count {
        blocks[rng.u32(..) as usize & (kept - 1)] = Block::new(next());
    }
}

fn in_batches<A: Allocator>(count: usize, size: usize, mut free: impl FnMut(Vec<Block<A>>)) {
    let mut next = requests(8, 1024);
    for _ in 0..count.div_ceil(size) {
        free((0..size).map(|_| Block::new(next())).collect());
    }
}

/// The resident KiB of the process, once 64 threads have each replaced their blocks many times.
pub fn weigh<A: Allocator>(kept: usize) -> usize {
    const THREADS: usize = 64;
    let barrier = &Barrier::new(THREADS + 1);
    thread::scope(|scope| {
        for seed in 0..THREADS as u64 {
            scope.spawn(move || {
                let rng = &mut Rng::with_seed(seed);
                let new = |rng: &mut Rng| Block::<A>::filled(random(rng, 8, 2048));
                let mut blocks: Vec<_> = (0..kept).map(|_| new(rng)).collect();
                for _ in 0..20_000 {
                    let index = rng.usize(..kept);
                    blocks[index] = new(rng);
                }
                barrier.wait();
                barrier.wait();
            });
        }
        barrier.wait();
        let status = fs::read_to_string("/proc/self/status");
        barrier.wait();
        let status = status.expect("Linux has this file");
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
        let number = line.and_then(|line| line.split_whitespace().next()?.parse().ok());
        number.expect("the file gives the resident memory")
    })
}
