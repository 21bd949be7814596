//! Numbers that tie the first pass's finished MIR to the body as it was written.
//!
//! Other crates see only finished MIR, whose blocks are renumbered, while plans apply to the
//! original. So the first pass assigns a tagged constant to a temporary just before each call and
//! each unsafe operation. Unoptimised MIR keeps it, and no code is generated from that pass.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use rustc_hir::def_id::LocalDefId;
use rustc_middle::mir::{BasicBlockData, Const, ConstValue, Rvalue};
use rustc_span::Span;

pub const CALL_TAG: u128 = 0xC0D0_7CA1_1517_E5A9_3B6D_41F2;
pub const OPERATION_TAG: u128 = CALL_TAG + 1;

/// Where each numbered thing of one function was written.
#[derive(Default)]
pub struct Sites {
    pub calls: Vec<Span>,
    pub unsafe_operations: Vec<Span>,
}

/// The numbers of a block's terminator.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    pub site: Option<u32>,
    pub operation: Option<u32>,
}

static RECORDED: LazyLock<Mutex<HashMap<LocalDefId, Sites>>> = LazyLock::new(Mutex::default);

pub fn record(def: LocalDefId, sites: Sites) {
    RECORDED
        .lock()
        .expect("a panic ends the compiler")
        .insert(def, sites);
}

pub fn take_sites(def: LocalDefId) -> Sites {
    RECORDED
        .lock()
        .expect("a panic ends the compiler")
        .remove(&def)
        .unwrap_or_default()
}

pub fn read(block: &BasicBlockData<'_>) -> Marks {
    let mut marks = Marks::default();
    for statement in block
        .statements
        .iter()
        .filter(|statement| statement.source_info.span.is_dummy())
    {
        let Some((_, Rvalue::Use(operand))) = statement.kind.as_assign() else {
            continue;
        };
        let Some(Const::Val(ConstValue::Scalar(scalar), _)) = operand.constant().map(|c| c.const_)
        else {
            continue;
        };
        let Ok(bits) = scalar
            .try_to_scalar_int()
            .map(|int| int.to_bits_unchecked())
        else {
            continue;
        };
        match bits >> 32 {
            CALL_TAG => marks.site = Some(bits as u32),
            OPERATION_TAG => marks.operation = Some(bits as u32),
            _ => {}
        }
    }
    marks
}
