//! Gathers the accesses of a block that one check can stand for. The entry point is [`of_block`].
//!
//! They have the same registers, up to a constant, and the check covers every byte from the first to
//! the last. All of a block runs, so nothing is checked that would not have been touched or lain between.

use std::ops::Range;

use cordon_layout::thread::WIDEST;

use super::decode::{Access, Effect, Size};
use super::flow::Block;
use super::listing::Listing;
use super::operand::{Address, Register};

/// What each register holds, as an unknown and a constant. Unknown `n` is register `n` at the block's start.
#[derive(Clone)]
pub struct Values {
    held: [(usize, i64); Register::COUNT],
    unknowns: usize,
}

/// `base + index * scale`, of registers or of the unknowns that they hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sum {
    pub base: Option<usize>,
    pub index: Option<(usize, u8)>,
}

/// Some bytes, by their distance from a sum.
#[derive(Clone, Debug)]
pub struct Extent {
    pub sum: Sum,
    pub bytes: Range<i64>,
    pub writes: bool,
}

impl Extent {
    /// Whatever may be written may be read.
    pub fn covers(&self, other: &Extent) -> bool {
        self.sum == other.sum
            && self.writes >= other.writes
            && self.bytes.start <= other.bytes.start
            && other.bytes.end <= self.bytes.end
    }
}

impl Values {
    fn at_start() -> Self {
        Values {
            held: std::array::from_fn(|register| (register, 0)),
            unknowns: Register::COUNT,
        }
    }

    fn follow(&mut self, effect: &Effect<'_>) {
        let moved = effect.sum.and_then(|(to, sum)| {
            let (unknown, constant) = self.held[sum.base?.index()];
            let is_step = sum.is_plain() && sum.index.is_none();
            is_step.then_some((to, (unknown, constant + sum.offset)))
        });
        for register in Register::all().filter(|it| effect.changes(*it)) {
            self.held[register.index()] = (self.unknowns, 0);
            self.unknowns += 1;
        }
        if let Some((to, value)) = moved {
            self.held[to.index()] = value;
        }
    }

    fn extent(&self, access: &Access<'_>) -> Option<Extent> {
        let (Size::Bytes(size), true) = (access.size, access.address.is_plain()) else {
            return None;
        };
        let Address {
            base,
            index,
            offset,
            ..
        } = access.address;
        let base = base.map(|it| self.held[it.index()]);
        let index = index.map(|(it, scale)| (self.held[it.index()], scale));
        let start = offset
            + base.map_or(0, |it| it.1)
            + index.map_or(0, |(it, scale)| it.1 * i64::from(scale));
        Some(Extent {
            sum: Sum {
                base: base.map(|it| it.0),
                index: index.map(|(it, scale)| (it.0, scale)),
            },
            bytes: start..start + size.cast_signed(),
            writes: access.writes,
        })
    }

    /// The same bytes, as a later block knows them: once for each way that the registers still name them.
    pub fn in_registers(&self, extent: &Extent) -> Vec<Extent> {
        let holders = |unknown: Option<usize>| match unknown {
            None => vec![(None, 0)],
            Some(unknown) => (self.held.iter().enumerate())
                .filter(|(_, value)| value.0 == unknown)
                .map(|(register, value)| (Some(register), value.1))
                .collect(),
        };
        let scale = extent.sum.index.map_or(0, |it| it.1);
        let mut named = Vec::new();
        for (base, in_base) in holders(extent.sum.base) {
            for (index, in_index) in holders(extent.sum.index.map(|it| it.0)) {
                let moved = in_base + in_index * i64::from(scale);
                named.push(Extent {
                    sum: Sum {
                        base,
                        index: index.map(|it| (it, scale)),
                    },
                    bytes: extent.bytes.start - moved..extent.bytes.end - moved,
                    writes: extent.writes,
                });
            }
        }
        named
    }
}

pub struct Group<'a> {
    /// That of the first access.
    pub step: usize,
    /// All of the group, by the registers at that step.
    pub access: Access<'a>,
    /// `None` if the access stands alone.
    pub extent: Option<Extent>,
}

impl Group<'_> {
    fn take_in(&mut self, other: &Extent) -> bool {
        let Some(own) = self.extent.as_mut().filter(|it| it.sum == other.sum) else {
            return false;
        };
        let both = own.bytes.start.min(other.bytes.start)..own.bytes.end.max(other.bytes.end);
        let size = both.start.abs_diff(both.end);
        // A check of a write must not take in bytes that are only read.
        let fits = own.writes == other.writes && size <= WIDEST as u64
            || own.covers(other)
            || other.covers(own);
        let offset = self.access.address.offset + both.start - own.bytes.start;
        if !fits || i32::try_from(offset).is_err() {
            return false;
        }
        (own.bytes, own.writes) = (both, own.writes || other.writes);
        self.access.address.offset = offset;
        (self.access.size, self.access.writes) = (Size::Bytes(size), own.writes);
        true
    }
}

/// Also gives the registers at the block's end. `is_needless` leaves an access out.
pub fn of_block<'a>(
    listing: &Listing<'a>,
    block: &Block,
    is_needless: impl Fn(usize, &Access<'a>) -> bool,
) -> (Vec<Group<'a>>, Values) {
    /// The latest groups alone are tried, so that a long block takes no quadratic time.
    const TRIED: usize = 32;
    let (mut groups, mut values) = (Vec::<Group>::new(), Values::at_start());
    for step in block.steps.clone() {
        let Some(effect) = listing.effect(step) else {
            continue;
        };
        for &access in effect.accesses.iter().filter(|it| !is_needless(step, it)) {
            let extent = values.extent(&access);
            let mut latest = groups.iter_mut().rev().take(TRIED);
            if !(extent.as_ref()).is_some_and(|extent| latest.any(|it| it.take_in(extent))) {
                groups.push(Group {
                    step,
                    access,
                    extent,
                });
            }
        }
        values.follow(effect);
    }
    (groups, values)
}
