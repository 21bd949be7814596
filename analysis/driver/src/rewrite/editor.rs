//! Appends statements and runtime calls to a MIR body, splitting blocks as it goes.

use std::mem;

use cordon_summaries::Confinement;
use rustc_abi::VariantIdx;
use rustc_hir::def_id::DefId;
use rustc_middle::mir::interpret::CTFE_ALLOC_SALT;
use rustc_middle::mir::{
    BasicBlock, BasicBlockData, Body, CallSource, Const, ConstOperand, ConstValue, LocalDecl,
    Operand, Place, RawPtrKind, Rvalue, START_BLOCK, SourceInfo, Statement, StatementKind,
    SwitchTargets, Terminator, TerminatorKind, UnwindAction,
};
use rustc_middle::ty::{self, AdtDef, GenericArg, GenericArgsRef, Ty, TyCtxt, TypingEnv};
use rustc_span::{DUMMY_SP, Spanned};

use super::pointers::Pointers;
use crate::compiler::marks::Sites;
use crate::compiler::session::session;
use crate::library::runtime;

pub struct Editor<'a, 'tcx> {
    pub tcx: TyCtxt<'tcx>,
    pub body: &'a mut Body<'tcx>,
    pub typing_env: TypingEnv<'tcx>,
    /// The source of the statement being rewritten.
    pub source: SourceInfo,
    pub sites: Sites,
    /// Of the body as it was written.
    pub pointers: Pointers,
    /// What the plan says of this function's checks, gates and heaps.
    pub confinement: Option<&'static Confinement>,
    /// A check is counted but left out, so that those after it keep their numbers.
    pub omits_checks: bool,
    /// The block being written, which has no terminator yet.
    open: BasicBlock,
}

impl<'a, 'tcx> Editor<'a, 'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>, body: &'a mut Body<'tcx>) -> Self {
        let typing_env = body.typing_env(tcx);
        let source = SourceInfo::outermost(body.span);
        Editor {
            tcx,
            body,
            typing_env,
            source,
            sites: Sites::default(),
            pointers: Pointers::default(),
            confinement: None,
            omits_checks: false,
            open: START_BLOCK,
        }
    }

    /// Empties a block, to be written again.
    pub fn reopen(&mut self, block: BasicBlock) -> (Vec<Statement<'tcx>>, Terminator<'tcx>) {
        self.open = block;
        let data = &mut self.body.basic_blocks_mut()[block];
        (
            mem::take(&mut data.statements),
            data.terminator.take().expect("finished MIR"),
        )
    }

    pub fn push(&mut self, statement: Statement<'tcx>) {
        self.body.basic_blocks_mut()[self.open]
            .statements
            .push(statement);
    }

    pub fn finish(&mut self, terminator: Terminator<'tcx>) {
        self.body.basic_blocks_mut()[self.open].terminator = Some(terminator);
    }

    pub fn operand_type(&self, operand: &Operand<'tcx>) -> Ty<'tcx> {
        operand.ty(&self.body.local_decls, self.tcx)
    }

    pub fn place_type(&self, place: Place<'tcx>) -> Ty<'tcx> {
        place.ty(&self.body.local_decls, self.tcx).ty
    }

    pub fn callee(&self, func: &Operand<'tcx>) -> Option<(DefId, GenericArgsRef<'tcx>)> {
        match *self.operand_type(func).kind() {
            ty::FnDef(def, args) => Some((def, args)),
            _ => None,
        }
    }

    /// A new temporary that holds `value`.
    pub fn assign(&mut self, value: Rvalue<'tcx>) -> Place<'tcx> {
        let place = self.temporary(value.ty(&self.body.local_decls, self.tcx));
        self.store(place, value);
        place
    }

    pub fn store(&mut self, place: Place<'tcx>, value: Rvalue<'tcx>) {
        // The summaries tell inserted statements by their lack of a span.
        let span = if session().plan.is_some() {
            self.source.span
        } else {
            DUMMY_SP
        };
        let kind = StatementKind::Assign(Box::new((place, value)));
        self.push(Statement::new(
            SourceInfo {
                span,
                ..self.source
            },
            kind,
        ));
    }

    pub fn address_of(&mut self, place: Place<'tcx>) -> Place<'tcx> {
        self.assign(Rvalue::RawPtr(RawPtrKind::Const, place))
    }

    /// Where an operand's value can be read without moving it.
    pub fn place_of(&mut self, operand: &Operand<'tcx>) -> Place<'tcx> {
        operand
            .place()
            .unwrap_or_else(|| self.assign(Rvalue::Use(operand.clone())))
    }

    pub fn constant(&self, const_: Const<'tcx>) -> Operand<'tcx> {
        Operand::Constant(Box::new(ConstOperand {
            span: self.source.span,
            user_ty: None,
            const_,
        }))
    }

    pub fn integer(&self, value: u128, ty: Ty<'tcx>) -> Operand<'tcx> {
        self.constant(Const::from_bits(
            self.tcx,
            value,
            TypingEnv::fully_monomorphized(),
            ty,
        ))
    }

    /// The position of the current statement, as a `&'static str`.
    pub fn location_text(&self) -> Operand<'tcx> {
        let text = super::positions::describe(self.tcx, self.source.span);
        let alloc_id = self
            .tcx
            .allocate_bytes_dedup(text.as_bytes(), CTFE_ALLOC_SALT);
        let value = ConstValue::Slice {
            alloc_id,
            meta: text.len() as u64,
        };
        let ty = Ty::new_imm_ref(self.tcx, self.tcx.lifetimes.re_erased, self.tcx.types.str_);
        self.constant(Const::Val(value, ty))
    }

    pub fn runtime_function(&self, name: &str, types: &[Ty<'tcx>]) -> Operand<'tcx> {
        let generics = types.iter().map(|ty| GenericArg::from(*ty));
        Operand::function_handle(
            self.tcx,
            runtime::function(self.tcx, name),
            generics,
            self.source.span,
        )
    }

    /// Calls a runtime function that never unwinds, and returns the place of its result.
    pub fn call(
        &mut self,
        name: &str,
        types: &[Ty<'tcx>],
        args: Vec<Operand<'tcx>>,
    ) -> Place<'tcx> {
        let func = self.runtime_function(name, types);
        let result = self
            .operand_type(&func)
            .fn_sig(self.tcx)
            .output()
            .skip_binder();
        let destination = self.temporary(self.tcx.erase_and_anonymize_regions(result));
        let next = self.new_block(self.body.basic_blocks[self.open].is_cleanup);
        let span = self.source.span;
        self.finish_with(TerminatorKind::Call {
            func,
            args: args
                .into_iter()
                .map(|node| Spanned { node, span })
                .collect(),
            destination,
            target: Some(next),
            unwind: UnwindAction::Unreachable,
            call_source: CallSource::Misc,
            fn_span: span,
        });
        self.open = next;
        destination
    }

    /// Puts what `write` appends on every edge by which `terminator` goes on normally.
    pub fn on_return(&mut self, terminator: &mut Terminator<'tcx>, write: impl Fn(&mut Self)) {
        let targets: &mut [BasicBlock] = match &mut terminator.kind {
            TerminatorKind::Call { target, .. } => target.as_mut_slice(),
            TerminatorKind::InlineAsm { targets, .. } => targets,
            TerminatorKind::Drop { target, .. } => std::slice::from_mut(target),
            _ => &mut [],
        };
        let is_cleanup = self.body.basic_blocks[self.open].is_cleanup;
        for target in targets {
            *target = self.detour(is_cleanup, &write, TerminatorKind::Goto { target: *target });
        }
    }

    /// Puts what `write` appends on the edge by which `terminator` unwinds.
    pub fn on_unwind(&mut self, terminator: &mut Terminator<'tcx>, write: impl Fn(&mut Self)) {
        if self.body.basic_blocks[self.open].is_cleanup {
            return;
        }
        let Some(unwind) = terminator.unwind_mut() else {
            return;
        };
        let next = match *unwind {
            UnwindAction::Continue => TerminatorKind::UnwindResume,
            UnwindAction::Cleanup(target) => TerminatorKind::Goto { target },
            UnwindAction::Unreachable | UnwindAction::Terminate(_) => return,
        };
        *unwind = UnwindAction::Cleanup(self.detour(true, &write, next));
    }

    /// Calls `restore(saved)` however `terminator` ends.
    pub fn restore_after(
        &mut self,
        terminator: &mut Terminator<'tcx>,
        restore: &str,
        saved: Place<'tcx>,
    ) {
        let write = |editor: &mut Self| {
            editor.call(restore, &[], vec![Operand::Copy(saved)]);
        };
        self.on_return(terminator, write);
        self.on_unwind(terminator, write);
    }

    /// Runs what `write` appends only if the enum at `place` is this variant, whose place it gets.
    pub fn in_variant(
        &mut self,
        place: Place<'tcx>,
        adt: AdtDef<'tcx>,
        variant: VariantIdx,
        write: impl Fn(&mut Self, Place<'tcx>),
    ) {
        let is_cleanup = self.body.basic_blocks[self.open].is_cleanup;
        let (next, payload) = (
            self.new_block(is_cleanup),
            self.tcx.mk_place_downcast(place, adt, variant),
        );
        let write = |editor: &mut Self| write(editor, payload);
        let matched = self.detour(is_cleanup, &write, TerminatorKind::Goto { target: next });
        let value = adt.discriminant_for_variant(self.tcx, variant).val;
        let discr = Operand::Move(self.assign(Rvalue::Discriminant(place)));
        let targets = SwitchTargets::static_if(value, matched, next);
        self.finish_with(TerminatorKind::SwitchInt { discr, targets });
        self.open = next;
    }

    /// Runs what `write` appends only if the integer at `number` is not zero.
    pub fn unless_zero(&mut self, number: Place<'tcx>, write: impl Fn(&mut Self)) {
        let is_cleanup = self.body.basic_blocks[self.open].is_cleanup;
        let next = self.new_block(is_cleanup);
        let other = self.detour(is_cleanup, &write, TerminatorKind::Goto { target: next });
        self.finish_with(TerminatorKind::SwitchInt {
            discr: Operand::Copy(number),
            targets: SwitchTargets::static_if(0, next, other),
        });
        self.open = next;
    }

    fn detour(
        &mut self,
        is_cleanup: bool,
        write: &impl Fn(&mut Self),
        then: TerminatorKind<'tcx>,
    ) -> BasicBlock {
        let start = self.new_block(is_cleanup);
        let interrupted = mem::replace(&mut self.open, start);
        write(self);
        self.finish_with(then);
        self.open = interrupted;
        start
    }

    fn finish_with(&mut self, kind: TerminatorKind<'tcx>) {
        self.finish(Terminator {
            source_info: self.source,
            kind,
        });
    }

    fn new_block(&mut self, is_cleanup: bool) -> BasicBlock {
        self.body
            .basic_blocks_mut()
            .push(BasicBlockData::new(None, is_cleanup))
    }

    pub fn temporary(&mut self, ty: Ty<'tcx>) -> Place<'tcx> {
        self.body
            .local_decls
            .push(LocalDecl::new(ty, self.source.span))
            .into()
    }
}
