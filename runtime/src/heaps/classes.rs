//! The sizes that small blocks are rounded up to. They are mimalloc's: steps of 16 bytes up to 128,
//! and then four steps to each doubling.

use cordon_mimalloc::LARGEST_SHARING;

/// A size's number, from 1. It is also the mark of the pages that hold blocks of that size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class(u8);

/// One more than the last class's number.
pub const END: usize = number_of(LARGEST_SHARING) as usize + 1;

/// Up to this size, a table is faster than the formula.
const SMALL: usize = 1024;

const fn number_of(size: usize) -> u8 {
    if size <= 128 {
        return if size == 0 {
            1
        } else {
            size.div_ceil(16) as u8
        };
    }
    let doubling = (size - 1).ilog2() as usize;
    (4 * doubling + ((size - 1) >> (doubling - 2)) - 23) as u8
}

static OF_SMALL: [u8; SMALL / 16 + 1] = {
    let (mut table, mut index) = ([0; _], 0);
    while index <= SMALL / 16 {
        table[index] = number_of(16 * index);
        index += 1;
    }
    table
};

static SIZES: [u32; END] = {
    let (mut table, mut size) = ([0; END], 16);
    while size <= LARGEST_SHARING {
        table[number_of(size) as usize] = size as u32;
        size += 16;
    }
    table
};

impl Class {
    pub fn all() -> impl Iterator<Item = Class> {
        (1..END as u8).map(Class)
    }

    /// The largest class also answers for any larger size.
    #[inline(always)]
    pub fn of(size: usize) -> Class {
        Class(number_of(size.min(LARGEST_SHARING)))
    }

    #[inline(always)]
    pub fn of_small(size: usize) -> Option<Class> {
        (size <= SMALL).then(|| Class(OF_SMALL[(size + 15) >> 4]))
    }

    #[inline(always)]
    pub fn marked(mark: u8) -> Option<Class> {
        (1..END as u8).contains(&mark).then_some(Class(mark))
    }

    #[inline(always)]
    pub fn mark(self) -> u8 {
        self.0
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        // SAFETY: no constructor makes a larger one.
        unsafe { std::hint::assert_unchecked(usize::from(self.0) < END) };
        self.0.into()
    }

    #[inline(always)]
    pub fn size(self) -> usize {
        SIZES[self.index()] as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_size_gets_the_smallest_class_that_holds_it_and_keeps_its_alignment() {
        for size in 1..=LARGEST_SHARING {
            let class = Class::of(size);
            assert_eq!(Class::all().find(|it| it.size() >= size), Some(class));
            assert!(Class::of_small(size).is_none_or(|small| small == class));
            assert!(class.size().trailing_zeros() >= size.trailing_zeros().max(4));
        }
    }
}
