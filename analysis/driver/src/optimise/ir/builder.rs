//! Makes new functions and instructions, of flags and 64-bit words.

use std::ffi::CStr;
use std::marker::PhantomData;

use llvm_sys::core::*;
use llvm_sys::prelude::*;
use llvm_sys::{LLVMAttributeFunctionIndex, LLVMIntPredicate, LLVMLinkage};

use super::{Module, Value};

const UNNAMED: *const std::ffi::c_char = c"".as_ptr();

impl<'m> Module<'m> {
    pub fn word(self, bits: u64) -> Value<'m> {
        self.integer(64, bits)
    }

    pub fn flag(self, is_true: bool) -> Value<'m> {
        self.integer(1, is_true.into())
    }

    pub fn integer(self, width: u32, bits: u64) -> Value<'m> {
        // SAFETY: the context is live.
        let made = unsafe { LLVMConstInt(LLVMIntTypeInContext(self.context, width), bits, 0) };
        Value(made, PhantomData)
    }

    /// An empty function that returns a flag and is always inlined, and its integer parameters.
    pub fn new_inlined_test<const N: usize>(
        self,
        name: &CStr,
        widths: [u32; N],
    ) -> (Value<'m>, [Value<'m>; N]) {
        // SAFETY: the count is the array's, and the function has that many parameters.
        unsafe {
            let mut types = widths.map(|width| LLVMIntTypeInContext(self.context, width));
            let flag = LLVMInt1TypeInContext(self.context);
            let signature = LLVMFunctionType(flag, types.as_mut_ptr(), N as u32, 0);
            let function = LLVMAddFunction(self.module, name.as_ptr(), signature);
            LLVMSetLinkage(function, LLVMLinkage::LLVMInternalLinkage);
            for name in [c"alwaysinline", c"nounwind"] {
                LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex, self.attribute(name));
            }
            let parameter = |at: usize| Value(LLVMGetParam(function, at as u32), PhantomData);
            (Value(function, PhantomData), std::array::from_fn(parameter))
        }
    }
}

/// A place where instructions are added.
pub struct Builder<'m> {
    module: Module<'m>,
    raw: LLVMBuilderRef,
}

impl<'m> Builder<'m> {
    pub fn in_new_block(module: Module<'m>, function: Value<'m>) -> Self {
        assert!(function.is(LLVMIsAFunction));
        // SAFETY: it is a function of this module.
        unsafe {
            let raw = LLVMCreateBuilderInContext(module.context);
            let block = LLVMAppendBasicBlockInContext(module.context, function.0, UNNAMED);
            LLVMPositionBuilderAtEnd(raw, block);
            Builder { module, raw }
        }
    }

    pub fn before(module: Module<'m>, instruction: Value<'m>) -> Self {
        assert!(instruction.is_instruction());
        // SAFETY: it is an instruction of this module.
        unsafe {
            let raw = LLVMCreateBuilderInContext(module.context);
            LLVMPositionBuilderBefore(raw, instruction.0);
            Builder { module, raw }
        }
    }

    pub fn and(&self, left: Value<'m>, right: Value<'m>) -> Value<'m> {
        assert_eq!(left.bits(), right.bits());
        // SAFETY: both have one type.
        Value(
            unsafe { LLVMBuildAnd(self.raw, left.0, right.0, UNNAMED) },
            PhantomData,
        )
    }

    pub fn shift_right(&self, word: Value<'m>, by: Value<'m>) -> Value<'m> {
        assert_eq!(word.bits(), by.bits());
        // SAFETY: both have one type.
        Value(
            unsafe { LLVMBuildLShr(self.raw, word.0, by.0, UNNAMED) },
            PhantomData,
        )
    }

    /// Without sign.
    pub fn is_above(&self, left: Value<'m>, right: Value<'m>) -> Value<'m> {
        self.compare(LLVMIntPredicate::LLVMIntUGT, left, right)
    }

    pub fn is_at_most(&self, left: Value<'m>, right: Value<'m>) -> Value<'m> {
        self.compare(LLVMIntPredicate::LLVMIntULE, left, right)
    }

    pub fn differ(&self, left: Value<'m>, right: Value<'m>) -> Value<'m> {
        self.compare(LLVMIntPredicate::LLVMIntNE, left, right)
    }

    fn compare(&self, how: LLVMIntPredicate, left: Value<'m>, right: Value<'m>) -> Value<'m> {
        assert_eq!(left.bits(), right.bits());
        // SAFETY: both have one type.
        Value(
            unsafe { LLVMBuildICmp(self.raw, how, left.0, right.0, UNNAMED) },
            PhantomData,
        )
    }

    pub fn call(&self, function: Value<'m>, arguments: &[Value<'m>]) -> Value<'m> {
        assert!(function.is(LLVMIsAFunction));
        let mut raw = Vec::from_iter(arguments.iter().map(|it| it.0));
        // SAFETY: it is a function, and the call is made only if the arguments fit it.
        unsafe {
            assert_eq!(LLVMCountParams(function.0) as usize, raw.len());
            for (at, argument) in (0..).zip(&raw) {
                assert_eq!(
                    LLVMTypeOf(LLVMGetParam(function.0, at)),
                    LLVMTypeOf(*argument)
                );
            }
            let (signature, count) = (LLVMGlobalGetValueType(function.0), raw.len() as u32);
            let call = LLVMBuildCall2(
                self.raw,
                signature,
                function.0,
                raw.as_mut_ptr(),
                count,
                UNNAMED,
            );
            LLVMSetInstructionCallConv(call, LLVMGetFunctionCallConv(function.0));
            Value(call, PhantomData)
        }
    }

    /// Goes to the start of the block of `yes` or of `no`.
    pub fn branch(&self, flag: Value<'m>, yes: &Self, no: &Self) -> Value<'m> {
        assert_eq!(flag.bits(), Some(1));
        // SAFETY: it is a flag, and each builder is in a block.
        unsafe {
            let [yes, no] = [yes, no].map(|it| LLVMGetInsertBlock(it.raw));
            Value(LLVMBuildCondBr(self.raw, flag.0, yes, no), PhantomData)
        }
    }

    /// As [`Builder::branch`], for a flag that seldom holds.
    pub fn branch_rarely(&self, flag: Value<'m>, yes: &Self, no: &Self) {
        let (branch, context) = (self.branch(flag, yes, no), self.module.context);
        let (kind, name) = (c"prof", c"branch_weights");
        // SAFETY: each length is that of its text or its array.
        unsafe {
            let weight = |weight| LLVMValueAsMetadata(self.module.integer(32, weight).0);
            let name = LLVMMDStringInContext2(context, name.as_ptr(), name.count_bytes());
            let mut parts = [name, weight(1), weight(2000)];
            let node = LLVMMDNodeInContext2(context, parts.as_mut_ptr(), parts.len());
            let kind = LLVMGetMDKindIDInContext(context, kind.as_ptr(), kind.count_bytes() as u32);
            LLVMSetMetadata(branch.0, kind, LLVMMetadataAsValue(context, node));
        }
    }

    pub fn give_back(&self, flag: Value<'m>) {
        assert_eq!(flag.bits(), Some(1));
        // SAFETY: each new function returns a flag.
        unsafe { LLVMBuildRet(self.raw, flag.0) };
    }
}

impl Drop for Builder<'_> {
    fn drop(&mut self) {
        // SAFETY: nothing else holds the builder.
        unsafe { LLVMDisposeBuilder(self.raw) }
    }
}
