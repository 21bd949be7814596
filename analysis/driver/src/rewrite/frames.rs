//! Keeps on the stack what the summaries take to be there.
//!
//! The compiler may build a variable straight in the place that it is later moved to, and may hand
//! a callee an argument where it lies. Either place can be in the private heap, as inside a future.

use std::collections::BTreeSet;

use rustc_data_structures::fx::FxHashSet;
use rustc_middle::mir::visit::{NonMutatingUseContext, PlaceContext, Visitor};
use rustc_middle::mir::{
    Body, Local, Location, Operand, Place, Rvalue, Statement, Terminator, TerminatorKind,
};
use rustc_middle::ty::TyCtxt;
use rustc_mir_dataflow::Analysis;
use rustc_mir_dataflow::impls::MaybeLiveLocals;

use super::editor::Editor;
use crate::compiler::variables;

#[derive(Default)]
pub struct Frame {
    /// The variables that unsafe code may touch, and whose values are moved on afterwards.
    pinned: FxHashSet<Local>,
    /// Those that a future holds while it waits.
    saved: FxHashSet<Local>,
}

impl Frame {
    pub fn of<'tcx>(tcx: TyCtxt<'tcx>, body: &Body<'tcx>, exposed: Option<&BTreeSet<u32>>) -> Self {
        let mut frame = Frame::default();
        if let Some(exposed) = exposed {
            let mut moved = Moved::default();
            moved.visit_body(body);
            frame.pinned = moved.0;
            (frame.pinned).retain(|local| exposed.contains(&variables::key(tcx, body, *local)));
        }
        if body.coroutine.is_some() {
            let liveness = MaybeLiveLocals.iterate_to_fixpoint(tcx, body, None);
            let mut live = liveness.into_results_cursor(body);
            for (block, data) in body.basic_blocks.iter_enumerated() {
                if let TerminatorKind::Yield { .. } = data.terminator().kind {
                    live.seek_to_block_end(block);
                    frame.saved.extend(live.get().iter());
                }
            }
        }
        frame
    }

    /// A second use of the address keeps LLVM from giving a callee the final place instead.
    pub fn pin_borrowed<'tcx>(&self, editor: &mut Editor<'_, 'tcx>, statement: &Statement<'tcx>) {
        let borrowed =
            (statement.kind.as_assign()).and_then(|it| variables::lent_for_writing(&it.1));
        if let Some(place) = borrowed.filter(|place| self.pinned.contains(&place.local)) {
            let ty = editor.place_type(place);
            let pointer = editor.address_of(place);
            editor.call("chains::keep_on_stack", &[ty], vec![Operand::Move(pointer)]);
        }
    }

    /// Moves each argument that has waited in the future to the stack, just before the call.
    pub fn fetch_arguments<'tcx>(
        &self,
        editor: &mut Editor<'_, 'tcx>,
        call: &mut Terminator<'tcx>,
    ) {
        let TerminatorKind::Call { args, .. } = &mut call.kind else {
            return;
        };
        for arg in args.iter_mut().map(|arg| &mut arg.node) {
            if matches!(arg, Operand::Move(place) if self.saved.contains(&place.local)) {
                *arg = Operand::Move(editor.assign(Rvalue::Use(arg.clone())));
            }
        }
    }
}

#[derive(Default)]
struct Moved(FxHashSet<Local>);

impl<'tcx> Visitor<'tcx> for Moved {
    fn visit_place(&mut self, place: &Place<'tcx>, context: PlaceContext, _: Location) {
        use NonMutatingUseContext::{Copy, Move};
        if !place.is_indirect() && matches!(context, PlaceContext::NonMutatingUse(Copy | Move)) {
            self.0.insert(place.local);
        }
    }
}
