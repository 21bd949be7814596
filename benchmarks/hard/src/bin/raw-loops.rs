//! Unchecked loops that the compiler vectorises, if no check is in the way.

use std::hint::black_box;

#[inline(never)]
fn add(to: &mut [u32], from: &[u32], count: usize) {
    for at in 0..count {
        // SAFETY: the caller passes the length of both.
        unsafe { *to.get_unchecked_mut(at) += *from.get_unchecked(at) & 0xff };
    }
}

fn main() {
    let from: Vec<u32> = hard_cases::numbers()
        .map(|it| it as u32)
        .take(2000)
        .collect();
    let mut to = vec![0; from.len()];
    for _ in 0..hard_cases::rounds() {
        add(&mut to, &from, black_box(from.len()));
    }
    println!("{}", to.iter().map(|it| u64::from(*it)).sum::<u64>());
}
