//! Variables that move off the stack keep their contents through recursion, panics, threads and coroutines.

use std::hint::black_box;
use std::{panic, thread};

use corosensei::{Coroutine, CoroutineResult, Yielder};

#[inline(never)]
fn fill(bytes: &mut [u8], with: u8) {
    unsafe { bytes.as_mut_ptr().write_bytes(with, bytes.len()) }
}

fn holds(bytes: &[u8], byte: u8) -> bool {
    black_box(bytes).iter().all(|it| *it == byte)
}

fn recurse(depth: u32) -> bool {
    let mut row = [0u8; 700];
    fill(&mut row, depth as u8);
    (depth == 0 || recurse(depth - 1)) && holds(&row, depth as u8)
}

#[inline(never)]
fn by_value(mut row: [u8; 90], with: u8) -> [u8; 90] {
    fill(&mut row[1..], with);
    row
}

const fn in_constant() -> u8 {
    let mut row = [0u8; 9];
    unsafe { row.as_mut_ptr().add(black_box(4)).write(6) };
    row[4]
}

#[repr(align(4096))]
struct Page([u8; 4096]);

fn in_turns() -> bool {
    let work = |with: u8| {
        Coroutine::new(move |yielder: &Yielder<(), ()>, ()| {
            (0..50).fold(true, |all, round| {
                let mut row = [0u8; 300];
                fill(&mut row, with + round);
                yielder.suspend(());
                all && holds(&row, with + round)
            })
        })
    };
    let mut pair = [work(1), work(100)];
    loop {
        if let [CoroutineResult::Return(one), CoroutineResult::Return(other)] =
            pair.each_mut().map(|it| it.resume(()))
        {
            return one && other;
        }
    }
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    let (mut large, mut page) = ([0u8; 300_000], Page([0; _]));
    fill(&mut large, 9);
    fill(&mut page.0, 8);
    let caught = panic::catch_unwind(|| {
        let mut row = [0u8; 64];
        fill(&mut row, 1);
        assert!(holds(&row, 2));
    });
    let threads = Vec::from_iter((0..40).map(|_| thread::spawn(|| recurse(500))));
    let joined = threads.into_iter().all(|it| it.join().unwrap());
    println!(
        "{} {joined} {} {}",
        recurse(2000),
        caught.is_err(),
        in_turns()
    );
    println!("{:?}", &by_value(by_value([7; 90], 1), 2)[..3]);
    println!("{} {}", const { in_constant() }, in_constant());
    println!(
        "{} {} {}",
        holds(&large, 9),
        holds(&page.0, 8),
        (&raw const page).is_aligned()
    );
}
