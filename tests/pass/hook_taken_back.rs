//! A panic hook is taken back from std and dropped, and a closure comes back as a panic's payload.

use std::panic;

type Fix = Box<dyn Fn(&mut [u8]) + Send>;

fn main() {
    panic::set_hook(Box::new(|_| {}));
    let fix: Fix = Box::new(|bytes| unsafe { *bytes.get_unchecked_mut(0) = 4 });
    let payload =
        panic::catch_unwind(panic::AssertUnwindSafe(|| panic::panic_any(fix))).unwrap_err();
    drop(panic::take_hook());
    let mut bytes = vec![0u8; 2];
    payload.downcast_ref::<Fix>().unwrap()(&mut bytes);
    println!("{bytes:?}");
}
