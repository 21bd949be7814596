//! Closures and structs of several types are copied into one queue of bytes, and run from there.

use std::mem::size_of;

struct Rename {
    to: String,
    tags: Vec<Box<[u8]>>,
}

enum Edit {
    Insert(usize, Vec<u8>),
    Replace { with: Box<Rename> },
}

#[derive(Default)]
struct Queue(Vec<u8>);

type Run = unsafe fn(*const u8) -> (usize, String);

impl Queue {
    fn push<F: FnOnce() -> String>(&mut self, work: F) {
        unsafe fn run<F: FnOnce() -> String>(at: *const u8) -> (usize, String) {
            (size_of::<F>(), unsafe { at.cast::<F>().read_unaligned() }())
        }
        self.0.reserve(size_of::<Run>() + size_of::<F>());
        unsafe {
            let end = self.0.as_mut_ptr().add(self.0.len());
            end.cast::<Run>().write_unaligned(run::<F>);
            end.add(size_of::<Run>()).cast::<F>().write_unaligned(work);
            self.0
                .set_len(self.0.len() + size_of::<Run>() + size_of::<F>());
        }
    }
}

fn shout(bytes: &mut [u8]) -> String {
    unsafe { *bytes.get_unchecked_mut(0) &= !32 };
    String::from_utf8_lossy(bytes).into_owned()
}

fn main() {
    let rename = || Rename {
        to: "name".repeat(2),
        tags: vec![b"tag".to_vec().into()],
    };
    let mut queue = Queue::default();
    let mut first = rename();
    queue.push(move || {
        let whole = &mut first;
        shout(unsafe { whole.to.as_bytes_mut() }) + &shout(&mut whole.tags[0])
    });
    let with = Box::new(rename());
    for edit in [Edit::Insert(1, b"text".to_vec()), Edit::Replace { with }] {
        queue.push(move || match edit {
            Edit::Insert(at, mut text) => shout(&mut text[at..]),
            Edit::Replace { mut with } => shout(&mut with.tags[0]),
        });
    }
    let mut at = 0;
    while at < queue.0.len() {
        let (size, text) = unsafe {
            let start = queue.0.as_ptr().add(at);
            start.cast::<Run>().read_unaligned()(start.add(size_of::<Run>()))
        };
        println!("{text}");
        at += size_of::<Run>() + size;
    }
}
