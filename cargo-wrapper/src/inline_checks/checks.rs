//! Decides which accesses need a check, where it stands, and which quick test it makes. The entry
//! point is [`choose`].
//!
//! A quick test passes only what is surely allowed, and leaves the rest to the runtime, which is exact.

use super::decode::{Access, Size};
use super::flow::{self, Block};
use super::groups::{self, Group};
use super::knowledge::{self, Origin, Origins};
use super::listing::{Frame, Listing};
use super::operand::{Address, Register};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test<'a> {
    /// The library may use all of the address's slot.
    Slot,
    /// The register is at most this, which keeps the access within a static or the function's frame.
    Index(Register, u64),
    /// The access starts at most this far into the static.
    InStatic(&'a str, u64),
    /// It starts at most this far above the stack pointer, and so ends within the frame.
    InFrame(u64),
    /// It lies between the stack pointer and the frame pointer.
    UnderFramePointer,
    /// It lies at a constant distance above the frame, as an argument does, and below Rust's frames.
    UnderBorder,
    /// As `Slot`, where the flags are in use. Every other test changes them.
    SlotKeepingFlags,
    /// The runtime is asked at once.
    None,
}

impl Test<'_> {
    pub fn needs_table(self) -> bool {
        matches!(self, Test::Slot | Test::SlotKeepingFlags)
    }
}

pub struct Check<'a> {
    /// It stands before this step.
    pub step: usize,
    pub access: Access<'a>,
    pub test: Test<'a>,
}

/// In the order of their steps.
pub fn choose<'a>(listing: &Listing<'a>, blocks: &[Block]) -> Vec<Check<'a>> {
    let is_own =
        |step: usize, access: &Access<'a>| is_own(listing, listing.steps[step].frame, access);
    let grouped = Vec::from_iter(
        blocks
            .iter()
            .map(|it| groups::of_block(listing, it, is_own)),
    );
    let flags_in_use = flow::flags_in_use(listing, blocks);
    let mut checks = Vec::new();
    for (at, known) in knowledge::at_starts(listing, blocks, &grouped)
        .iter()
        .enumerate()
    {
        let has_passed = |group: &&Group| {
            (group.extent.as_ref()).is_some_and(|own| known.passed.iter().any(|it| it.covers(own)))
        };
        let start = blocks[at].steps.start;
        let mut placed = Vec::from_iter(
            (grouped[at].0.iter().filter(|it| !has_passed(it)))
                .map(|group| place(listing, start, &flags_in_use, group)),
        );
        placed.sort_by_key(|it| it.0);
        let (mut origins, mut followed) = (known.origins, start);
        for (step, access) in placed {
            (followed..step).for_each(|it| origins.follow(listing, it));
            followed = step;
            let test = test(listing, listing.steps[step].frame, &origins, &access);
            let test = test.map(|it| match flags_in_use[step] && it != Test::None {
                true => Test::SlotKeepingFlags,
                false => it,
            });
            checks.extend(test.map(|test| Check { step, access, test }));
        }
    }
    checks
}

/// Whether the address is a constant that lies in the function's own frame, or in a variable that it names.
fn is_own(listing: &Listing<'_>, frame: Frame, access: &Access<'_>) -> bool {
    let (address, Size::Bytes(size)) = (access.address, access.size) else {
        return false;
    };
    let end = address.offset.saturating_add_unsigned(size);
    match (address.symbol, address.base) {
        _ if address.index.is_some() => false,
        // These are glibc's words for the thread, and C's own thread-local variables.
        (_, None) if address.is_in_thread => true,
        (Some(symbol), None) => match listing.sizes.get(symbol) {
            Some(&known) => address.offset >= 0 && end.cast_unsigned() <= known,
            None => address.offset == 0,
        },
        _ if !address.is_plain() => false,
        (_, Some(Register::FRAME)) => frame.register == Register::FRAME && end <= frame.offset,
        (_, Some(Register::STACK)) => address.offset >= 0 && end <= size_of_frame(frame),
        _ => false,
    }
}

/// With a frame pointer, the stack pointer may have been rounded down, or moved by `alloca`. That adds to the frame.
fn size_of_frame(frame: Frame) -> i64 {
    match frame.register {
        Register::STACK => frame.offset,
        _ => frame.grown.cast_signed(),
    }
}

/// Moves a check up to where the flags are free, if its registers have their values there already.
fn place<'a>(
    listing: &Listing<'a>,
    start: usize,
    flags_in_use: &[bool],
    group: &Group<'a>,
) -> (usize, Access<'a>) {
    let (mut step, mut access) = (group.step, group.access);
    while flags_in_use[step] {
        let effect = (step > start).then(|| listing.effect(step - 1)).flatten();
        let Some((effect, Size::Bytes(_))) = effect.zip(Some(access.size)) else {
            return (group.step, group.access);
        };
        let Address { base, index, .. } = access.address;
        for (register, scale) in base.map(|it| (it, 1)).into_iter().chain(index) {
            match effect.sum {
                _ if !effect.changes(register) => {}
                Some((to, sum)) if to == register && is_step(to, &sum) => {
                    access.address.offset += sum.offset * i64::from(scale);
                }
                _ => return (group.step, group.access),
            }
        }
        step -= 1;
    }
    match i32::try_from(access.address.offset) {
        Ok(_) => (step, access),
        Err(_) => (group.step, group.access),
    }
}

fn is_step(register: Register, sum: &Address<'_>) -> bool {
    sum.is_plain() && sum.base == Some(register) && sum.index.is_none()
}

/// `None` if the access is sure to lie within a static.
fn test<'a>(
    listing: &Listing<'a>,
    frame: Frame,
    origins: &Origins<'a>,
    access: &Access<'a>,
) -> Option<Test<'a>> {
    let address = access.address;
    let (Size::Bytes(size), false) = (access.size, address.is_in_thread) else {
        return Some(Test::None);
    };
    // How far an access at `offset` may move, and stay within `length` bytes.
    let room = |length: u64, offset: i64| {
        let room = length
            .checked_sub(size)?
            .checked_sub(offset.try_into().ok()?)?;
        Some(room.min(i32::MAX as u64))
    };
    let in_static = |symbol: &str, offset: i64| room(*listing.sizes.get(symbol)?, offset);
    let room_above = |register: Register| match origins.of_register(register) {
        Origin::At(symbol, offset) => in_static(symbol, offset + address.offset),
        _ if register != frame.register => None,
        _ if register == Register::STACK => room(frame.offset.cast_unsigned(), address.offset),
        _ => room((-address.offset).try_into().ok()?, 0),
    };
    if let (Some(base), Some((index, scale)), true) =
        (address.base, address.index, address.is_plain())
    {
        if let Some(room) = room_above(base) {
            return Some(Test::Index(index, room / u64::from(scale)));
        }
        if let (Some(room), 1) = (room_above(index), scale) {
            return Some(Test::Index(base, room));
        }
    }
    let is_argument = address.is_plain()
        && address.index.is_none()
        && address.offset >= 0
        && [Some(frame.register), Some(Register::STACK)].contains(&address.base);
    Some(match origins.of(&address) {
        _ if is_argument => Test::UnderBorder,
        Origin::At(symbol, offset) if in_static(symbol, offset).is_some() => return None,
        Origin::Near(symbol) => {
            in_static(symbol, 0).map_or(Test::Slot, |it| Test::InStatic(symbol, it))
        }
        Origin::Frame if frame.register == Register::FRAME => Test::UnderFramePointer,
        Origin::Frame if frame.register == Register::STACK => {
            room(frame.offset.cast_unsigned(), 0).map_or(Test::Slot, Test::InFrame)
        }
        _ => Test::Slot,
    })
}
