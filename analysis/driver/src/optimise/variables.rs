//! Moves the marked variables off the stack. The entry point is [`settle`].
//!
//! Until now LLVM has optimised them as the variables that they are. A mark only keeps each in
//! memory, and from being merged with any other place.

use std::ffi::CStr;

use cordon_layout::LEAST_SPAN_BITS;
use llvm_sys::LLVMOpcode::{
    LLVMAlloca, LLVMCall, LLVMGetElementPtr, LLVMICmp, LLVMLoad, LLVMStore,
};
use rustc_data_structures::fx::{FxIndexMap, FxIndexSet};

use super::control_flow::ControlFlow;
use super::ir::{Builder, Module, Value};
use super::{check, pins};

/// The runtime's `variables::place`.
const MOVER: &CStr = c"cordon_move_variable";

fn is_marker(function: Value<'_>) -> bool {
    check::is_in_runtime(function, "6frames13mark_variable")
}

fn markers(module: Module<'_>) -> impl Iterator<Item = Value<'_>> {
    module.functions().filter(|it| is_marker(*it))
}

pub fn make_marks_cheap(module: Module<'_>) {
    for mark in markers(module).flat_map(Value::users) {
        module.add_call_attribute(mark, c"call-inline-cost", c"0");
        module.hide_effects(mark);
    }
}

pub fn marked_functions(module: Module<'_>) -> FxIndexSet<Value<'_>> {
    markers(module).flat_map(Value::callers).collect()
}

pub fn settle_all(module: Module<'_>) {
    for function in marked_functions(module) {
        settle(module, function);
    }
}

/// Takes out the function's marks. True if some variable stays, and may now fit in registers.
pub fn settle<'m>(module: Module<'m>, function: Value<'m>) -> bool {
    let instructions = function.blocks().flat_map(|block| block.instructions());
    let marks = instructions.filter(|it| it.opcode() == Some(LLVMCall) && is_marker(it.callee()));
    let mut heaps: FxIndexMap<Value<'m>, i64> = FxIndexMap::default();
    for mark in Vec::from_iter(marks) {
        match (mark.operand(0), mark.operand(1).constant()) {
            // It has no bytes, or the code cannot run.
            (variable, _) if variable.is_constant() => {}
            (variable, Some(heap)) if variable.opcode() == Some(LLVMAlloca) => {
                heaps.insert(variable, heap);
            }
            _ => panic!(
                "cordon: a variable of `{}` is not in its frame",
                function.name()
            ),
        }
        mark.erase();
    }
    let graph = ControlFlow::new(function);
    let mut some_stays = false;
    for (variable, heap) in heaps {
        let size = module.size_of(variable).expect("a variable has a size");
        match size == 0 || is_used_within(module, variable, 0, size) {
            true => some_stays = true,
            false => move_off(module, &graph, variable, size, heap),
        }
    }
    some_stays
}

/// Whether this function alone uses the address, and only for bytes that are known to be the
/// variable's. No check sees it then, and no access leaves it.
fn is_used_within<'m>(module: Module<'m>, pointer: Value<'m>, offset: i64, size: u64) -> bool {
    let fits = |bytes: Option<u64>| {
        let end = bytes.and_then(|it| it.checked_add(offset.try_into().ok()?));
        end.is_some_and(|end| end <= size)
    };
    pointer.users().all(|user| match user.opcode() {
        Some(LLVMLoad) => fits(module.size_of(user)),
        Some(LLVMStore) => user.operand(0) != pointer && fits(module.size_of(user)),
        Some(LLVMGetElementPtr) => {
            let step = module
                .stride(user)
                .and_then(|it| it.checked_mul(user.operand(1).constant()?));
            (step.and_then(|it| it.checked_add(offset)))
                .is_some_and(|offset| is_used_within(module, user, offset, size))
        }
        Some(LLVMCall) if user.callee().name().starts_with("llvm.mem") => {
            fits(user.operand(2).constant().map(i64::cast_unsigned))
        }
        Some(LLVMCall) => {
            is_about_lifetime(user) || pins::is_pin(user) || user.callee().name() == "llvm.assume"
        }
        opcode => opcode == Some(LLVMICmp),
    })
}

fn is_about_lifetime(user: Value<'_>) -> bool {
    user.opcode() == Some(LLVMCall) && user.callee().name().starts_with("llvm.lifetime")
}

/// The room on the stack stays, with its lifetime. So two variables share a place in the heap only
/// if LLVM lets them share one on the stack.
fn move_off<'m>(
    module: Module<'m>,
    graph: &ControlFlow<'m>,
    variable: Value<'m>,
    size: u64,
    heap: i64,
) {
    let (mut keeping, users): (Vec<_>, Vec<_>) =
        variable.users().partition(|it| is_about_lifetime(*it));
    let blocks = users.iter().flat_map(|user| match user.incoming() {
        Some(incoming) => {
            Vec::from_iter(incoming.iter().filter(|it| it.1 == variable).map(|it| it.0))
        }
        None => vec![user.block()],
    });
    let Some(block) = graph.before_all(&Vec::from_iter(blocks)) else {
        return;
    };
    let first = (block.instructions()).find(|it| it.incoming().is_none() && users.contains(it));
    let span_bits = size.next_power_of_two().ilog2().max(LEAST_SPAN_BITS);
    let [span_bits, heap] = [span_bits.into(), heap as u64].map(|it| module.integer(32, it));
    let moved = Builder::before(module, first.unwrap_or(block.terminator()))
        .call(module.declare_mover(MOVER), &[variable, span_bits, heap]);
    module.hide_effects(moved);
    keeping.push(moved);
    variable.redirect(moved, &keeping);
}
