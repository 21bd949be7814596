//! Turns the state machine of `async` code back into a plain function. The entry point is [`unfold`].
//!
//! The compiler keeps the locals that live across an `await` in the future. Here they are locals
//! again, so a future holds only what it captured. Each poll then counts as a run of the whole body
//! that may return at any `await`, which covers all that any one poll can do.

use rustc_abi::VariantIdx;
use rustc_index::IndexVec;
use rustc_middle::mir::visit::{MutVisitor, PlaceContext};
use rustc_middle::mir::{
    BasicBlock, BasicBlockData, Body, Local, LocalDecl, Location, Operand, Place, PlaceElem,
    Rvalue, START_BLOCK, StatementKind, Terminator, TerminatorKind, UnwindAction,
};
use rustc_middle::ty::{CoroutineArgs, CoroutineArgsExt, TyCtxt};

struct SavedLocals<'tcx> {
    tcx: TyCtxt<'tcx>,
    declared: IndexVec<Local, LocalDecl<'tcx>>,
    /// For each state, the local that stands for each of its fields.
    states: IndexVec<VariantIdx, Vec<Local>>,
}

/// A return at an `await` becomes a [`TerminatorKind::CoroutineDrop`]. Other bodies stay as they are.
pub fn unfold<'tcx>(tcx: TyCtxt<'tcx>, mir: &mut Body<'tcx>) {
    let Some(layout) = mir.coroutine_layout_raw().cloned() else {
        return;
    };
    let span = mir.span;
    let locals =
        (layout.field_tys.iter()).map(|it| mir.local_decls.push(LocalDecl::new(it.ty, span)));
    let locals = Vec::from_iter(locals);
    let states = (layout.variant_fields.iter())
        .map(|fields| fields.iter().map(|saved| locals[saved.index()]).collect());
    let mut saved = SavedLocals {
        tcx,
        declared: mir.local_decls.clone(),
        states: states.collect(),
    };
    saved.visit_body(mir);

    let blocks = mir.basic_blocks_mut();
    let TerminatorKind::SwitchInt { targets, .. } = blocks[START_BLOCK].terminator().kind.clone()
    else {
        // With only one state, it never waits.
        return;
    };
    let entry = |state: usize| targets.target_for_value(state as u128);
    blocks[START_BLOCK].terminator_mut().kind = TerminatorKind::Goto {
        target: entry(CoroutineArgs::UNRESUMED),
    };
    for block in blocks.indices() {
        let Some(state) = saved.suspension(&blocks[block]) else {
            continue;
        };
        let source_info = blocks[block].terminator().source_info;
        let mut add = |kind| -> BasicBlock {
            let terminator = Terminator { source_info, kind };
            blocks.push(BasicBlockData::new(Some(terminator), false))
        };
        // The future may be dropped while it waits.
        let mut pause = add(TerminatorKind::CoroutineDrop);
        for &local in &saved.states[state] {
            pause = add(TerminatorKind::Drop {
                place: local.into(),
                target: pause,
                unwind: UnwindAction::Continue,
                replace: false,
                drop: None,
                async_fut: None,
            });
        }
        blocks[block].terminator_mut().kind = TerminatorKind::FalseEdge {
            real_target: entry(state.index()),
            imaginary_target: pause,
        };
    }
}

impl<'tcx> SavedLocals<'tcx> {
    /// The state in which the block leaves the future waiting.
    fn suspension(&self, block: &BasicBlockData<'tcx>) -> Option<VariantIdx> {
        block.statements.iter().find_map(|it| match &it.kind {
            StatementKind::SetDiscriminant {
                place,
                variant_index,
            } if variant_index.index() >= CoroutineArgs::RESERVED_VARIANTS
                && place.ty(&self.declared, self.tcx).ty.is_coroutine() =>
            {
                Some(*variant_index)
            }
            _ => None,
        })
    }

    fn unsaved(&self, place: Place<'tcx>) -> Option<Place<'tcx>> {
        let mut steps = place.iter_projections().enumerate();
        steps.find_map(|(at, (base, step))| {
            let PlaceElem::Field(field, _) = step else {
                return None;
            };
            let base = base.ty(&self.declared, self.tcx);
            let state = base.variant_index.filter(|_| base.ty.is_coroutine())?;
            let local = Place::from(self.states[state][field.index()]);
            Some(local.project_deeper(&place.projection[at + 1..], self.tcx))
        })
    }
}

impl<'tcx> MutVisitor<'tcx> for SavedLocals<'tcx> {
    fn tcx(&self) -> TyCtxt<'tcx> {
        self.tcx
    }

    fn visit_place(&mut self, place: &mut Place<'tcx>, _: PlaceContext, _: Location) {
        *place = self.unsaved(*place).unwrap_or(*place);
    }

    fn visit_rvalue(&mut self, rvalue: &mut Rvalue<'tcx>, location: Location) {
        // Such a copy stands for the box itself, which no longer shows once the place is a local.
        if let Rvalue::Use(Operand::Copy(place)) = *rvalue
            && place.is_indirect()
            && place.ty(&self.declared, self.tcx).ty.is_box()
        {
            *rvalue = Rvalue::CopyForDeref(place);
        }
        self.super_rvalue(rvalue, location);
    }
}
