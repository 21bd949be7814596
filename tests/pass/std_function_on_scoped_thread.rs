//! A worker pool runs a function pointer, which is one of std's, on a scoped thread.

use std::thread;

fn on_worker<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| scope.spawn(work).join().unwrap())
}

fn main() {
    let work: fn() -> _ = std::env::temp_dir;
    let folder = on_worker(std::hint::black_box(work));
    println!(
        "{:?}",
        memchr::memchr(b'/', folder.as_os_str().as_encoded_bytes())
    );
}
