//! Recognises the runtime's test of where an access starts. The entry point is [`Check::at_end_of`].

use cordon_layout::{Denied, Layout, NEAR};
use llvm_sys::LLVMOpcode::{LLVMAnd, LLVMBr, LLVMCall, LLVMLShr, LLVMUnreachable};

use super::address::Address;
use super::ir::{Block, Module, Value};
use crate::library::runtime;

/// A branch on `address & MASK == PREFIX`, or on `address >> BITS == PREFIX`.
pub struct Check<'m> {
    pub branch: Value<'m>,
    /// With only small indices as slack.
    pub address: Address<'m>,
    /// With all the slack that the gaps allow.
    pub loose_address: Address<'m>,
    /// The denied range has this many address bits. A write's range holds a read's.
    pub denied_bits: u32,
    pub passed: Block<'m>,
    comparison: Value<'m>,
    denies_if_true: bool,
}

impl<'m> Check<'m> {
    pub fn at_end_of(module: Module<'m>, block: Block<'m>) -> Option<Self> {
        let branch = block.terminator();
        let [if_true, if_false] = block.successors()[..] else {
            return None;
        };
        let comparison = branch.condition()?;
        let denies_if_true = comparison.tests_equality()?;
        let (high_part, prefix) = (comparison.operand(0), comparison.operand(1).constant()?);
        let (denied_bits, prefix) = match high_part.opcode()? {
            LLVMLShr => (high_part.operand(1).constant()?.try_into().ok()?, prefix),
            LLVMAnd => {
                let mask = high_part.operand(1).constant()?;
                let bits = mask.trailing_zeros();
                // On aarch64 the mask leaves out the top byte.
                let is_whole = (mask | -1 << 56).leading_ones() + bits == 64;
                (bits, prefix.checked_shr(bits).filter(|_| is_whole)?)
            }
            _ => return None,
        };
        let (denied, passed) = if denies_if_true {
            (if_true, if_false)
        } else {
            (if_false, if_true)
        };
        let reach = layout_tested_by(denied_bits, prefix)?.reach;
        (high_part.bits() == Some(64) && leads_to_report(denied)).then(|| Check {
            branch,
            address: Address::of(module, high_part.operand(0), NEAR),
            loose_address: Address::of(module, high_part.operand(0), reach),
            denied_bits,
            passed,
            comparison,
            denies_if_true,
        })
    }

    pub fn always_pass(&self) {
        self.branch.set_constant_condition(!self.denies_if_true);
    }

    /// Branches on the same test of another address, which is made at the end of `block`. Where the
    /// flag `only_if` does not hold, the test stays as it was.
    pub fn test_instead(
        &self,
        module: Module<'m>,
        address: &Address<'m>,
        block: Block<'m>,
        only_if: Option<Value<'m>>,
    ) {
        let sum = module.sum(block, &address.terms, address.offset);
        let high_part = self.comparison.operand(0).copy_onto(block, sum);
        let test = self.comparison.copy_onto(block, high_part);
        let choose = |flag| module.select(self.branch.block(), flag, test, self.comparison);
        self.branch.set_condition(only_if.map_or(test, choose));
    }
}

/// The runtime was compiled for the target, so its test tells which processor's gaps there are.
fn layout_tested_by(bits: u32, prefix: i64) -> Option<Layout> {
    let prefix = prefix.try_into().ok()?;
    Layout::ALL.into_iter().find(|layout| {
        [layout.denied_to_reads(), layout.denied_to_writes()].contains(&Denied { bits, prefix })
    })
}

pub fn is_report(function: Value<'_>) -> bool {
    is_in_runtime(function, "7in_rust")
}

pub fn is_header_report(function: Value<'_>) -> bool {
    is_in_runtime(function, "13broken_vector")
}

fn is_in_runtime(function: Value<'_>, mangled: &str) -> bool {
    let name = function.name();
    name.contains(runtime::CRATE) && name.contains(mangled)
}

/// Directly, or past a test for an empty slice. An audit's report returns, and its checks all stay.
fn leads_to_report(denied: Block<'_>) -> bool {
    let reports = |block: Block<'_>| {
        block.terminator().opcode() == Some(LLVMUnreachable)
            && block
                .instructions()
                .any(|it| it.opcode() == Some(LLVMCall) && is_report(it.callee()))
    };
    let only_branches =
        denied.terminator().opcode() == Some(LLVMBr) && denied.instructions().count() <= 3;
    reports(denied) || only_branches && denied.successors().into_iter().any(reports)
}
