//! The runtime's side of the libc functions that c/interpose_memory.c takes the place of.

mod malloc;
mod mmap;
mod rebind;

// Sends each reference in the program's own file to the `__wrap_` function of that name. build.rs
// does the same for this crate's tests.
#[cfg(cordon_hardened)]
#[link(kind = "link-arg", name = "--wrap=free")]
#[link(kind = "link-arg", name = "--wrap=realloc")]
#[link(kind = "link-arg", name = "--wrap=malloc_usable_size")]
unsafe extern "C" {}

/// One of the three functions. `own` is zero unless the program's file has its own definition.
#[repr(C)]
struct Replaced {
    own: usize,
    ours: usize,
}

unsafe extern "C" {
    /// Finds the functions to pass other calls on to.
    fn cordon_interpose_memory(replaced: &mut [Replaced; 3]);
}

pub fn start() {
    let mut replaced = [const { Replaced { own: 0, ours: 0 } }; 3];
    // SAFETY: this runs once, before the program's threads.
    unsafe {
        cordon_interpose_memory(&mut replaced);
        for function in replaced.iter().filter(|function| function.own != 0) {
            rebind::in_libraries(function.own, function.ours);
        }
    }
}
