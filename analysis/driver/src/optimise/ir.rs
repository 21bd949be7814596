//! The part of LLVM's C interface that removing checks needs.
//!
//! A handle is valid while its module is borrowed, since only passes and `erase` delete
//! anything, and no handle to what they delete is kept. Each method tests the kind that LLVM assumes.

use std::borrow::Cow;
use std::ffi::{CStr, CString};
use std::iter::successors;
use std::marker::PhantomData;
use std::{mem, slice};

use cordon_layout::Layout;
use llvm_sys::core::*;
use llvm_sys::prelude::*;
use llvm_sys::target::{LLVMABISizeOfType, LLVMGetModuleDataLayout};
use llvm_sys::target_machine::LLVMTargetMachineRef;
use llvm_sys::transforms::pass_builder::*;
use llvm_sys::{LLVMAttributeFunctionIndex, LLVMIntPredicate, LLVMOpcode, LLVMTypeKind};
use rustc_codegen_llvm::ModuleLlvm;

pub use self::builder::Builder;
use crate::compiler::target;

mod builder;
mod memory;

#[derive(Clone, Copy)]
pub struct Module<'m> {
    context: LLVMContextRef,
    module: LLVMModuleRef,
    machine: LLVMTargetMachineRef,
    borrow: PhantomData<&'m ()>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Value<'m>(LLVMValueRef, PhantomData<&'m ()>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Block<'m>(LLVMBasicBlockRef, PhantomData<&'m ()>);

fn value<'m>(raw: LLVMValueRef) -> Option<Value<'m>> {
    (!raw.is_null()).then_some(Value(raw, PhantomData))
}

fn block<'m>(raw: LLVMBasicBlockRef) -> Option<Block<'m>> {
    (!raw.is_null()).then_some(Block(raw, PhantomData))
}

impl<'m> Module<'m> {
    pub fn of(module: &'m mut ModuleLlvm) -> Self {
        const { assert!(size_of::<ModuleLlvm>() == 3 * size_of::<usize>()) };
        // SAFETY: the fields are private, and the pinned compiler has these three in this order.
        let (context, module, machine) = unsafe {
            let [context, machine, module]: [*mut (); 3] = mem::transmute_copy(module);
            assert_eq!(LLVMGetModuleContext(module.cast()), context.cast());
            (context.cast(), module.cast(), machine.cast())
        };
        Module {
            context,
            module,
            machine,
            borrow: PhantomData,
        }
    }

    pub fn functions(self) -> impl Iterator<Item = Value<'m>> {
        // SAFETY: the module is live, and each step starts from one of its functions.
        unsafe {
            successors(value(LLVMGetFirstFunction(self.module)), |it| {
                value(LLVMGetNextFunction(it.0))
            })
        }
    }

    pub fn layout(self) -> Layout {
        // SAFETY: each module has a target, which LLVM keeps as a C string.
        target::layout_of(&unsafe { CStr::from_ptr(LLVMGetTarget(self.module)) }.to_string_lossy())
    }

    pub fn append_assembly(self, text: &str) {
        // SAFETY: LLVM copies that many bytes.
        unsafe { LLVMAppendModuleInlineAsm(self.module, text.as_ptr().cast(), text.len()) }
    }

    /// The bytes that a `getelementptr` moves for each unit of its index, if it has just one.
    pub fn stride(self, step: Value<'m>) -> Option<i64> {
        let is_simple = step.opcode()? == LLVMOpcode::LLVMGetElementPtr && step.operands() == 2;
        // SAFETY: it is a `getelementptr`.
        is_simple.then(|| unsafe {
            let element = LLVMGetGEPSourceElementType(step.0);
            LLVMABISizeOfType(LLVMGetModuleDataLayout(self.module), element) as i64
        })
    }

    /// Computes `offset` plus each term times its factor, at the end of `block`.
    ///
    /// The program may never use a term, such as the pointer in a `None`. A branch on a sum of it would
    /// be undefined, so the sum is frozen to some number.
    pub fn sum(self, block: Block<'m>, terms: &[(Value<'m>, i64)], offset: i64) -> Value<'m> {
        assert!(terms.iter().all(|(term, _)| term.bits() == Some(64)));
        let unnamed = c"".as_ptr();
        // SAFETY: each term is a pointer or a 64-bit integer.
        self.build(block, |builder| unsafe {
            let word = LLVMInt64TypeInContext(self.context);
            let mut sum = LLVMConstInt(word, offset as u64, 0);
            for &(term, factor) in terms {
                let term = LLVMBuildPtrToInt(builder, term.0, word, unnamed);
                let term =
                    LLVMBuildMul(builder, term, LLVMConstInt(word, factor as u64, 0), unnamed);
                sum = LLVMBuildAdd(builder, term, sum, unnamed);
            }
            LLVMBuildFreeze(builder, sum, unnamed)
        })
    }

    /// Whether a 64-bit integer has no bit set outside `mask`, computed at the end of `block`.
    pub fn has_only_bits(self, block: Block<'m>, word: Value<'m>, mask: u64) -> Value<'m> {
        // SAFETY: both operands of each instruction have the word's type.
        self.build(block, |builder| unsafe {
            let constant = |bits: u64| LLVMConstInt(LLVMTypeOf(word.0), bits, 0);
            let others = LLVMBuildAnd(builder, word.0, constant(!mask), c"".as_ptr());
            LLVMBuildICmp(
                builder,
                LLVMIntPredicate::LLVMIntEQ,
                others,
                constant(0),
                c"".as_ptr(),
            )
        })
    }

    /// Chooses between two flags, at the end of `block`.
    pub fn select(
        self,
        block: Block<'m>,
        flag: Value<'m>,
        yes: Value<'m>,
        no: Value<'m>,
    ) -> Value<'m> {
        assert!([flag, yes, no].iter().all(|it| it.bits() == Some(1)));
        // SAFETY: all three are flags.
        self.build(block, |builder| unsafe {
            LLVMBuildSelect(builder, flag.0, yes.0, no.0, c"".as_ptr())
        })
    }

    fn build(
        self,
        block: Block<'m>,
        write: impl FnOnce(LLVMBuilderRef) -> LLVMValueRef,
    ) -> Value<'m> {
        // SAFETY: the block is this module's, and the builder is freed last.
        unsafe {
            let builder = LLVMCreateBuilderInContext(self.context);
            LLVMPositionBuilderBefore(builder, block.terminator().0);
            let built = write(builder);
            LLVMDisposeBuilder(builder);
            Value(built, PhantomData)
        }
    }

    /// Does nothing to a value that is no call.
    pub fn add_call_attribute(self, call: Value<'m>, key: &CStr, text: &CStr) {
        if !call.is(LLVMIsACallInst) {
            return;
        }
        let length = |text: &CStr| text.count_bytes() as u32;
        // SAFETY: it is a call, and LLVM copies both strings.
        unsafe {
            let attribute = LLVMCreateStringAttribute(
                self.context,
                key.as_ptr(),
                length(key),
                text.as_ptr(),
                length(text),
            );
            LLVMAddCallSiteAttribute(call.0, LLVMAttributeFunctionIndex, attribute);
        }
    }

    /// Adds attributes whose value is zero, which for `memory` means none.
    pub fn add_call_flags(self, call: Value<'m>, names: &[&CStr]) {
        for name in names.iter().filter(|_| call.is(LLVMIsACallInst)) {
            // SAFETY: it is a call.
            unsafe {
                LLVMAddCallSiteAttribute(call.0, LLVMAttributeFunctionIndex, self.attribute(name))
            }
        }
    }

    fn attribute(self, name: &CStr) -> LLVMAttributeRef {
        self.attribute_with(name, 0)
    }

    fn attribute_with(self, name: &CStr, value: u64) -> LLVMAttributeRef {
        // SAFETY: the length is the name's, and the kind is one that LLVM knows.
        unsafe {
            let kind = LLVMGetEnumAttributeKindForName(name.as_ptr(), name.count_bytes());
            assert!(kind != 0, "LLVM does not know {name:?}");
            LLVMCreateEnumAttribute(self.context, kind, value)
        }
    }

    /// Inlines each function that must always be, and deletes those that are then unused.
    pub fn inline_forced(self) {
        // SAFETY: the options outlive the run.
        let error = unsafe {
            let options = LLVMCreatePassBuilderOptions();
            let error = LLVMRunPasses(
                self.module,
                c"always-inline".as_ptr(),
                self.machine,
                options,
            );
            LLVMDisposePassBuilderOptions(options);
            error
        };
        assert!(error.is_null(), "LLVM does not know `always-inline`");
    }

    pub fn run_passes(self, function: Value<'m>, passes: &str) {
        let text = CString::new(passes).expect("a pipeline has no NUL");
        assert!(function.is(LLVMIsAFunction));
        // SAFETY: the function is this module's, and the options outlive the run.
        let error = unsafe {
            let options = LLVMCreatePassBuilderOptions();
            let error = LLVMRunPassesOnFunction(function.0, text.as_ptr(), self.machine, options);
            LLVMDisposePassBuilderOptions(options);
            error
        };
        assert!(error.is_null(), "LLVM does not know `{passes}`");
    }
}

impl<'m> Value<'m> {
    fn is(self, kind: unsafe extern "C" fn(LLVMValueRef) -> LLVMValueRef) -> bool {
        // SAFETY: the `LLVMIsA` functions take any value.
        !unsafe { kind(self.0) }.is_null()
    }

    pub fn is_instruction(self) -> bool {
        self.is(LLVMIsAInstruction)
    }

    pub fn is_call(self) -> bool {
        self.is(LLVMIsACallInst)
    }

    pub fn is_pointer(self) -> bool {
        // SAFETY: every value has a type.
        unsafe { LLVMGetTypeKind(LLVMTypeOf(self.0)) == LLVMTypeKind::LLVMPointerTypeKind }
    }

    pub fn is_global(self) -> bool {
        self.is(LLVMIsAGlobalVariable)
    }

    /// That of an instruction or of a constant expression.
    pub fn opcode(self) -> Option<LLVMOpcode> {
        // SAFETY: each function gets the kind of value that it takes.
        unsafe {
            match self.is_instruction() {
                true => Some(LLVMGetInstructionOpcode(self.0)),
                false => self
                    .is(LLVMIsAConstantExpr)
                    .then(|| LLVMGetConstOpcode(self.0)),
            }
        }
    }

    /// The width of an integer or a pointer.
    pub fn bits(self) -> Option<u32> {
        // SAFETY: every value has a type, and only an integer is asked for its width.
        unsafe {
            let ty = LLVMTypeOf(self.0);
            match LLVMGetTypeKind(ty) {
                LLVMTypeKind::LLVMIntegerTypeKind => Some(LLVMGetIntTypeWidth(ty)),
                LLVMTypeKind::LLVMPointerTypeKind => Some(64),
                _ => None,
            }
        }
    }

    pub fn constant(self) -> Option<i64> {
        let fits = self.is(LLVMIsAConstantInt) && self.bits()? <= 64;
        // SAFETY: it is an integer constant of at most 64 bits.
        fits.then(|| unsafe { LLVMConstIntGetSExtValue(self.0) })
    }

    pub fn name(self) -> Cow<'m, str> {
        let mut length = 0;
        // SAFETY: LLVM gives the name's length, and keeps the name with the value.
        unsafe {
            match LLVMGetValueName2(self.0, &mut length) {
                name if name.is_null() => Cow::default(),
                name => String::from_utf8_lossy(slice::from_raw_parts(name.cast(), length)),
            }
        }
    }

    /// The text of inline assembly.
    pub fn assembly(self) -> Option<Cow<'m, str>> {
        let mut length = 0;
        // SAFETY: it is inline assembly, which keeps its text, and LLVM gives the length.
        self.is(LLVMIsAInlineAsm).then(|| unsafe {
            let text = LLVMGetInlineAsmAsmString(self.0, &mut length);
            String::from_utf8_lossy(slice::from_raw_parts(text.cast(), length))
        })
    }

    /// Deletes an instruction that nothing uses. The handle must not be used again.
    pub fn erase(self) {
        assert!(self.is_instruction() && self.users().next().is_none());
        // SAFETY: it is an instruction with no user.
        unsafe { LLVMInstructionEraseFromParent(self.0) }
    }

    fn operands(self) -> u32 {
        assert!(self.is(LLVMIsAUser));
        // SAFETY: it is a user.
        unsafe { LLVMGetNumOperands(self.0) as u32 }
    }

    pub fn operand(self, at: u32) -> Value<'m> {
        assert!(at < self.operands());
        // SAFETY: it has this operand.
        Value(unsafe { LLVMGetOperand(self.0, at) }, PhantomData)
    }

    /// A call's last operand.
    pub fn callee(self) -> Value<'m> {
        self.operand(self.operands() - 1)
    }

    pub fn is_call_to(self, function: Value<'m>) -> bool {
        self.is(LLVMIsACallInst) && self.callee() == function
    }

    pub fn replace_with(self, other: Value<'m>) {
        // SAFETY: every value has a type, and the two are the same.
        unsafe {
            assert_eq!(LLVMTypeOf(self.0), LLVMTypeOf(other.0));
            LLVMReplaceAllUsesWith(self.0, other.0);
        }
    }

    pub fn users(self) -> impl Iterator<Item = Value<'m>> {
        let known = |used: LLVMUseRef| (!used.is_null()).then_some(used);
        // SAFETY: each step starts from a use of this value.
        unsafe {
            successors(known(LLVMGetFirstUse(self.0)), move |used| {
                known(LLVMGetNextUse(*used))
            })
            .filter_map(|used| value(LLVMGetUser(used)))
        }
    }

    /// The functions that use this one.
    pub fn callers(self) -> impl Iterator<Item = Value<'m>> {
        let calls = self.users().filter(|user| user.is_instruction());
        // SAFETY: each block is in a function.
        calls.filter_map(|call| value(unsafe { LLVMGetBasicBlockParent(call.block().0) }))
    }

    /// The block of an instruction.
    pub fn block(self) -> Block<'m> {
        assert!(self.is_instruction());
        // SAFETY: it is an instruction.
        Block(unsafe { LLVMGetInstructionParent(self.0) }, PhantomData)
    }

    /// The blocks of a function, the entry first.
    pub fn blocks(self) -> impl Iterator<Item = Block<'m>> {
        assert!(self.is(LLVMIsAFunction));
        // SAFETY: it is a function, and each step starts from one of its blocks.
        unsafe {
            successors(block(LLVMGetFirstBasicBlock(self.0)), |it| {
                block(LLVMGetNextBasicBlock(it.0))
            })
        }
    }

    /// What a `phi` takes from each block.
    pub fn incoming(self) -> Option<Vec<(Block<'m>, Value<'m>)>> {
        // SAFETY: it is a `phi`, and the indices are below its count.
        self.is(LLVMIsAPHINode).then(|| unsafe {
            (0..LLVMCountIncoming(self.0))
                .filter_map(|at| {
                    block(LLVMGetIncomingBlock(self.0, at))
                        .zip(value(LLVMGetIncomingValue(self.0, at)))
                })
                .collect()
        })
    }

    /// What an `icmp` gives for two equal operands.
    pub fn holds_for_equals(self) -> Option<bool> {
        use LLVMIntPredicate::{LLVMIntEQ, LLVMIntSGE, LLVMIntSLE, LLVMIntUGE, LLVMIntULE};
        // SAFETY: it is an `icmp`.
        let predicate = self
            .is(LLVMIsAICmpInst)
            .then(|| unsafe { LLVMGetICmpPredicate(self.0) })?;
        Some(matches!(
            predicate,
            LLVMIntEQ | LLVMIntUGE | LLVMIntULE | LLVMIntSGE | LLVMIntSLE
        ))
    }

    /// An `icmp` without sign as `(less, more, true)` for `less < more`, or with `false` for its opposite.
    pub fn as_below(self) -> Option<(Value<'m>, Value<'m>, bool)> {
        use LLVMIntPredicate::{LLVMIntUGE, LLVMIntUGT, LLVMIntULE, LLVMIntULT};
        // SAFETY: it is an `icmp`.
        let predicate = self
            .is(LLVMIsAICmpInst)
            .then(|| unsafe { LLVMGetICmpPredicate(self.0) })?;
        let (left, right) = (self.operand(0), self.operand(1));
        match predicate {
            LLVMIntULT | LLVMIntUGE => Some((left, right, predicate == LLVMIntULT)),
            LLVMIntUGT | LLVMIntULE => Some((right, left, predicate == LLVMIntUGT)),
            _ => None,
        }
    }

    /// Undoes a function's `#[inline(always)]`, which rustc also puts on its calls.
    pub fn stop_forcing_inline(self) {
        assert!(self.is(LLVMIsAFunction));
        let name = c"alwaysinline";
        // SAFETY: it is a function, the others are calls, and the length is the name's.
        unsafe {
            let kind = LLVMGetEnumAttributeKindForName(name.as_ptr(), name.count_bytes());
            LLVMRemoveEnumAttributeAtIndex(self.0, LLVMAttributeFunctionIndex, kind);
            for call in self
                .users()
                .filter(|it| it.is(LLVMIsACallInst) || it.is(LLVMIsAInvokeInst))
            {
                LLVMRemoveCallSiteEnumAttribute(call.0, LLVMAttributeFunctionIndex, kind);
            }
        }
    }

    pub fn make_volatile(self) {
        assert!(self.is(LLVMIsALoadInst) || self.is(LLVMIsAStoreInst));
        // SAFETY: it is a load or a store.
        unsafe { LLVMSetVolatile(self.0, 1) }
    }

    /// That of a conditional branch.
    pub fn condition(self) -> Option<Value<'m>> {
        (self.opcode()? == LLVMOpcode::LLVMBr && self.operands() == 3).then(|| self.operand(0))
    }

    pub fn set_condition(self, condition: Value<'m>) {
        assert!(self.condition().is_some() && condition.bits() == Some(1));
        // SAFETY: it is a conditional branch, and the value is a flag.
        unsafe { LLVMSetCondition(self.0, condition.0) }
    }

    pub fn set_constant_condition(self, is_true: bool) {
        let old = self.condition().expect("a conditional branch");
        // SAFETY: a condition's type is an integer's.
        let flag = unsafe { LLVMConstInt(LLVMTypeOf(old.0), is_true.into(), 0) };
        self.set_condition(Value(flag, PhantomData));
    }

    /// A copy of this instruction at the end of `block`, with another first operand.
    pub fn copy_onto(self, block: Block<'m>, first: Value<'m>) -> Value<'m> {
        assert!(self.is_instruction() && self.operand(0).bits() == first.bits());
        // SAFETY: the operand is of the same type, and the copy is inserted once.
        unsafe {
            let builder = LLVMCreateBuilderInContext(LLVMGetTypeContext(LLVMTypeOf(self.0)));
            LLVMPositionBuilderBefore(builder, block.terminator().0);
            let copy = LLVMInstructionClone(self.0);
            LLVMSetOperand(copy, 0, first.0);
            LLVMInsertIntoBuilder(builder, copy);
            LLVMDisposeBuilder(builder);
            Value(copy, PhantomData)
        }
    }
}

impl<'m> Block<'m> {
    pub fn terminator(self) -> Value<'m> {
        // SAFETY: the block is live.
        value(unsafe { LLVMGetBasicBlockTerminator(self.0) }).expect("a finished block")
    }

    pub fn successors(self) -> Vec<Block<'m>> {
        let last = self.terminator().0;
        // SAFETY: it is a terminator, and the indices are below its count.
        unsafe {
            (0..LLVMGetNumSuccessors(last))
                .filter_map(|at| block(LLVMGetSuccessor(last, at)))
                .collect()
        }
    }

    pub fn instructions(self) -> impl Iterator<Item = Value<'m>> {
        // SAFETY: the block is live, and each step starts from one of its instructions.
        unsafe {
            successors(value(LLVMGetFirstInstruction(self.0)), |it| {
                value(LLVMGetNextInstruction(it.0))
            })
        }
    }
}
