//! Removes the checks that the gaps make needless. The entry point is [`Backend`].
//!
//! This works on LLVM's code after inlining, because a check and the loop around it are seldom
//! written in one function. It changes only the condition of a check's branch.
//!
//! An address that is near one outside the protected slots is in a gap at worst, where an access
//! faults. Three rules follow, one in each of `is_on_stack_or_static`, `is_covered` and `lift`.

mod address;
mod backend;
mod check;
mod control_flow;
mod ir;
mod pins;

use std::ffi::CStr;

use cordon_layout::NEAR;
use llvm_sys::LLVMOpcode;
use rustc_data_structures::fx::FxIndexSet;

use self::address::Address;
pub use self::backend::Backend;
use self::check::Check;
use self::control_flow::{ControlFlow, Loop};
use self::ir::{Module, Value};

/// Takes back what LLVM's inliner charges for the test and the branch before a report.
const INLINE_CREDIT: &CStr = c"-20";

/// Folds the changed branches, and takes those that no longer vary out of their loops.
const TIDY: &str = "simplifycfg,sroa,instcombine<no-verify-fixpoint>,\
    loop-mssa(licm,loop-rotate,simple-loop-unswitch<nontrivial>),simplifycfg";
const VECTORISE: &str =
    "loop-vectorize,instcombine<no-verify-fixpoint>,simplifycfg,loop-unroll<O3>";

/// Has the inliner judge a function as if it had no checks. A small function that stayed a call
/// would cost far more than its checks do.
fn hide_checks_from_inliner(module: Module<'_>) {
    let reports = module
        .functions()
        .filter(|function| check::is_report(*function) || check::is_header_report(*function));
    for call in reports.flat_map(Value::users) {
        module.add_call_attribute(call, c"call-inline-cost", INLINE_CREDIT);
    }
}

/// `is_last` is false if link-time optimisation follows, and vectorises the loops itself.
fn remove_checks(module: Module<'_>, is_last: bool) {
    let reports = module
        .functions()
        .filter(|function| check::is_report(*function));
    let checked: FxIndexSet<Value<'_>> = reports.flat_map(Value::callers).collect();
    for function in Vec::from_iter(module.functions()) {
        let has_fewer_checks = checked.contains(&function) && remove_from(module, function);
        if has_fewer_checks {
            module.run_passes(function, TIDY);
        }
        let has_fewer_pins = pins::remove_needless(function);
        if has_fewer_pins {
            module.run_passes(function, TIDY);
        }
        if is_last && (has_fewer_checks || has_fewer_pins) {
            module.run_passes(function, VECTORISE);
        }
    }
}

/// True if the function has changed.
fn remove_from<'m>(module: Module<'m>, function: Value<'m>) -> bool {
    let graph = ControlFlow::new(function);
    let mut kept: Vec<Check<'m>> = Vec::new();
    let mut changed = false;
    for block in graph.in_order() {
        let Some(check) = Check::at_end_of(module, block) else {
            continue;
        };
        if is_on_stack_or_static(&check.loose_address) || is_covered(&graph, &check, &kept) {
            check.always_pass();
            changed = true;
        } else {
            changed |= [&check.address, &check.loose_address]
                .into_iter()
                .any(|address| lift(module, &graph, &check, address).is_some());
            kept.push(check);
        }
    }
    changed
}

fn is_on_stack_or_static(address: &Address<'_>) -> bool {
    let is_variable =
        |base: Value<'_>| base.is_global() || base.opcode() == Some(LLVMOpcode::LLVMAlloca);
    matches!(address.terms[..], [(base, 1)] if is_variable(base))
        && address.spread() <= address.reach
}

/// Every way to `check` has passed one that is as strict, for an address nearby.
fn is_covered<'m>(graph: &ControlFlow<'m>, check: &Check<'m>, earlier: &[Check<'m>]) -> bool {
    earlier.iter().any(|other| {
        other.denied_bits >= check.denied_bits
            && (other.address.is_near(&check.address)
                || other.loose_address.is_near(&check.loose_address))
            && graph.is_entered_once(other.passed)
            && graph.dominates(other.passed, check.branch.block())
    })
}

/// Tests the address of a loop's first round in place of each round's. That holds if the address
/// stays where it is, or moves in small steps and touches memory at each one.
fn lift<'m>(
    module: Module<'m>,
    graph: &ControlFlow<'m>,
    check: &Check<'m>,
    address: &Address<'m>,
) -> Option<()> {
    let around = graph.innermost_loop(check.branch.block())?;
    let entry = around.entry?;
    let mut first = address.clone();
    let mut step: u64 = 0;
    for (term, factor) in &mut first.terms {
        if around.holds(*term) {
            let (start, stride) = induction(module, &around, *term)?;
            step = step.checked_add(stride.checked_mul(factor.unsigned_abs())?)?;
            *term = start;
        }
    }
    let is_known_on_entry = first
        .terms
        .iter()
        .all(|(term, _)| *term != entry.terminator());
    let moves_safely =
        step == 0 || step.max(address.reach) <= NEAR && is_touched(module, graph, &around, address);
    (is_known_on_entry && moves_safely).then(|| check.test_instead(module, &first, entry))
}

/// The first value of a loop's variable, and the most that one round changes it by.
fn induction<'m>(
    module: Module<'m>,
    around: &Loop<'m>,
    variable: Value<'m>,
) -> Option<(Value<'m>, u64)> {
    if variable.block() != around.header {
        return None;
    }
    let (mut start, mut stride) = (None, 0);
    for (from, value) in variable.incoming()? {
        if Some(from) == around.entry {
            start = Some(value);
        } else {
            stride = stride.max(distance(module, around, value, variable, 0)?);
        }
    }
    Some((start?, stride))
}

/// How far `value` can be from `variable` within one round, over all branches.
fn distance<'m>(
    module: Module<'m>,
    around: &Loop<'m>,
    value: Value<'m>,
    variable: Value<'m>,
    depth: u8,
) -> Option<u64> {
    /// This also gives up on an inner loop, which may go any distance.
    const DEPTH_LIMIT: u8 = 3;
    let address = Address::of(module, value, NEAR);
    let [(base, 1)] = address.terms[..] else {
        return None;
    };
    let mut before = 0;
    if base != variable {
        if depth == DEPTH_LIMIT || !around.holds(base) || base.block() == around.header {
            return None;
        }
        for (_, value) in base.incoming()? {
            before = before.max(distance(module, around, value, variable, depth + 1)?);
        }
    }
    before.checked_add(address.spread())
}

/// Whether no round goes on to the next without a store near `address`, or a load that it uses.
fn is_touched<'m>(
    module: Module<'m>,
    graph: &ControlFlow<'m>,
    around: &Loop<'m>,
    address: &Address<'m>,
) -> bool {
    let in_each_round = around.blocks.iter().filter(|block| {
        around
            .latches
            .iter()
            .all(|latch| graph.dominates(**block, *latch))
    });
    in_each_round
        .flat_map(|block| block.instructions())
        .any(|access| {
            let pointer = match access.opcode() {
                Some(LLVMOpcode::LLVMStore) => access.operand(1),
                Some(LLVMOpcode::LLVMLoad) if access.users().any(|user| around.holds(user)) => {
                    access.operand(0)
                }
                _ => return false,
            };
            Address::of(module, pointer, NEAR).is_near(address)
        })
}
