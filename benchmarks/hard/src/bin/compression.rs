//! zstd's C, which `sfi` checks at every access.

fn main() {
    let text = hard_cases::text(1 << 20);
    let mut size = 0;
    for _ in 0..hard_cases::rounds() {
        let packed = zstd::bulk::compress(&text, 3).expect("it compresses");
        let unpacked = zstd::bulk::decompress(&packed, text.len()).expect("it decompresses");
        assert_eq!(unpacked, text);
        size += packed.len();
    }
    println!("{size}");
}
