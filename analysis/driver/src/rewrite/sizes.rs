//! Leaves inserted code out of the sizes by which rustc groups functions into codegen units.
//!
//! The grouping decides what LLVM can inline. A small change of sizes reshuffles it, and with it
//! the speed of code that has no check at all.

use rustc_hir::def_id::DefId;
use rustc_middle::mir::{BasicBlockData, Body, SourceInfo, TerminatorKind};
use rustc_middle::mono::{InstantiationMode, MonoItem};
use rustc_middle::ty::{Instance, InstanceKind, TyCtxt};

use crate::runtime;

pub fn size_estimate<'tcx>(tcx: TyCtxt<'tcx>, instance: Instance<'tcx>) -> usize {
    let whole = (rustc_interface::DEFAULT_QUERY_PROVIDERS
        .queries
        .size_estimate)(tcx, instance);
    match instance.def {
        // No unit may have the size zero, and a local copy never makes up a unit by itself.
        InstanceKind::Item(def) if runtime::owns(tcx, def) => {
            match MonoItem::Fn(instance).instantiation_mode(tcx) {
                InstantiationMode::LocalCopy => 0,
                InstantiationMode::GloballyShared { .. } => whole,
            }
        }
        InstanceKind::Item(_) => {
            let body = tcx.instance_mir(instance.def);
            let blocks = body.basic_blocks.iter();
            let inserted: usize = blocks.map(|block| inserted_in(tcx, body, block)).sum();
            whole.saturating_sub(inserted).max(1)
        }
        _ => whole,
    }
}

fn inserted_in<'tcx>(tcx: TyCtxt<'tcx>, body: &Body<'tcx>, block: &BasicBlockData<'tcx>) -> usize {
    let is_runtime = |def: DefId| runtime::owns(tcx, def);
    let is_inlined_from_runtime = |source: &SourceInfo| {
        let scopes = std::iter::successors(Some(source.scope), |scope| {
            body.source_scopes[*scope].inlined_parent_scope
        });
        scopes
            .filter_map(|scope| body.source_scopes[scope].inlined)
            .any(|(callee, _)| is_runtime(callee.def_id()))
    };
    let terminator = block.terminator();
    let calls_runtime = matches!(&terminator.kind, TerminatorKind::Call { func, .. }
        if func.const_fn_def().is_some_and(|(def, _)| is_runtime(def)));
    let statements = block.statements.iter();
    statements
        .filter(|it| is_inlined_from_runtime(&it.source_info))
        .count()
        + usize::from(calls_runtime || is_inlined_from_runtime(&terminator.source_info))
}
