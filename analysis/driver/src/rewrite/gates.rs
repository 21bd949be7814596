//! Closes the protection keys while code that cannot be rewritten runs, and opens them for Rust.

use std::cell::Cell;
use std::mem;

use cordon_summaries::ANY_LIBRARY;
use rustc_abi::ExternAbi;
use rustc_ast::InlineAsmOptions;
use rustc_data_structures::fx::FxHashMap;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::LocalDefId;
use rustc_middle::mir::visit::{PlaceContext, Visitor};
use rustc_middle::mir::{
    BasicBlock, InlineAsmOperand, Location, Operand, Place, Rvalue, START_BLOCK, Terminator,
    TerminatorKind,
};
use rustc_middle::ty::{self, Ty};

use super::editor::Editor;
use super::{borders, function_values};
use crate::compiler;
use crate::library::runtime;

/// A foreign call, direct or through a pointer, or assembly that may touch memory.
pub fn leaves_rust<'tcx>(editor: &Editor<'_, 'tcx>, terminator: &Terminator<'tcx>) -> bool {
    match &terminator.kind {
        TerminatorKind::Call { func, .. } => {
            let ty = editor.operand_type(func);
            let may_be_foreign = match *ty.kind() {
                ty::FnDef(def, _) => compiler::is_foreign_function(editor.tcx, def),
                _ => ty.is_fn_ptr(),
            };
            may_be_foreign && !is_rust_abi(ty.fn_sig(editor.tcx).abi())
        }
        TerminatorKind::InlineAsm { options, .. } => !options.contains(InlineAsmOptions::NOMEM),
        _ => false,
    }
}

fn is_rust_abi(abi: ExternAbi) -> bool {
    abi.is_rustic_abi() || abi == ExternAbi::Unadjusted
}

/// The blocks that start with the keys still closed.
pub type Shared<'tcx> = FxHashMap<BasicBlock, SharedGate<'tcx>>;

pub struct SharedGate<'tcx> {
    /// The variable for the gate's state.
    state: Place<'tcx>,
    /// Whose keys are closed, once the first call has been rewritten.
    library: Cell<Option<u8>>,
}

/// Two foreign calls share a gate if only arithmetic on registers lies between them.
pub fn find_shared<'tcx>(editor: &mut Editor<'_, 'tcx>) -> Shared<'tcx> {
    let blocks = &editor.body.basic_blocks;
    let is_foreign_call = |call: &Terminator<'tcx>| {
        matches!(call.kind, TerminatorKind::Call { .. }) && leaves_rust(editor, call)
    };
    let mut shared = Vec::new();
    // A coroutine's variables may lie on the heap.
    for first in blocks.iter().filter(|_| editor.body.coroutine.is_none()) {
        if let TerminatorKind::Call {
            destination,
            target: Some(next),
            ..
        } = first.terminator().kind
            && is_foreign_call(first.terminator())
            && is_foreign_call(blocks[next].terminator())
            && blocks.predecessors()[next].len() == 1
        {
            let mut places = Places(vec![destination]);
            places.visit_basic_block_data(next, &blocks[next]);
            let is_register = |place: &Place<'tcx>| {
                let ty = editor.place_type(*place);
                place.as_local().is_some() && (ty.is_scalar() || ty.is_unit())
            };
            if places.0.iter().all(is_register) {
                shared.push(next);
            }
        }
    }
    let state = editor.tcx.types.u32;
    (shared.into_iter())
        .map(|block| {
            let (state, library) = (editor.temporary(state), Cell::new(None));
            (block, SharedGate { state, library })
        })
        .collect()
}

struct Places<'tcx>(Vec<Place<'tcx>>);

impl<'tcx> Visitor<'tcx> for Places<'tcx> {
    fn visit_place(&mut self, place: &Place<'tcx>, _: PlaceContext, _: Location) {
        self.0.push(*place);
    }
}

/// Where the keys stay closed on the way into a foreign call, and on the way out.
#[derive(Clone, Copy)]
pub struct Neighbours<'a, 'tcx> {
    before: Option<&'a SharedGate<'tcx>>,
    after: Option<&'a SharedGate<'tcx>>,
}

impl<'a, 'tcx> Neighbours<'a, 'tcx> {
    pub fn of(shared: &'a Shared<'tcx>, block: BasicBlock, terminator: &Terminator<'tcx>) -> Self {
        let next = terminator.successors().next();
        Neighbours {
            before: shared.get(&block),
            after: next.and_then(|next| shared.get(&next)),
        }
    }
}

pub fn close_around<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    terminator: &mut Terminator<'tcx>,
    library: u8,
    neighbours: Neighbours<'_, 'tcx>,
) {
    if let TerminatorKind::Call { func, .. } = &mut terminator.kind {
        use_checked_twin(editor, func);
    }
    keep_values_outside(editor, terminator);
    let border = borders::enter(editor, terminator);
    editor.restore_after(terminator, "frames::leave", border);
    let outer = enter_library(editor, library);
    editor.restore_after(terminator, "leave_library", outer);
    let previous = match neighbours.before {
        Some(gate) => {
            // Another library has other keys. The state to restore is still the first call's.
            if gate.library.get() != Some(library) {
                editor.call("close_gate", &[], Vec::new());
            }
            gate.state
        }
        None => editor.call("close_gate", &[], Vec::new()),
    };
    let restore = |editor: &mut Editor<'_, 'tcx>| {
        editor.call("restore_gate", &[], vec![Operand::Copy(previous)]);
    };
    editor.on_unwind(terminator, restore);
    editor.on_return(terminator, |editor| match neighbours.after {
        Some(next) => {
            let state = editor.call("share_gate", &[], vec![Operand::Copy(previous)]);
            next.library.set(Some(library));
            editor.store(next.state, Rvalue::Use(Operand::Copy(state)));
        }
        None => restore(editor),
    });
}

fn enter_library<'tcx>(editor: &mut Editor<'_, 'tcx>, library: u8) -> Place<'tcx> {
    let library = editor.integer(library.into(), editor.tcx.types.u8);
    editor.call("enter_library", &[], vec![library])
}

/// Reads the operands before the gate closes, and stores the results once it is open again. Their
/// places may lie in the private heap: in a future, or behind a pointer that the caller passed.
fn keep_values_outside<'tcx>(editor: &mut Editor<'_, 'tcx>, terminator: &mut Terminator<'tcx>) {
    let mut inputs: Vec<&mut Operand<'tcx>> = Vec::new();
    let mut outputs: Vec<&mut Place<'tcx>> = Vec::new();
    match &mut terminator.kind {
        TerminatorKind::Call {
            func,
            args,
            destination,
            target,
            ..
        } => {
            inputs.extend(args.iter_mut().map(|arg| &mut arg.node).chain([func]));
            outputs.extend(target.map(|_| destination));
        }
        TerminatorKind::InlineAsm { operands, .. } => {
            for operand in operands {
                match operand {
                    InlineAsmOperand::In { value, .. } => inputs.push(value),
                    InlineAsmOperand::Out { place, .. } => outputs.extend(place),
                    InlineAsmOperand::InOut {
                        in_value,
                        out_place,
                        ..
                    } => {
                        inputs.push(in_value);
                        outputs.extend(out_place);
                    }
                    _ => {}
                }
            }
        }
        _ => {}
    }
    let copy = |editor: &mut Editor<'_, 'tcx>, value: Operand<'tcx>| {
        let ty = editor.operand_type(&value);
        Operand::Move(editor.call("across_gate", &[ty], vec![value]))
    };
    for input in inputs.into_iter().filter(|input| input.place().is_some()) {
        *input = copy(editor, input.clone());
    }
    let mut results = Vec::new();
    for output in outputs {
        let temporary = editor.temporary(editor.place_type(*output));
        results.push((mem::replace(output, temporary), temporary));
    }
    editor.on_return(terminator, |editor| {
        for &(place, temporary) in &results {
            let value = copy(editor, Operand::Move(temporary));
            editor.store(place, Rvalue::Use(value));
        }
    });
}

/// The C library is prebuilt, so its memory and string functions are checked from outside.
fn use_checked_twin<'tcx>(editor: &mut Editor<'_, 'tcx>, func: &mut Operand<'tcx>) {
    let tcx = editor.tcx;
    let Some((def, _)) = editor.callee(func) else {
        return;
    };
    let Some(twin) = runtime::checked_foreign(tcx, compiler::link_name(tcx, def).as_str()) else {
        return;
    };
    let declared = editor.operand_type(func).fn_sig(tcx);
    let twin = Operand::function_handle(tcx, twin, [], editor.source.span);
    let actual = editor.operand_type(&twin).fn_sig(tcx);
    // Another library may use the name for something else.
    if declared.inputs().skip_binder().len() != actual.inputs().skip_binder().len() {
        return;
    }
    let pointer = function_values::reify_as(editor, twin, Ty::new_fn_ptr(tcx, declared));
    *func = Operand::Move(editor.assign(pointer));
}

/// The reverse gate, for a function that C or the kernel can call.
pub fn open_on_entry(editor: &mut Editor<'_, '_>, def: LocalDefId) {
    let tcx = editor.tcx;
    if !matches!(tcx.def_kind(def), DefKind::Fn | DefKind::AssocFn)
        || is_rust_abi(tcx.fn_sig(def).skip_binder().abi())
    {
        return;
    }
    let (statements, terminator) = editor.reopen(START_BLOCK);
    let previous = editor.call("open_gate", &[], Vec::new());
    let outer = enter_library(editor, ANY_LIBRARY);
    let border = editor.call("frames::enter_callback", &[], Vec::new());
    statements
        .into_iter()
        .for_each(|statement| editor.push(statement));
    editor.finish(terminator);

    let restore = |editor: &mut Editor<'_, '_>| {
        let states = [
            ("frames::leave", border),
            ("leave_library", outer),
            ("restore_gate", previous),
        ];
        for (function, state) in states {
            editor.call(function, &[], vec![Operand::Copy(state.local.into())]);
        }
    };
    for block in editor.body.basic_blocks.indices() {
        let (statements, mut terminator) = editor.reopen(block);
        statements
            .into_iter()
            .for_each(|statement| editor.push(statement));
        editor.source = terminator.source_info;
        match terminator.kind {
            TerminatorKind::Return | TerminatorKind::UnwindResume => restore(editor),
            _ if terminator.unwind() == Some(&rustc_middle::mir::UnwindAction::Continue) => {
                editor.on_unwind(&mut terminator, restore);
            }
            _ => {}
        }
        editor.finish(terminator);
    }
}
