//! Recognises the runtime's test of where an access starts. The entry point is [`Check::at_end_of`].

use std::ffi::CStr;

use cordon_layout::{Denial, NEAR};
use llvm_sys::LLVMOpcode::{LLVMBr, LLVMCall, LLVMUnreachable};

use super::address::Address;
use super::ir::{Block, Module, Value};
use super::quick_test::QuickTest;
use crate::library::runtime;

/// What is true of a call to a judge. Two calls that were merged would have no constant denial.
pub const PURE: &[&CStr] = &[c"memory", c"nounwind", c"willreturn", c"nosync", c"nomerge"];

/// A branch on the runtime's `denies_start(address, size, denial)`.
pub struct Check<'m> {
    pub branch: Value<'m>,
    /// With only small indices as slack.
    pub address: Address<'m>,
    /// With all the slack that the gaps allow.
    pub loose_address: Address<'m>,
    pub denial: Denial,
    /// It holds an access of any length to the constants or the statics, for which no other address can vouch.
    pub measures_constant: bool,
    /// It goes straight to its report, with no test for an empty slice.
    pub always_reports: bool,
    pub passed: Block<'m>,
    call: Value<'m>,
}

impl<'m> Check<'m> {
    pub fn at_end_of(module: Module<'m>, block: Block<'m>) -> Option<Self> {
        let branch = block.terminator();
        let [denied, passed] = block.successors()[..] else {
            return None;
        };
        let call = branch.condition()?;
        if call.opcode()? != LLVMCall || !is_judge_of_start(call.callee()) {
            return None;
        }
        let denial = denial_of(call)?;
        leads_to_report(denied).then(|| Check {
            branch,
            address: Address::of(module, call.operand(0), NEAR),
            loose_address: Address::of(module, call.operand(0), module.layout().reach),
            denial,
            measures_constant: call.operand(1).constant().is_none(),
            always_reports: reports(denied),
            passed,
            call,
        })
    }

    /// Whether it asks about the very same bytes. A constant size tells nothing: a check of the start alone
    /// gives 0 for a slice of any length.
    pub fn repeats(&self, other: &Check<'m>) -> bool {
        let is_same = |at| self.call.operand(at) == other.call.operand(at);
        self.measures_constant && is_same(0) && is_same(1)
    }

    pub fn always_pass(&self) {
        self.branch.set_constant_condition(false);
    }

    /// The same test of another address, made at the end of `block`.
    pub fn test_of(
        &self,
        module: Module<'m>,
        address: &Address<'m>,
        block: Block<'m>,
    ) -> Value<'m> {
        let sum = module.sum(block, &address.terms, address.offset);
        self.call.copy_onto(block, sum)
    }

    /// Passes without its own test unless the flag holds.
    pub fn test_only_if(&self, quick_test: QuickTest<'m>, flag: Value<'m>) {
        let test = quick_test.of(self.call, self.denial, Some(flag), self.branch);
        self.branch.set_condition(test);
    }
}

pub fn denial_of(call: Value<'_>) -> Option<Denial> {
    Some(Denial(call.operand(2).constant()?.cast_unsigned()))
}

pub fn is_judge_of_start(function: Value<'_>) -> bool {
    is_in_runtime(function, "5judge12denies_start")
}

pub fn is_judge(function: Value<'_>) -> bool {
    is_judge_of_start(function)
        || is_judge_of_index(function)
        || is_judge_of_vector(function)
        || is_in_runtime(function, "5judge13denies_extent")
}

pub fn is_judge_of_vector(function: Value<'_>) -> bool {
    is_in_runtime(function, "5judge13breaks_vector")
}

pub fn is_judge_of_index(function: Value<'_>) -> bool {
    is_in_runtime(function, "5judge12leaves_block")
}

pub fn is_report(function: Value<'_>) -> bool {
    is_in_runtime(function, "7in_rust")
}

/// That of a broken vector, index or promise.
pub fn is_other_report(function: Value<'_>) -> bool {
    ["13broken_vector", "12broken_index", "14broken_promise"]
        .iter()
        .any(|it| is_in_runtime(function, it))
}

pub fn is_in_runtime(function: Value<'_>, mangled: &str) -> bool {
    let name = function.name();
    name.contains(runtime::CRATE) && name.contains(mangled)
}

/// An audit's report returns, and its checks all stay.
fn reports(block: Block<'_>) -> bool {
    block.terminator().opcode() == Some(LLVMUnreachable)
        && (block.instructions()).any(|it| it.opcode() == Some(LLVMCall) && is_report(it.callee()))
}

/// Directly, or past a test for an empty slice.
fn leads_to_report(denied: Block<'_>) -> bool {
    let only_branches =
        denied.terminator().opcode() == Some(LLVMBr) && denied.instructions().count() <= 3;
    reports(denied) || only_branches && denied.successors().into_iter().any(reports)
}
