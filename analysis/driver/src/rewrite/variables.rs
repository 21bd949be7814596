//! Marks the variables that move off the stack, for [`optimise`](crate::optimise) to move.
//! The entry point is [`mark`].
//!
//! This comes after drops are elaborated, as the summaries do. By then the variables that wait in a
//! future are its fields.

use std::collections::BTreeMap;

use rustc_data_structures::fx::FxIndexMap;
use rustc_middle::mir::visit::{MutVisitor, PlaceContext};
use rustc_middle::mir::{
    Body, CastKind, Local, LocalKind, Location, Operand, Place, RETURN_PLACE, Rvalue, START_BLOCK,
    Statement, Terminator, TerminatorKind, VarDebugInfoContents,
};
use rustc_middle::ty::{Ty, TyCtxt};

use super::editor::Editor;
use crate::compiler::variables;

/// `moved` holds each variable's heap, by its key.
pub fn mark<'tcx>(tcx: TyCtxt<'tcx>, body: &mut Body<'tcx>, moved: &BTreeMap<u32, u8>) {
    let blocks = body.basic_blocks.iter();
    let pointed_at = blocks.flat_map(|block| {
        let borrowed = block.statements.iter().filter_map(borrowed_by);
        borrowed.chain(dropped_by(block.terminator()))
    });
    let heap_of = |local: Local| Some((local, *moved.get(&variables::key(tcx, body, local))?));
    let mut heaps: FxIndexMap<Local, u8> = pointed_at.filter_map(heap_of).collect();

    let mut editor = Editor::new(tcx, body);
    for (local, heap) in heaps.clone() {
        if editor.body.local_kind(local) != LocalKind::Temp {
            heaps.insert(make_own_copy(&mut editor, local), heap);
        }
    }
    let mark = |editor: &mut Editor<'_, 'tcx>, local: Option<Local>| {
        if let Some((&local, &heap)) = local.and_then(|it| heaps.get_key_value(&it)) {
            let pointer = Operand::Move(editor.address_of(local.into()));
            let untyped = Ty::new_imm_ptr(tcx, tcx.types.unit);
            let pointer = editor.assign(Rvalue::Cast(CastKind::PtrToPtr, pointer, untyped));
            let heap = editor.integer(heap.into(), tcx.types.u8);
            editor.call(
                "frames::mark_variable",
                &[],
                vec![Operand::Move(pointer), heap],
            );
        }
    };
    // Each use of the address has a mark before it, whichever of them the optimiser deletes.
    for block in editor.body.basic_blocks.indices() {
        let (statements, terminator) = editor.reopen(block);
        for statement in statements {
            editor.source = statement.source_info;
            mark(&mut editor, borrowed_by(&statement));
            editor.push(statement);
        }
        editor.source = terminator.source_info;
        mark(&mut editor, dropped_by(&terminator));
        editor.finish(terminator);
    }
}

fn borrowed_by(statement: &Statement<'_>) -> Option<Local> {
    match statement.kind.as_assign()?.1 {
        Rvalue::Ref(_, _, place) | Rvalue::RawPtr(_, place) => variable_of(place),
        _ => None,
    }
}

fn dropped_by(terminator: &Terminator<'_>) -> Option<Local> {
    match terminator.kind {
        TerminatorKind::Drop { place, .. } => variable_of(place),
        _ => None,
    }
}

fn variable_of(place: Place<'_>) -> Option<Local> {
    (!place.is_indirect()).then_some(place.local)
}

/// An argument or the result may lie in the caller's memory. A new variable takes its part.
fn make_own_copy(editor: &mut Editor<'_, '_>, old: Local) -> Local {
    let new = editor.temporary(editor.place_type(old.into())).local;
    let tcx = editor.tcx;
    Renaming { tcx, old, new }.visit_body(editor.body);
    // The old place is described as a nameless argument, and LLVM crashes on two with one number.
    for info in &mut editor.body.var_debug_info {
        if matches!(info.value, VarDebugInfoContents::Place(place) if place.local == new) {
            info.argument_index = None;
        }
    }
    let moved = |from: Local| Rvalue::Use(Operand::Move(from.into()));
    for block in editor.body.basic_blocks.indices() {
        let (statements, terminator) = editor.reopen(block);
        if old != RETURN_PLACE && block == START_BLOCK {
            editor.store(new.into(), moved(old));
        }
        statements.into_iter().for_each(|it| editor.push(it));
        if old == RETURN_PLACE && terminator.kind == TerminatorKind::Return {
            editor.store(old.into(), moved(new));
        }
        editor.finish(terminator);
    }
    new
}

struct Renaming<'tcx> {
    tcx: TyCtxt<'tcx>,
    old: Local,
    new: Local,
}

impl<'tcx> MutVisitor<'tcx> for Renaming<'tcx> {
    fn tcx(&self) -> TyCtxt<'tcx> {
        self.tcx
    }

    fn visit_local(&mut self, local: &mut Local, _: PlaceContext, _: Location) {
        if *local == self.old {
            *local = self.new;
        }
    }

    fn visit_terminator(&mut self, terminator: &mut Terminator<'tcx>, location: Location) {
        if terminator.kind != TerminatorKind::Return {
            self.super_terminator(terminator, location);
        }
    }
}
