//! A `Box<dyn FnOnce>` is the work of a thread, and writes to a field that it captured.

fn main() {
    let mut job = (1u8, vec![2u8]);
    let work: Box<dyn FnOnce() + Send> = Box::new(move || {
        let job = &mut job;
        unsafe { *std::ptr::from_mut(&mut job.0) = 3 };
        println!("{job:?}");
    });
    std::thread::spawn(work).join().unwrap();
}
