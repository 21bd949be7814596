//! Unsafe code reads what std hands back from its own keeping: a thread's name and a panic's payload.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

struct Abort {
    code: [u8; 8],
    why: String,
}

fn main() {
    let builder = std::thread::Builder::new().name(format!("worker-{}", std::process::id().min(1)));
    let worker = builder.spawn(|| unsafe { *std::thread::current().name().unwrap().as_ptr() });
    println!("{}", worker.unwrap().join().unwrap());

    let why = "stop".repeat(2);
    let payload: Box<dyn Any + Send> = Box::new(Abort { code: [3; 8], why });
    let caught = catch_unwind(AssertUnwindSafe(|| resume_unwind(payload)));
    let mut abort = caught.unwrap_err().downcast::<Abort>().unwrap();
    unsafe { *abort.code.as_mut_ptr() = *abort.why.as_ptr() };
    println!("{:?}", abort.code);
}
