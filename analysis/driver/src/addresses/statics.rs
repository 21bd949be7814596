//! Finds the statics that can change, and the constants that point at them. All else that a constant reaches lies
//! in read-only memory, which every check lets code read.

use cordon_summaries::{Key, Node, Op};
use rustc_data_structures::fx::FxHashSet;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::mir::interpret::{AllocId, ConstAllocation, GlobalAlloc, Scalar};
use rustc_middle::mir::{ConstOperand, ConstValue};
use rustc_middle::ty::{Instance, TyCtxt, TypingEnv};

use super::builder::Builder;
use crate::compiler;

/// A larger static stays where it is, since its zeros would take room in the file.
const LARGEST_PRIVATE: u64 = 1 << 20;

/// What can change, of all that some constant memory points at.
#[derive(Default)]
pub struct Changing {
    pub statics: Vec<DefId>,
    /// Memory that has no name.
    others: bool,
}

impl Changing {
    pub fn is_empty(&self) -> bool {
        self.statics.is_empty() && !self.others
    }
}

impl Builder<'_, '_> {
    /// Says what kind of memory `object`, the static `def`, is.
    pub fn note_static(&mut self, object: Node, def: DefId) {
        let tcx = self.cx.tcx;
        if tcx.is_thread_local_static(def) {
            self.op(Op::OnStack { object });
        } else if tcx.is_foreign_item(def) {
            self.op(Op::Outside { object });
        } else if !is_read_only(tcx, def) {
            let key = compiler::stable_key(tcx, def);
            self.op(Op::InStatic { object, key });
        }
    }

    pub fn open_statics(&mut self, statics: &[DefId]) {
        for &def in statics {
            let key = compiler::stable_key(self.cx.tcx, def);
            self.op(Op::OpenStatic { key });
        }
    }
}

pub fn of_crate(tcx: TyCtxt<'_>) -> impl Iterator<Item = DefId> {
    let all = tcx.hir_body_owners().map(|def| def.to_def_id());
    all.filter(move |def| matches!(tcx.def_kind(*def), DefKind::Static { nested: false, .. }))
}

/// The crate's statics that can change, and that only Rust can name.
pub fn movable(tcx: TyCtxt<'_>) -> Vec<Key> {
    let is_movable = |def: &DefId| {
        let (attributes, env) = (tcx.codegen_fn_attrs(*def), TypingEnv::fully_monomorphized());
        let layout = tcx.layout_of(env.as_query_input(Instance::mono(tcx, *def).ty(tcx, env)));
        !tcx.is_thread_local_static(*def)
            && !attributes.contains_extern_indicator()
            && attributes.link_section.is_none()
            && !is_read_only(tcx, *def)
            && layout.is_ok_and(|it| (1..=LARGEST_PRIVATE).contains(&it.size.bytes()))
    };
    let movable = of_crate(tcx).filter(is_movable);
    movable.map(|def| compiler::stable_key(tcx, def)).collect()
}

/// A constant that cannot be evaluated ends the build, unless it is never used.
pub fn in_constant<'tcx>(tcx: TyCtxt<'tcx>, constant: &ConstOperand<'tcx>) -> Changing {
    let env = TypingEnv::fully_monomorphized();
    let start = match constant.const_.eval(tcx, env, constant.span) {
        Ok(ConstValue::Scalar(Scalar::Ptr(pointer, _))) => pointer.provenance.alloc_id(),
        Ok(ConstValue::Slice { alloc_id, .. } | ConstValue::Indirect { alloc_id, .. }) => alloc_id,
        Ok(_) | Err(_) => return Changing::default(),
    };
    reached(tcx, vec![start])
}

pub fn in_static(tcx: TyCtxt<'_>, def: DefId) -> Changing {
    let content = tcx.eval_static_initializer(def);
    reached(tcx, content.into_iter().flat_map(pointers_in).collect())
}

fn is_read_only(tcx: TyCtxt<'_>, def: DefId) -> bool {
    read_only_content(tcx, def).is_some()
}

fn pointers_in(memory: ConstAllocation<'_>) -> impl Iterator<Item = AllocId> {
    let pointers = memory.inner().provenance().ptrs().iter();
    pointers.map(|(_, pointer)| pointer.alloc_id())
}

/// It does not look inside a static that can change, whose own crate does that.
fn reached(tcx: TyCtxt<'_>, mut pending: Vec<AllocId>) -> Changing {
    let (mut found, mut seen) = (Changing::default(), FxHashSet::default());
    while let Some(id) = pending.pop() {
        let memory = match tcx.try_get_global_alloc(id).filter(|_| seen.insert(id)) {
            Some(GlobalAlloc::Memory(memory)) => Some(memory),
            Some(GlobalAlloc::Static(def)) => {
                let content = read_only_content(tcx, def);
                found.statics.extend(content.is_none().then_some(def));
                let is_nested = matches!(tcx.def_kind(def), DefKind::Static { nested: true, .. });
                content.or_else(|| is_nested.then(|| tcx.eval_static_initializer(def).ok())?)
            }
            _ => None,
        };
        found.others |= memory.is_some_and(|it| it.inner().mutability.is_mut());
        pending.extend(memory.into_iter().flat_map(pointers_in));
    }
    found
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
