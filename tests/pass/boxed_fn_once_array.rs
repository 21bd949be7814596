//! A boxed `FnOnce` hands an array that it captured to `write`.

fn main() {
    let line = *b"from a job\n";
    let job: Box<dyn FnOnce() -> isize> =
        Box::new(move || unsafe { libc::write(1, line.as_ptr().cast(), line.len()) });
    println!("{}", std::hint::black_box(job)());
}
