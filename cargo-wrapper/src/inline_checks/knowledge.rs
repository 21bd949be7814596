//! What is known on every way into each block. The entry point is [`at_starts`].
//!
//! All that is sure is forgotten at a call. The callee may change the thread's library, and it keeps
//! the caller's registers in a frame that a bug can overwrite.

use std::collections::BTreeSet;

use super::decode::{Control, Effect};
use super::flow::Block;
use super::groups::{Extent, Group, Values};
use super::listing::{Kind, Listing};
use super::operand::{Address, Register};

/// More than these would seldom be used, and would take long to compare.
const MOST_EXTENTS: usize = 24;

/// What a register's value was made from. All but `At` are guesses, which only choose among sound tests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin<'a> {
    #[default]
    Unknown,
    Frame,
    Near(&'a str),
    /// It is surely this symbol's address, plus this offset.
    At(&'a str, i64),
}

impl Origin<'_> {
    fn as_guess(self) -> Self {
        match self {
            Origin::At(symbol, _) => Origin::Near(symbol),
            other => other,
        }
    }

    fn or(self, other: Self) -> Self {
        match () {
            _ if self == other => self,
            _ if self.as_guess() == other.as_guess() => self.as_guess(),
            _ => Origin::Unknown,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Origins<'a>([Origin<'a>; Register::COUNT]);

impl<'a> Origins<'a> {
    pub fn of_register(&self, register: Register) -> Origin<'a> {
        match register {
            Register::STACK => Origin::Frame,
            _ => self.0[register.index()],
        }
    }

    pub fn of(&self, address: &Address<'a>) -> Origin<'a> {
        let base = address
            .base
            .map(|it| self.of_register(it))
            .unwrap_or_default();
        match (address.symbol, base, address.index) {
            _ if address.is_in_thread => Origin::Unknown,
            (Some(symbol), ..) if address.is_relative && !symbol.contains('@') => {
                Origin::At(symbol, address.offset)
            }
            (Some(_), ..) => Origin::Unknown,
            (_, Origin::At(symbol, offset), None) => Origin::At(symbol, offset + address.offset),
            (_, Origin::Unknown, Some((index, 1))) => self.of_register(index).as_guess(),
            _ => base.as_guess(),
        }
    }

    pub fn follow(&mut self, listing: &Listing<'a>, step: usize) {
        match listing.effect(step) {
            Some(effect) if is_call(effect) => self.forget(),
            Some(effect) => {
                let sum = effect.sum.map(|(to, sum)| (to, self.of(&sum)));
                for register in Register::all().filter(|it| effect.changes(*it)) {
                    self.0[register.index()] = Origin::Unknown;
                }
                if let Some((to, origin)) = sum {
                    self.0[to.index()] = origin;
                }
            }
            None if matches!(listing.steps[step].kind, Kind::Assembly { .. }) => {
                self.0 = self.0.map(Origin::as_guess);
            }
            None => {}
        }
    }

    /// A callee keeps `rbx`, `rbp` and `r12` to `r15`.
    fn forget(&mut self) {
        for (register, origin) in self.0.iter_mut().enumerate() {
            *origin = match register {
                3 | 5 | 12.. => origin.as_guess(),
                _ => Origin::Unknown,
            };
        }
    }
}

fn is_call(effect: &Effect<'_>) -> bool {
    matches!(effect.control, Control::Call | Control::CallThroughPointer)
}

#[derive(Clone, Default)]
pub struct Knowledge<'a> {
    pub origins: Origins<'a>,
    /// These bytes have passed a check, and their registers have changed only by constants since.
    pub passed: Vec<Extent>,
}

impl<'a> Knowledge<'a> {
    fn after(&self, listing: &Listing<'a>, block: &Block, grouped: &(Vec<Group>, Values)) -> Self {
        let mut origins = self.origins;
        block
            .steps
            .clone()
            .for_each(|step| origins.follow(listing, step));
        let last = block.steps.end - 1;
        let forgets = matches!(listing.steps[last].kind, Kind::Assembly { .. })
            || listing.effect(last).is_some_and(is_call);
        let own = grouped.0.iter().rev().filter_map(|it| it.extent.as_ref());
        let mut passed: Vec<Extent> = Vec::new();
        for extent in own
            .chain(&self.passed)
            .flat_map(|it| grouped.1.in_registers(it))
        {
            if forgets || passed.len() == MOST_EXTENTS {
                break;
            }
            if !passed.iter().any(|it| it.covers(&extent)) {
                passed.push(extent);
            }
        }
        Knowledge { origins, passed }
    }

    /// Keeps what also holds on another way in, and says whether that is less.
    fn narrow(&mut self, other: &Self) -> bool {
        let before = (self.origins, self.passed.len());
        for (own, other) in self.origins.0.iter_mut().zip(other.origins.0) {
            *own = own.or(other);
        }
        (self.passed).retain(|own| other.passed.iter().any(|it| it.covers(own)));
        before != (self.origins, self.passed.len())
    }
}

pub fn at_starts<'a>(
    listing: &Listing<'a>,
    blocks: &[Block],
    grouped: &[(Vec<Group>, Values)],
) -> Vec<Knowledge<'a>> {
    let mut has_way_in = vec![false; blocks.len()];
    (blocks.iter().flat_map(|it| &it.successors)).for_each(|it| has_way_in[*it] = true);
    let is_root = |at: &usize| {
        !has_way_in[*at]
            || matches!(
                listing.steps[blocks[*at].steps.start].kind,
                Kind::Entry | Kind::Case
            )
    };
    let mut waiting = BTreeSet::from_iter((0..blocks.len()).filter(is_root));
    let mut known: Vec<Option<Knowledge>> = vec![None; blocks.len()];
    waiting
        .iter()
        .for_each(|it| known[*it] = Some(Knowledge::default()));
    while let Some(at) = waiting.pop_first() {
        let before = known[at]
            .as_ref()
            .expect("a block waits once it is reached");
        let after = before.after(listing, &blocks[at], &grouped[at]);
        for &next in &blocks[at].successors {
            if known[next].as_mut().is_none_or(|it| it.narrow(&after)) {
                known[next].get_or_insert_with(|| after.clone());
                waiting.insert(next);
            }
        }
    }
    known.into_iter().map(Option::unwrap_or_default).collect()
}
