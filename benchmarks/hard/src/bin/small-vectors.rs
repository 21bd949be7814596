//! smallvec in tight loops, both inline and spilled.

use std::hint::black_box;

use smallvec::SmallVec;

fn main() {
    let lengths: Vec<u64> = hard_cases::numbers().map(|it| it % 24).take(1000).collect();
    let mut sum: u64 = 0;
    for _ in 0..hard_cases::rounds() {
        for &length in &lengths {
            let mut small: SmallVec<[u64; 16]> = SmallVec::new();
            for value in 0..length {
                small.push(value);
            }
            small.insert(small.len() / 2, sum);
            sum = black_box(&small)
                .iter()
                .fold(sum, |sum, it| sum.wrapping_add(*it));
            while let Some(value) = small.pop() {
                sum ^= value;
            }
        }
    }
    println!("{sum}");
}
