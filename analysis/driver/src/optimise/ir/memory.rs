//! The part of LLVM's interface that deals with memory: sizes, and how an address is made and used.

use std::ffi::CStr;

use llvm_sys::core::*;
use llvm_sys::target::{LLVMABISizeOfType, LLVMGetModuleDataLayout};
use llvm_sys::{LLVMAttributeFunctionIndex, LLVMOpcode};

use super::{Module, Value, value};

/// The value of `memory` for a call that reads and writes only what the module cannot see.
const HIDDEN_MEMORY: u64 = 0b11 << 2;

impl<'m> Module<'m> {
    /// The bytes of a variable or a static, or those that a load or a store touches.
    pub fn size_of(self, of: Value<'m>) -> Option<u64> {
        // SAFETY: each function gets the kind of value that it takes, and a type that has a size.
        unsafe {
            let (ty, count) = match of.opcode() {
                Some(LLVMOpcode::LLVMAlloca) => {
                    (LLVMGetAllocatedType(of.0), of.operand(0).constant()?)
                }
                Some(LLVMOpcode::LLVMLoad) => (LLVMTypeOf(of.0), 1),
                Some(LLVMOpcode::LLVMStore) => (LLVMTypeOf(of.operand(0).0), 1),
                _ if of.is_global() => (LLVMGlobalGetValueType(of.0), 1),
                _ => return None,
            };
            let layout = LLVMGetModuleDataLayout(self.module);
            (LLVMTypeIsSized(ty) != 0).then(|| LLVMABISizeOfType(layout, ty) * count as u64)
        }
    }

    /// Says that a call returns, and changes nothing that the program can see. It still is not deleted.
    pub fn hide_effects(self, call: Value<'m>) {
        self.add_call_flags(call, &[c"nounwind", c"willreturn", c"nosync", c"nomerge"]);
        if call.is(LLVMIsACallInst) {
            let memory = self.attribute_with(c"memory", HIDDEN_MEMORY);
            // SAFETY: it is a call.
            unsafe { LLVMAddCallSiteAttribute(call.0, LLVMAttributeFunctionIndex, memory) };
        }
    }

    /// The function `ptr name(ptr, i32, i32)`, which is defined elsewhere.
    pub fn declare_mover(self, name: &CStr) -> Value<'m> {
        // SAFETY: the name is a C string, and the count is the array's.
        unsafe {
            let known = value(LLVMGetNamedFunction(self.module, name.as_ptr()));
            let declared = known.or_else(|| {
                let pointer = LLVMPointerTypeInContext(self.context, 0);
                let number = LLVMInt32TypeInContext(self.context);
                let mut types = [pointer, number, number];
                let signature = LLVMFunctionType(pointer, types.as_mut_ptr(), 3, 0);
                value(LLVMAddFunction(self.module, name.as_ptr(), signature))
            });
            declared.expect("LLVM adds any function")
        }
    }
}

impl<'m> Value<'m> {
    /// Whether it is a constant of any type, or undefined.
    pub fn is_constant(self) -> bool {
        self.is(LLVMIsAConstant)
    }

    /// Has each user of this pointer use `other` in its place, apart from those in `keeping`.
    pub fn redirect(self, other: Value<'m>, keeping: &[Value<'m>]) {
        // SAFETY: both have one type, and each index is one of that user's.
        unsafe {
            assert_eq!(LLVMTypeOf(self.0), LLVMTypeOf(other.0));
            // This also tells the debugger.
            LLVMReplaceAllUsesWith(self.0, other.0);
            for &user in keeping {
                for at in (0..user.operands()).filter(|at| user.operand(*at) == other) {
                    LLVMSetOperand(user.0, at, self.0);
                }
            }
        }
    }
}

impl<'m> Value<'m> {
    /// Whether both are a `getelementptr` from one base, by one index of one type.
    pub fn is_same_step_as(self, other: Value<'m>) -> bool {
        let is_step = |it: Value<'m>| it.is(LLVMIsAGetElementPtrInst) && it.operands() == 2;
        is_step(self)
            && is_step(other)
            && [0, 1].iter().all(|at| self.operand(*at) == other.operand(*at))
            // SAFETY: both are such instructions.
            && unsafe { LLVMGetGEPSourceElementType(self.0) == LLVMGetGEPSourceElementType(other.0) }
    }

    /// A copy of such a step that promises nothing about its bounds, before all of `block` that may move.
    pub fn step_at_start_of(self, block: super::Block<'m>) -> Value<'m> {
        assert!(self.is(LLVMIsAGetElementPtrInst));
        let is_fixed = |it: &Value<'m>| it.is(LLVMIsAPHINode) || it.is(LLVMIsALandingPadInst);
        let place = block.instructions().find(|it| !is_fixed(it));
        let place = place.expect("a block has a terminator");
        // SAFETY: it is a `getelementptr`, and the copy is inserted once.
        unsafe {
            let builder = LLVMCreateBuilderInContext(LLVMGetTypeContext(LLVMTypeOf(self.0)));
            LLVMPositionBuilderBefore(builder, place.0);
            let copy = LLVMInstructionClone(self.0);
            LLVMGEPSetNoWrapFlags(copy, 0);
            LLVMInsertIntoBuilder(builder, copy);
            LLVMDisposeBuilder(builder);
            Value(copy, std::marker::PhantomData)
        }
    }
}
