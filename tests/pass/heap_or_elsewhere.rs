//! Each access is given a heap object, and also memory that lies elsewhere by a roundabout way.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::RefCell;
use std::ffi::CStr;
use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::sync::atomic::AtomicU8;
use std::sync::{Arc, LazyLock};

/// Each use is an access of its own.
macro_rules! first {
    ($other:expr) => {{
        let heap = vec![1u8; 4];
        for pointer in [heap.as_ptr(), $other] {
            print!("{} ", unsafe { pointer.read_volatile() });
        }
    }};
}

struct Mixed {
    name: [u8; 4],
    _count: AtomicU8,
}

static MIXED: Mixed = Mixed {
    name: [2; 4],
    _count: AtomicU8::new(0),
};
static NAMES: [&[u8]; 1] = [&MIXED.name];
const NAME: &[u8] = &MIXED.name;
static TABLE: [u8; 4] = [3; 4];
static LAZY: LazyLock<[u8; 4]> = LazyLock::new(|| [4; 4]);
thread_local!(static LOCAL: RefCell<[u8; 4]> = const { RefCell::new([5; 4]) });

struct Sink;

impl Write for Sink {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        first!(text.as_ptr());
        Ok(())
    }
}

impl Hasher for Sink {
    fn write(&mut self, bytes: &[u8]) {
        first!(bytes.as_ptr());
    }

    fn finish(&self) -> u64 {
        0
    }
}

fn main() {
    first!(NAMES[0].as_ptr());
    first!(NAME.as_ptr());
    first!(TABLE.as_ptr());
    first!(LAZY.as_ptr());
    first!(LOCAL.with(|it| it.as_ptr()).cast_const().cast());
    first!(c"text".as_ptr().cast());
    first!(std::thread::current().name().unwrap().as_ptr());
    let mut shared: Arc<CStr> = c"x".into();
    drop(std::mem::take(&mut shared));
    first!(shared.as_ptr().cast());
    first!(unsafe { System.alloc_zeroed(Layout::new::<u8>()) });
    write!(Sink, "{}", std::hint::black_box(77)).unwrap();
    78u8.hash(&mut Sink);
    println!();
}
