//! A thread's work is one of std's own functions, and its result is searched.

fn main() {
    let directory = std::thread::spawn(std::env::current_exe)
        .join()
        .unwrap()
        .unwrap();
    println!(
        "{:?}",
        memchr::memchr(b'/', directory.as_os_str().as_encoded_bytes())
    );
}
