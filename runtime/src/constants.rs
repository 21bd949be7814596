//! Where the constants of the program and its libraries lie, which every check lets through.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use libc::{PF_W, PT_GNU_RELRO, PT_LOAD};

use crate::loaded::{Object, for_each_object, with_program};

/// The start and the size of the first run of constants in the program's own file.
static QUICK: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

pub fn start() {
    with_program(|object| {
        let start = of(&object).map(|it| it.start).min().unwrap_or(0);
        let end = of(&object).map(|it| it.end).max().unwrap_or(0);
        let writable = object.extents(PT_LOAD).filter(|it| it.1 & PF_W != 0);
        let variables = writable.filter_map(|(extent, _)| {
            let sealed = of(&object).find(|it| it.contains(&extent.start));
            Some(sealed.map_or(extent.start, |it| it.end)).filter(|first| *first < extent.end)
        });
        QUICK[0].store(start, Relaxed);
        QUICK[1].store(
            variables.fold(end, usize::min).saturating_sub(start),
            Relaxed,
        );
    });
}

/// The segments that are read-only, from the start or once the loader has relocated them. A file
/// that is linked with `-z norelro` keeps the second kind among its variables, which then count too.
fn of(object: &Object) -> impl Iterator<Item = Range<usize>> {
    let is_sealed = object.extents(PT_GNU_RELRO).next().is_some();
    let fixed = (object.extents(PT_LOAD)).filter(move |it| it.1 & PF_W == 0 || !is_sealed);
    fixed.chain(object.extents(PT_GNU_RELRO)).map(|it| it.0)
}

/// Knows only the program's own, and takes no lock.
#[inline(always)]
pub fn surely_hold(address: usize, size: usize) -> bool {
    let (offset, room) = (
        address.wrapping_sub(QUICK[0].load(Relaxed)),
        QUICK[1].load(Relaxed),
    );
    offset < room && size <= room - offset
}

pub fn hold(address: usize, size: usize) -> bool {
    let mut is_held = surely_hold(address, size);
    if !is_held {
        for_each_object(&mut |object| {
            is_held |= of(&object).any(|it| it.contains(&address) && size <= it.end - address);
        });
    }
    is_held
}
