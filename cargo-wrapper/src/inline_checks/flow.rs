//! The blocks of a file, and where the processor's flags and the table's register are in use.

use std::ops::Range;

use super::checks::Check;
use super::decode::Control;
use super::listing::{Kind, Listing};

/// Steps that all run if the first does. Only the last can be a call or inline assembly.
pub struct Block {
    pub steps: Range<usize>,
    pub successors: Vec<usize>,
}

pub fn blocks(listing: &Listing<'_>) -> Vec<Block> {
    let steps = &listing.steps;
    let is_start = |&at: &usize| {
        at == 0
            || matches!(steps[at].kind, Kind::Label | Kind::Case | Kind::Entry)
            || matches!(steps[at - 1].kind, Kind::Assembly { .. })
            || listing.control(at - 1) != Control::Next
    };
    let starts = Vec::from_iter((0..steps.len()).filter(is_start));
    let block = |(number, &start): (usize, &usize)| {
        let end = starts.get(number + 1).copied().unwrap_or(steps.len());
        let falls_through = !matches!(
            listing.control(end - 1),
            Control::Jump | Control::JumpThroughPointer | Control::End
        );
        let target = match steps[end - 1].kind {
            Kind::Instruction(_, Some(target)) => starts.binary_search(&target).ok(),
            _ => None,
        };
        let next = (falls_through && end < steps.len()).then_some(number + 1);
        Block {
            steps: start..end,
            successors: next.into_iter().chain(target).collect(),
        }
    };
    starts.iter().enumerate().map(block).collect()
}

/// The bits that are still to be used before each step, and after each. `before` gives the one from the other.
fn liveness(
    listing: &Listing<'_>,
    blocks: &[Block],
    before: impl Fn(usize, u32) -> u32,
) -> Vec<[u32; 2]> {
    let mut live = vec![[0; 2]; listing.steps.len()];
    // A jump through a pointer may lead to any case.
    let (mut in_cases, mut has_changed) = (0, true);
    while std::mem::take(&mut has_changed) {
        for block in blocks.iter().rev() {
            let start = block.steps.start;
            let mut bits = match listing.control(block.steps.end - 1) {
                Control::JumpThroughPointer => in_cases,
                _ => (block.successors.iter())
                    .fold(0, |all, it| all | live[blocks[*it].steps.start][0]),
            };
            let old = live[start][0];
            for step in block.steps.clone().rev() {
                live[step] = [before(step, bits), bits];
                bits = live[step][0];
            }
            has_changed |= bits != old;
            if listing.steps[start].kind == Kind::Case {
                in_cases |= bits;
            }
        }
    }
    live
}

/// For each step, whether the flags that stand before it are still to be read.
pub fn flags_in_use(listing: &Listing<'_>, blocks: &[Block]) -> Vec<bool> {
    let before = |step: usize, after: u32| match listing.effect(step) {
        Some(effect) => after & !effect.flags_changed | effect.flags_read,
        // gcc takes all inline assembly to change the flags, and gives it none.
        None if matches!(listing.steps[step].kind, Kind::Assembly { .. }) => 0,
        None => after,
    };
    Vec::from_iter((liveness(listing, blocks, before).iter()).map(|it| it[0] != 0))
}

/// The steps after which the table's address has to be loaded.
pub fn table_loads(listing: &Listing<'_>, blocks: &[Block], checks: &[Check<'_>]) -> Vec<usize> {
    let mut needs_table = vec![false; listing.steps.len()];
    for check in checks {
        needs_table[check.step] |= check.test.needs_table();
    }
    let loses_table = |step: usize| {
        matches!(
            listing.steps[step].kind,
            Kind::Entry | Kind::Assembly { is_plain: false }
        ) || matches!(
            listing.control(step),
            Control::Call | Control::CallThroughPointer | Control::Landing
        )
    };
    let before =
        |step: usize, after: u32| u32::from(needs_table[step] || after != 0 && !loses_table(step));
    let live = liveness(listing, blocks, before);
    Vec::from_iter((0..live.len()).filter(|step| live[*step][1] != 0 && loses_table(*step)))
}
