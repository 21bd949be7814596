//! A closure is moved into inline words, and called through a vtable that was kept as a number.

use std::mem::{MaybeUninit, forget, transmute};

struct Small {
    storage: [MaybeUninit<usize>; 6],
    vtable: usize,
}

fn store<F: Fn(&mut Vec<u8>) + 'static>(job: F) -> Small {
    let (_, vtable) = unsafe { transmute::<&dyn Fn(&mut Vec<u8>), (*const (), usize)>(&job) };
    let mut storage = [MaybeUninit::uninit(); 6];
    unsafe {
        std::ptr::copy_nonoverlapping(
            (&raw const job).cast::<u8>(),
            storage.as_mut_ptr().cast(),
            size_of::<F>(),
        )
    };
    forget(job);
    Small { storage, vtable }
}

fn main() {
    let (name, table) = ("job".to_owned(), [3u8; 8]);
    let small = Box::new(store(move |out| unsafe {
        *out.get_unchecked_mut(0) = *name.as_bytes().get_unchecked(1) + *table.get_unchecked(2);
    }));
    let parts = (small.storage.as_ptr().cast::<()>(), small.vtable);
    let job = unsafe { transmute::<(*const (), usize), &dyn Fn(&mut Vec<u8>)>(parts) };
    let mut out = vec![0];
    job(&mut out);
    println!("{out:?}");
}
