//! The parameters and the result of an instance, as its callers see them.

use std::rc::Rc;

use rustc_hir::def::DefKind;
use rustc_middle::mir;
use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TyCtxt, TypingEnv};

use super::Instances;
use crate::compiler::memoised;

/// The types of a body's parameters and result. A closure takes its arguments as one tuple.
#[derive(Clone)]
pub struct Signature<'tcx> {
    pub inputs: Rc<[Ty<'tcx>]>,
    pub output: Ty<'tcx>,
}

impl<'tcx> Instances<'tcx> {
    pub fn signature(&self, instance: Instance<'tcx>) -> Signature<'tcx> {
        let tcx = self.tcx;
        memoised(&self.signatures, instance, || {
            let def = instance.def_id();
            if matches!(
                tcx.def_kind(def),
                DefKind::Fn | DefKind::AssocFn | DefKind::Ctor(..)
            ) {
                let declared = tcx.instantiate_bound_regions_with_erased(
                    tcx.fn_sig(def).instantiate(tcx, instance.args),
                );
                let declared =
                    tcx.try_normalize_erasing_regions(TypingEnv::fully_monomorphized(), declared);
                return declared.map_or(
                    Signature {
                        inputs: Rc::new([]),
                        output: tcx.types.unit,
                    },
                    Signature::of,
                );
            }
            let mir = tcx.instance_mir(instance.def);
            let local = |local: mir::Local| {
                self.instantiate(instance, mir.local_decls[local].ty)
                    .unwrap_or(tcx.types.unit)
            };
            let mut inputs: Vec<Ty<'tcx>> = mir.args_iter().map(local).collect();
            if takes_tuple(tcx, instance) {
                inputs = vec![inputs[0], Ty::new_tup(tcx, &inputs[1..])];
            }
            Signature {
                inputs: inputs.into(),
                output: local(mir::RETURN_PLACE),
            }
        })
    }
}

impl<'tcx> Signature<'tcx> {
    pub fn of(signature: ty::FnSig<'tcx>) -> Self {
        Signature {
            inputs: signature.inputs().into(),
            output: signature.output(),
        }
    }

    pub fn of_pointer(tcx: TyCtxt<'tcx>, pointer: Ty<'tcx>) -> Self {
        let env = TypingEnv::fully_monomorphized();
        Signature::of(tcx.normalize_erasing_late_bound_regions(env, pointer.fn_sig(tcx)))
    }

    pub fn types(&self) -> impl Iterator<Item = Ty<'tcx>> {
        self.inputs.iter().copied().chain([self.output])
    }
}

/// A closure's MIR has one parameter for each argument, though its callers pass a tuple.
pub fn takes_tuple<'tcx>(tcx: TyCtxt<'tcx>, instance: Instance<'tcx>) -> bool {
    match instance.def {
        InstanceKind::Item(def) => tcx.def_kind(def) == DefKind::Closure && !tcx.is_coroutine(def),
        InstanceKind::ConstructCoroutineInClosureShim { .. } => true,
        _ => false,
    }
}
