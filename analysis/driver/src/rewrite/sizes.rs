//! Leaves inserted code out of the sizes that rustc's own choices rest on.
//!
//! They decide what LLVM can inline. A small change of sizes reshuffles the codegen units, and
//! with them the speed of code that has no check at all.

use rustc_hir::attrs::InlineAttr;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::LocalDefId;
use rustc_middle::mir::{Body, SourceInfo, Statement, StatementKind, Terminator, TerminatorKind};
use rustc_middle::mono::{InstantiationMode, MonoItem};
use rustc_middle::ty::{Instance, InstanceKind, TyCtxt};

use rustc_session::config::{InliningThreshold, OptLevel};

use crate::library::runtime;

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
            (own_statements(tcx, body).count() + own_terminators(tcx, body).count()).max(1)
        }
        _ => whole,
    }
}

/// rustc treats a small function that calls nothing as `#[inline]`. A check must not end that.
pub fn cross_crate_inlinable(tcx: TyCtxt<'_>, def: LocalDefId) -> bool {
    if (rustc_interface::DEFAULT_QUERY_PROVIDERS
        .queries
        .cross_crate_inlinable)(tcx, def)
    {
        return true;
    }
    let options = &tcx.sess.opts;
    let InliningThreshold::Sometimes(limit) = options.unstable_opts.cross_crate_inline_threshold
    else {
        return false;
    };
    let is_left_to_rustc = || {
        let attributes = tcx.codegen_fn_attrs(def);
        attributes.inline == InlineAttr::None && !attributes.contains_extern_indicator()
    };
    let is_candidate = options.optimize != OptLevel::No
        && matches!(tcx.def_kind(def), DefKind::Fn | DefKind::AssocFn)
        && is_left_to_rustc()
        && tcx.is_mir_available(def);
    if !is_candidate {
        return false;
    }
    let body = tcx.optimized_mir(def);
    let statements = own_statements(tcx, body).filter(|statement| {
        !matches!(
            statement.kind,
            StatementKind::StorageLive(_) | StatementKind::StorageDead(_)
        )
    });
    own_terminators(tcx, body).all(|terminator| calls_nothing(tcx, terminator))
        && statements.count() + own_terminators(tcx, body).count() <= limit
}

fn calls_nothing(tcx: TyCtxt<'_>, terminator: &Terminator<'_>) -> bool {
    match &terminator.kind {
        TerminatorKind::Call { func, .. } => func
            .const_fn_def()
            .is_some_and(|(def, _)| tcx.intrinsic(def).is_some()),
        kind => matches!(
            kind,
            TerminatorKind::Assert { .. }
                | TerminatorKind::Goto { .. }
                | TerminatorKind::SwitchInt { .. }
                | TerminatorKind::Return
                | TerminatorKind::Unreachable
        ),
    }
}

fn own_statements<'a, 'tcx>(
    tcx: TyCtxt<'tcx>,
    body: &'a Body<'tcx>,
) -> impl Iterator<Item = &'a Statement<'tcx>> {
    let all = body.basic_blocks.iter().flat_map(|block| &block.statements);
    all.filter(move |statement| !is_inlined_from_runtime(tcx, body, statement.source_info))
}

fn own_terminators<'a, 'tcx>(
    tcx: TyCtxt<'tcx>,
    body: &'a Body<'tcx>,
) -> impl Iterator<Item = &'a Terminator<'tcx>> {
    let all = body.basic_blocks.iter().map(|block| block.terminator());
    all.filter(move |terminator| {
        let calls_runtime = matches!(&terminator.kind, TerminatorKind::Call { func, .. }
            if func.const_fn_def().is_some_and(|(def, _)| runtime::owns(tcx, def)));
        !calls_runtime && !is_inlined_from_runtime(tcx, body, terminator.source_info)
    })
}

fn is_inlined_from_runtime(tcx: TyCtxt<'_>, body: &Body<'_>, source: SourceInfo) -> bool {
    let scopes = std::iter::successors(Some(source.scope), |scope| {
        body.source_scopes[*scope].inlined_parent_scope
    });
    scopes
        .filter_map(|scope| body.source_scopes[scope].inlined)
        .any(|(callee, _)| runtime::owns(tcx, callee.def_id()))
}
