//! hashbrown in tight loops, on a table that fits the cache.

use hashbrown::HashMap;

fn main() {
    let keys: Vec<u64> = hard_cases::numbers()
        .map(|it| it % 8192)
        .take(10_000)
        .collect();
    let mut sum: u64 = 0;
    for _ in 0..hard_cases::rounds() {
        let mut table: HashMap<u64, u64> = HashMap::new();
        for &key in &keys {
            *table.entry(key).or_default() += 1;
        }
        sum += keys
            .iter()
            .filter_map(|key| table.get(&(key + 1)))
            .sum::<u64>();
        sum += keys[..2000]
            .iter()
            .filter_map(|key| table.remove(key))
            .sum::<u64>();
        sum += table.values().sum::<u64>();
    }
    println!("{sum}");
}
