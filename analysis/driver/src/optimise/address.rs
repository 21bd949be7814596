//! An address as a sum, so that two can be compared. The entry point is [`Address::of`].

use llvm_sys::LLVMOpcode::{
    LLVMAdd, LLVMAnd, LLVMGetElementPtr, LLVMIntToPtr, LLVMMul, LLVMPtrToInt, LLVMShl, LLVMSub,
    LLVMZExt,
};

use super::ir::{Module, Value};

const DEPTH_LIMIT: u8 = 12;

/// Each term times its factor, plus `offset`, plus something from zero to `slack`. Sums wrap.
#[derive(Clone, Default)]
pub struct Address<'m> {
    pub terms: Vec<(Value<'m>, i64)>,
    pub offset: i64,
    pub slack: u64,
    /// The distance that counts as near. A bounded index that fits in it is slack, and no term.
    pub reach: u64,
}

impl<'m> Address<'m> {
    /// `value` is a pointer, or an integer of the same width.
    pub fn of(module: Module<'m>, value: Value<'m>, reach: u64) -> Self {
        let mut address = Address {
            reach,
            ..Address::default()
        };
        address.add(module, value, 1, 0);
        address.terms.retain(|(_, factor)| *factor != 0);
        address
    }

    /// How far it can be from the sum of its terms.
    pub fn spread(&self) -> u64 {
        self.offset.unsigned_abs().saturating_add(self.slack)
    }

    pub fn is_near(&self, other: &Address<'m>) -> bool {
        let apart = self.offset.wrapping_sub(other.offset).unsigned_abs();
        self.terms.len() == other.terms.len()
            && self.terms.iter().all(|term| other.terms.contains(term))
            && apart.saturating_add(self.slack.max(other.slack)) <= self.reach
    }

    fn add(&mut self, module: Module<'m>, value: Value<'m>, factor: i64, depth: u8) {
        let spread = upper_bound(value).and_then(|bound| bound.checked_mul(factor.unsigned_abs()));
        if let Some(constant) = value.constant() {
            self.offset = self.offset.wrapping_add(constant.wrapping_mul(factor));
        } else if let Some(spread) = spread.filter(|spread| *spread < self.reach - self.slack) {
            self.slack += spread;
            if factor < 0 {
                self.offset = self.offset.wrapping_sub_unsigned(spread);
            }
        } else if let Some(parts) = parts(module, value).filter(|_| depth < DEPTH_LIMIT) {
            for (part, scale) in parts {
                self.add(module, part, factor.wrapping_mul(scale), depth + 1);
            }
        } else if let Some((_, known)) = self.terms.iter_mut().find(|(term, _)| *term == value) {
            *known = known.wrapping_add(factor);
        } else {
            self.terms.push((value, factor));
        }
    }
}

/// The operands that `value` is a sum of, each with its factor.
fn parts<'m>(module: Module<'m>, value: Value<'m>) -> Option<Vec<(Value<'m>, i64)>> {
    let operand = |at: u32| value.operand(at);
    let parts = match value.opcode()? {
        LLVMPtrToInt | LLVMIntToPtr => vec![(operand(0), 1)],
        LLVMAdd => vec![(operand(0), 1), (operand(1), 1)],
        LLVMSub => vec![(operand(0), 1), (operand(1), -1)],
        LLVMMul => vec![(operand(0), operand(1).constant()?)],
        LLVMShl => vec![(
            operand(0),
            1i64.checked_shl(operand(1).constant()?.try_into().ok()?)?,
        )],
        LLVMGetElementPtr => vec![(operand(0), 1), (operand(1), module.stride(value)?)],
        _ => return None,
    };
    parts
        .iter()
        .all(|(part, _)| part.bits() == Some(64))
        .then_some(parts)
}

/// For a narrow or masked integer, such as a byte that indexes a table.
fn upper_bound(value: Value<'_>) -> Option<u64> {
    match value.opcode()? {
        LLVMZExt => Some(1 << value.operand(0).bits()?.min(63)),
        LLVMAnd => value.operand(1).constant()?.try_into().ok(),
        _ => None,
    }
}
