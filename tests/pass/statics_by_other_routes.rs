//! Unsafe code gets statics through a constant, another static, a trait object and a thread.

use std::hint::black_box;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{LazyLock, Mutex, OnceLock};

static IN_CONSTANT: AtomicU32 = AtomicU32::new(1);
static IN_STATIC: AtomicU32 = AtomicU32::new(2);
static IN_OBJECT: AtomicU32 = AtomicU32::new(3);
static RETURNED: AtomicU32 = AtomicU32::new(4);
static PROMOTED: AtomicU32 = AtomicU32::new(5);
static NEVER_GIVEN: AtomicU32 = AtomicU32::new(6);
static LAZY: LazyLock<[u8; 8]> = LazyLock::new(|| [7; 8]);
static ONCE: OnceLock<[u8; 8]> = OnceLock::new();

const TABLE: &[(&str, &AtomicU32)] = &[("one", &IN_CONSTANT)];
static CHOSEN: Mutex<Option<&AtomicU32>> = Mutex::new(Some(&IN_STATIC));

trait Counter: Sync {
    fn peek(&self) -> u32;
}

impl Counter for AtomicU32 {
    fn peek(&self) -> u32 {
        unsafe { *black_box(self).as_ptr() }
    }
}

static OBJECTS: [&dyn Counter; 1] = [&IN_OBJECT];

fn last(bytes: &[u8]) -> u8 {
    unsafe { *black_box(bytes).as_ptr().add(bytes.len() - 1) }
}

fn main() {
    let returned = std::thread::spawn(|| &RETURNED).join().unwrap();
    let counts = [
        TABLE[0].1.peek(),
        CHOSEN.lock().unwrap().unwrap().peek(),
        OBJECTS[0].peek(),
        returned.peek(),
        const { &[&PROMOTED] }[0].peek(),
        NEVER_GIVEN.fetch_add(1, SeqCst),
    ];
    println!(
        "{counts:?} {} {}",
        last(&*LAZY),
        last(ONCE.get_or_init(|| [8; 8]))
    );
}
