//! Checks each lane of x86's gathers and scatters, whose offsets can reach any address.

use rustc_middle::mir::{CastKind, Const, Operand, Rvalue, Terminator, TerminatorKind};
use rustc_middle::ty::Ty;

use super::denials::call_check;
use super::editor::Editor;
use crate::compiler;
use crate::compiler::session::session;
use crate::library::{lanes, unsafe_functions};

pub fn check<'tcx>(editor: &mut Editor<'_, 'tcx>, call: &Terminator<'tcx>) {
    let tcx = editor.tcx;
    let TerminatorKind::Call {
        func,
        args,
        destination,
        ..
    } = &call.kind
    else {
        return;
    };
    let Some((def, generics)) = editor.callee(func).filter(|(def, _)| {
        !session().trusted
            && unsafe_functions::is_instruction(tcx, *def)
            && lanes::has_lanes(tcx, *def)
    }) else {
        return;
    };
    let (Some(at), Some(scale), Some(last)) = (
        lanes::arguments(tcx, def),
        generics.consts().next(),
        args.last(),
    ) else {
        let message = format!(
            "cordon: cannot check the lanes of `{}`",
            compiler::path(tcx, def)
        );
        tcx.dcx().span_err(editor.source.span, message);
        return;
    };
    let (function, data) = match at.writes {
        true => ("check_write_lanes", editor.operand_type(&last.node)),
        false => ("check_read_lanes", editor.place_type(*destination)),
    };
    let argument = |at: usize| args[at].node.to_copy();
    let offsets = argument(at.offsets);
    let mask = (at.mask).map_or_else(
        || editor.constant(Const::zero_sized(tcx.types.unit)),
        argument,
    );
    let bytes = Ty::new_imm_ptr(tcx, tcx.types.u8);
    let base = editor.assign(Rvalue::Cast(CastKind::PtrToPtr, argument(at.base), bytes));

    let types = [
        data,
        editor.operand_type(&offsets),
        editor.operand_type(&mask),
    ];
    let (offset_width, data_width) = lanes::widths(tcx, def);
    let widths = u16::from_le_bytes([offset_width, data_width]);
    let arguments = vec![
        Operand::Copy(base),
        offsets,
        mask,
        editor.integer(widths.into(), tcx.types.u16),
        editor.constant(Const::Ty(tcx.types.i32, scale)),
    ];
    call_check(editor, function, &types, arguments);
}
