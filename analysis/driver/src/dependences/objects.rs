//! Finds what a trait object or a function pointer was made from, where that happened in the same
//! function. The entry point is [`Objects::made_from`].

use rustc_data_structures::fx::FxHashMap;
use rustc_middle::mir::visit::{MutatingUseContext, PlaceContext, Visitor};
use rustc_middle::mir::{self, CastKind, Local, Location, Place, PlaceElem, Rvalue};
use rustc_middle::ty::adjustment::PointerCoercion;
use rustc_middle::ty::{Ty, TyCtxt};

/// For each local, the places where it may change.
pub struct Objects(FxHashMap<Local, Vec<Location>>);

impl<'tcx> Visitor<'tcx> for Objects {
    fn visit_place(&mut self, place: &Place<'tcx>, context: PlaceContext, at: Location) {
        let is_drop = context == PlaceContext::MutatingUse(MutatingUseContext::Drop);
        if context.is_mutating_use() && !is_drop && !place.is_indirect() {
            self.0.entry(place.local).or_default().push(at);
        }
    }
}

impl Objects {
    pub fn of(mir: &mir::Body<'_>) -> Self {
        let mut objects = Objects(FxHashMap::default());
        for (block, data) in mir.basic_blocks.iter_enumerated() {
            objects.visit_basic_block_data(block, data);
        }
        objects
    }

    /// The type behind the pointer in `local`, or the function.
    pub fn made_from<'tcx>(
        &self,
        tcx: TyCtxt<'tcx>,
        mir: &mir::Body<'tcx>,
        boxes: &FxHashMap<Local, Place<'tcx>>,
        mut local: Local,
    ) -> Option<Ty<'tcx>> {
        for _ in &mir.local_decls {
            if let Some(owner) = boxes.get(&local) {
                local = owner.as_local()?;
            }
            let is_parameter = local.as_usize() <= mir.arg_count;
            let (&[only], false) = (&self.0.get(&local)?[..], is_parameter) else {
                return None;
            };
            local = match mir.stmt_at(only).left()?.kind.as_assign()? {
                (place, _) if place.as_local() != Some(local) => return None,
                (_, Rvalue::Use(operand)) => operand.place()?.as_local()?,
                (_, Rvalue::Ref(_, _, place)) if place.projection[..] == [PlaceElem::Deref] => {
                    place.local
                }
                (_, Rvalue::Cast(CastKind::PointerCoercion(coercion, _), operand, _)) => {
                    let from = operand.ty(mir, tcx);
                    match coercion {
                        PointerCoercion::Unsize => match from.builtin_deref(false)? {
                            object if object.is_trait() => operand.place()?.as_local()?,
                            concrete => return Some(concrete),
                        },
                        PointerCoercion::ReifyFnPointer(_)
                        | PointerCoercion::ClosureFnPointer(_) => return Some(from),
                        _ => return None,
                    }
                }
                _ => return None,
            };
        }
        None
    }
}
