//! Takes out the runtime's `keep_on_stack` where it does nothing but keep a variable in memory.

use llvm_sys::LLVMOpcode::{LLVMAlloca, LLVMCall, LLVMGetElementPtr, LLVMLoad, LLVMStore};

use super::ir::Value;

const MARKER: &str = "cordon: keep on stack";

pub fn is_pin(instruction: Value<'_>) -> bool {
    instruction.opcode() == Some(LLVMCall)
        && (instruction.callee().assembly()).is_some_and(|text| text.contains(MARKER))
}

/// True if the function has changed.
pub fn remove_needless(function: Value<'_>) -> bool {
    let instructions = function.blocks().flat_map(|block| block.instructions());
    let needless = Vec::from_iter(instructions.filter(|it| is_pin(*it) && !is_needed(*it)));
    needless.iter().for_each(|pin| pin.erase());
    !needless.is_empty()
}

/// A variable that is only loaded and stored here is seen by no check, wherever it lies.
fn is_needed(pin: Value<'_>) -> bool {
    let mut base = pin.operand(0);
    while base.opcode() == Some(LLVMGetElementPtr) {
        base = base.operand(0);
    }
    base.opcode() == Some(LLVMAlloca) && leaves_function(base)
}

fn leaves_function(pointer: Value<'_>) -> bool {
    pointer.users().any(|user| match user.opcode() {
        Some(LLVMLoad) => false,
        Some(LLVMStore) => user.operand(0) == pointer,
        Some(LLVMGetElementPtr) => leaves_function(user),
        Some(LLVMCall) => !is_pin(user) && !user.callee().name().starts_with("llvm."),
        _ => true,
    })
}
