//! Short-lived objects in all three heaps.

use std::collections::BTreeMap;
use std::hint::black_box;

fn main() {
    let mut sum: usize = 0;
    for _ in 0..hard_cases::rounds() {
        let mut private: BTreeMap<u64, Box<[u64]>> = BTreeMap::new();
        for number in hard_cases::numbers().take(1000) {
            private.insert(number % 64, vec![number; number as usize % 9].into());
            let lent = black_box(number.to_string());
            let mut arena = black_box(vec![1u8; 1 + number as usize % 100]);
            // SAFETY: neither is empty.
            unsafe { *arena.get_unchecked_mut(0) = *lent.as_bytes().get_unchecked(0) };
            sum += usize::from(arena[0]);
        }
        sum += private.values().map(|it| it.len()).sum::<usize>();
    }
    println!("{sum}");
}
