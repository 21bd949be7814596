//! Functions with their type arguments filled in, which rustc calls instances.
//!
//! Summaries describe instances, so the compiler resolves every trait call for them. A crate
//! describes its own non-generic functions and each instance that they need, wherever that is defined.

pub mod reach;
mod signature;
mod walk;

use rustc_abi::Size;
use rustc_hir::def_id::DefId;
use rustc_middle::mir;
use rustc_middle::ty::{
    self, EarlyBinder, GenericArgs, Instance, InstanceKind, Ty, TyCtxt, TypingEnv,
};

pub use self::signature::{Signature, takes_tuple};
pub use self::walk::Walk;
use crate::compiler::{self, Memo};
use crate::library::shape::Shapes;

pub struct Instances<'tcx> {
    pub tcx: TyCtxt<'tcx>,
    pub shapes: Shapes<'tcx>,
    reach: reach::Cache<'tcx>,
    signatures: Memo<Instance<'tcx>, Signature<'tcx>>,
}

impl<'tcx> Instances<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>) -> Self {
        Instances {
            tcx,
            shapes: Shapes::new(tcx),
            reach: reach::Cache::default(),
            signatures: Memo::default(),
        }
    }

    /// Std's own code, known by its signature. Everything else is read from its MIR.
    pub fn is_modelled(&self, instance: Instance<'tcx>) -> bool {
        match instance.def {
            InstanceKind::Item(def) => {
                compiler::is_std(self.tcx, def.krate) && !self.tcx.is_constructor(def)
            }
            InstanceKind::Intrinsic(_)
            | InstanceKind::DropGlue(_, None)
            | InstanceKind::FnPtrAddrShim(..) => true,
            InstanceKind::DropGlue(_, Some(ty)) | InstanceKind::CloneShim(_, ty) => {
                !self.shapes.is_the_programs(ty)
            }
            InstanceKind::ClosureOnceShim { .. } => {
                !self.shapes.is_the_programs(instance.args.type_at(0))
            }
            _ => false,
        }
    }

    pub fn resolve(&self, def: DefId, args: ty::GenericArgsRef<'tcx>) -> Option<Instance<'tcx>> {
        Instance::try_resolve(self.tcx, TypingEnv::fully_monomorphized(), def, args)
            .ok()
            .flatten()
    }

    pub fn instantiate<T: ty::TypeFoldable<TyCtxt<'tcx>> + Clone>(
        &self,
        instance: Instance<'tcx>,
        value: T,
    ) -> Option<T> {
        let env = TypingEnv::fully_monomorphized();
        instance
            .try_instantiate_mir_and_normalize_erasing_regions(
                self.tcx,
                env,
                EarlyBinder::bind(value),
            )
            .ok()
    }

    /// For a type with no size of its own, that of its fixed part.
    pub fn size(&self, ty: Ty<'tcx>) -> Option<Size> {
        let input = TypingEnv::fully_monomorphized().as_query_input(ty);
        Some(self.tcx.layout_of(input).ok()?.size)
    }

    pub fn mir(&self, instance: Instance<'tcx>) -> Option<&'tcx mir::Body<'tcx>> {
        let tcx = self.tcx;
        let is_available = match instance.def {
            InstanceKind::Intrinsic(_) | InstanceKind::Virtual(..) => false,
            InstanceKind::Item(def) if tcx.def_kind(def).is_fn_like() => tcx.is_mir_available(def),
            InstanceKind::Item(def) if tcx.is_constructor(def) => true,
            InstanceKind::Item(def) => !tcx.is_foreign_item(def) && !tcx.is_trivial_const(def),
            _ => true,
        };
        is_available.then(|| tcx.instance_mir(instance.def))
    }

    /// The methods that `object_type`'s vtable has, with their generic arguments for `self_type`.
    pub fn methods(
        &self,
        object_type: Ty<'tcx>,
        self_type: Ty<'tcx>,
    ) -> Vec<(DefId, ty::GenericArgsRef<'tcx>)> {
        let tcx = self.tcx;
        let ty::Dynamic(predicates, _) = object_type.kind() else {
            return Vec::new();
        };
        let Some(principal) = predicates.principal() else {
            return Vec::new();
        };
        let mut methods = Vec::new();
        for bound in ty::elaborate::supertraits(tcx, principal.with_self_ty(tcx, self_type)) {
            let bound = tcx.instantiate_bound_regions_with_erased(bound);
            for &method in tcx.own_existential_vtable_entries(bound.def_id) {
                let args = GenericArgs::for_item(tcx, method, |param, _| match param.kind {
                    ty::GenericParamDefKind::Lifetime => tcx.lifetimes.re_erased.into(),
                    _ => bound.args[param.index as usize],
                });
                if let Ok(args) =
                    tcx.try_normalize_erasing_regions(TypingEnv::fully_monomorphized(), args)
                    && !tcx.instantiate_and_check_impossible_predicates((method, args))
                {
                    methods.push((method, args));
                }
            }
        }
        methods
    }

    pub fn drop_glue(&self, ty: Ty<'tcx>) -> Option<Instance<'tcx>> {
        self.drop_matters(ty)
            .then(|| Instance::resolve_drop_in_place(self.tcx, ty))
    }
}
