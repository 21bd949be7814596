//! A sampling profiler's handler counts in a private table, whichever side of a gate it interrupts.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

unsafe extern "C" {
    fn prebuilt_fold(bytes: *const u8, count: usize, step: extern "C" fn(u8) -> u64) -> u64;
}

static SAMPLES: OnceLock<Vec<AtomicUsize>> = OnceLock::new();
static WEIGHTS: OnceLock<Vec<u64>> = OnceLock::new();

extern "C" fn sample(_: i32) {
    SAMPLES.get().unwrap()[1].fetch_add(1, Relaxed);
}

extern "C" fn weigh(byte: u8) -> u64 {
    WEIGHTS.get().unwrap()[usize::from(byte)]
}

fn sample_every(microseconds: i64) {
    let period = libc::timeval {
        tv_sec: 0,
        tv_usec: microseconds,
    };
    let timer = libc::itimerval {
        it_interval: period,
        it_value: period,
    };
    unsafe { libc::syscall(libc::SYS_setitimer, libc::ITIMER_REAL, &timer, 0usize) };
}

fn main() {
    let samples = SAMPLES.get_or_init(|| (0..4).map(|_| AtomicUsize::new(0)).collect());
    WEIGHTS.get_or_init(|| (0..256).map(|it| it * it).collect());
    unsafe { libc::signal(libc::SIGALRM, sample as *const () as usize) };
    sample_every(1000);
    let mut sums = std::collections::BTreeSet::new();
    while samples[1].load(Relaxed) < 200 {
        let bytes = Vec::from_iter(0..=255);
        sums.insert(unsafe { prebuilt_fold(bytes.as_ptr(), bytes.len(), weigh) });
    }
    sample_every(0);
    println!("{sums:?}");
}
