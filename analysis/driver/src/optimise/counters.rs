//! Recognises a loop that counts its rounds. The entry point is [`Counter::of_exit`].

use cordon_layout::NEAR;

use super::address::Address;
use super::control_flow::Loop;
use super::ir::{Block, Module, Value};

/// A variable that moves in even steps, until it plus `offset` equals `limit`.
pub struct Counter<'m> {
    pub variable: Value<'m>,
    pub start: Value<'m>,
    /// Plus or minus a power of two.
    pub stride: i64,
    pub offset: i64,
    pub limit: Value<'m>,
    /// The block before the loop, at whose end `start` and `limit` are known.
    pub entry: Block<'m>,
}

impl<'m> Counter<'m> {
    /// For a block that leaves the loop when a counter equals a limit.
    pub fn of_exit(module: Module<'m>, around: &Loop<'m>, block: Block<'m>) -> Option<Self> {
        let (entry, comparison) = (around.entry?, block.terminator().condition()?);
        let if_equal = block.successors()[usize::from(!comparison.holds_for_equals()?)];
        let sides = [comparison.operand(0), comparison.operand(1)];
        let [counter, limit] = match sides.map(|side| around.holds(side)) {
            [true, false] => sides,
            [false, true] => [sides[1], sides[0]],
            _ => return None,
        };
        if around.blocks.contains(&if_equal) || counter.bits() != Some(64) {
            return None;
        }
        let (variable, offset) = exact(module, counter)?;
        let (start, stride) = even_steps(module, around, variable)?;
        let is_known = ![start, limit].contains(&entry.terminator());
        (is_known && stride.unsigned_abs().is_power_of_two()).then_some(Counter {
            variable,
            start,
            stride,
            offset,
            limit,
            entry,
        })
    }

    /// A flag that holds if the way to the limit has no bit outside `mask`. With no bit below the
    /// stride's, the counter meets the limit exactly.
    pub fn goes_only(&self, module: Module<'m>, mask: u64) -> Value<'m> {
        let sign = self.stride.signum();
        let terms = [(self.limit, sign), (self.start, -sign)];
        let way = module.sum(self.entry, &terms, self.offset.wrapping_mul(-sign));
        module.has_only_bits(self.entry, way, mask)
    }
}

/// The value as another value plus a constant.
pub fn exact<'m>(module: Module<'m>, value: Value<'m>) -> Option<(Value<'m>, i64)> {
    let sum = Address::of(module, value, NEAR);
    match sum.terms[..] {
        [(term, 1)] if sum.slack == 0 => Some((term, sum.offset)),
        _ => None,
    }
}

/// The first value of a loop's variable, and the constant that every round adds to it.
fn even_steps<'m>(
    module: Module<'m>,
    around: &Loop<'m>,
    variable: Value<'m>,
) -> Option<(Value<'m>, i64)> {
    let incoming = variable
        .incoming()
        .filter(|_| variable.block() == around.header)?;
    let (outside, inside): (Vec<_>, Vec<_>) = incoming
        .into_iter()
        .partition(|it| Some(it.0) == around.entry);
    let ([(_, start)], [(_, next)]) = (&outside[..], &inside[..]) else {
        return None;
    };
    let (base, stride) = exact(module, *next)?;
    (base == variable).then_some((*start, stride))
}
