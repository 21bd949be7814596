//! Finds the constants that point at statics which can change. All else that a constant reaches lies
//! in read-only memory, which every check lets code read.

use rustc_data_structures::fx::FxHashSet;
use rustc_hir::def_id::DefId;
use rustc_middle::mir::interpret::{AllocId, ConstAllocation, GlobalAlloc, Scalar};
use rustc_middle::mir::{ConstOperand, ConstValue};
use rustc_middle::ty::{TyCtxt, TypingEnv};

pub fn are_in_constant<'tcx>(tcx: TyCtxt<'tcx>, constant: &ConstOperand<'tcx>) -> bool {
    let env = TypingEnv::fully_monomorphized();
    let start = match constant.const_.eval(tcx, env, constant.span) {
        Ok(ConstValue::Scalar(Scalar::Ptr(pointer, _))) => pointer.provenance.alloc_id(),
        Ok(ConstValue::Slice { alloc_id, .. } | ConstValue::Indirect { alloc_id, .. }) => alloc_id,
        Ok(_) => return false,
        Err(_) => return true,
    };
    are_reached(tcx, vec![start])
}

pub fn are_in_static(tcx: TyCtxt<'_>, def: DefId) -> bool {
    let content = tcx.eval_static_initializer(def);
    content.map_or(true, |it| are_reached(tcx, pointers_in(it).collect()))
}

pub fn is_read_only(tcx: TyCtxt<'_>, def: DefId) -> bool {
    read_only_content(tcx, def).is_some()
}

fn pointers_in(memory: ConstAllocation<'_>) -> impl Iterator<Item = AllocId> {
    let pointers = memory.inner().provenance().ptrs().iter();
    pointers.map(|(_, pointer)| pointer.alloc_id())
}

fn are_reached(tcx: TyCtxt<'_>, mut pending: Vec<AllocId>) -> bool {
    let mut seen = FxHashSet::default();
    while let Some(id) = pending.pop() {
        let memory = match tcx.try_get_global_alloc(id).filter(|_| seen.insert(id)) {
            Some(GlobalAlloc::Memory(memory)) => memory,
            Some(GlobalAlloc::Static(def)) => match read_only_content(tcx, def) {
                Some(memory) => memory,
                None => return true,
            },
            _ => continue,
        };
        if memory.inner().mutability.is_mut() {
            return true;
        }
        pending.extend(pointers_in(memory));
    }
    false
}

/// `None` if the static may lie where code can write.
fn read_only_content(tcx: TyCtxt<'_>, def: DefId) -> Option<ConstAllocation<'_>> {
    if tcx.is_foreign_item(def)
        || tcx.is_thread_local_static(def)
        || tcx.codegen_fn_attrs(def).link_section.is_some()
    {
        return None;
    }
    let content = tcx.eval_static_initializer(def).ok();
    content.filter(|it| it.inner().mutability.is_not())
}
