//! Finds the variables of places, operands and constants. The entry point is [`Lowering::operand`].

use cordon_summaries::Key;
use cordon_summaries::dependence::{UnsafeOperand, UnsafeOperation, ValueKind};
use rustc_abi::{FIRST_VARIANT, FieldIdx, VariantIdx};
use rustc_data_structures::fx::FxHashMap;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::mir::{
    self, CastKind, Local, Operand, Place, PlaceElem, PlaceTy, RETURN_PLACE, Rvalue,
};
use rustc_middle::ty::{self, Instance, Ty, TyCtxt};

use super::Subject;
use super::code::{Value, VariableId};
use super::interface::Callee;
use super::layout::{Extent, OWN, View, environment};
use super::lower::Lowering;
use crate::compiler;
use crate::library::Item;

/// The temporaries through which the compiler reaches into a box, each with the box.
pub fn box_temporaries<'tcx>(
    tcx: TyCtxt<'tcx>,
    mir: &mir::Body<'tcx>,
) -> FxHashMap<Local, Place<'tcx>> {
    let statements = mir.basic_blocks.iter().flat_map(|block| &block.statements);
    let mut found = FxHashMap::default();
    for (place, rvalue) in statements.filter_map(|it| it.kind.as_assign()) {
        let owner = match *rvalue {
            // The program itself cannot copy a box.
            Rvalue::Use(Operand::Copy(source)) if source.is_indirect() => Some(source),
            Rvalue::CopyForDeref(source) => Some(source),
            Rvalue::Cast(CastKind::Transmute, Operand::Copy(source), _) => {
                match source.projection[..] {
                    [ref owner @ .., PlaceElem::Field(..), PlaceElem::Field(..)] => {
                        Some(Place::from(source.local).project_deeper(owner, tcx))
                    }
                    _ => None,
                }
            }
            _ => None,
        };
        let owner = owner.filter(|owner| owner.ty(mir, tcx).ty.is_box());
        found.extend(place.as_local().zip(owner));
    }
    found
}

impl<'tcx> Lowering<'_, 'tcx> {
    pub fn local(&mut self, local: Local) -> Value<'tcx> {
        if let Some(&owner) = self.boxes.get(&local) {
            return self.place(owner);
        }
        let ty = self.mir.local_decls[local].ty;
        (self.locals[local].get_or_insert_with(|| self.frame.fresh(ty))).clone()
    }

    pub fn place(&mut self, place: Place<'tcx>) -> Value<'tcx> {
        let mut value = self.local(place.local);
        let mut typed = PlaceTy::from_ty(self.mir.local_decls[place.local].ty);
        for step in place.projection {
            let next = typed.projection_ty(self.tcx, step);
            value = match step {
                PlaceElem::Deref => self.target(value, next.ty),
                // Only drop glue still sees the locals of a future, whose body drops them too.
                PlaceElem::Downcast(..) if next.ty.is_coroutine() => {
                    Value::new(next.ty, Vec::new())
                }
                PlaceElem::Field(field, _) => {
                    let variant = typed.variant_index.unwrap_or(FIRST_VARIANT);
                    self.field(value, variant, field, next.ty)
                }
                PlaceElem::Index(_) | PlaceElem::ConstantIndex { .. } => {
                    let mut element = value.field(0, next.ty);
                    element.exact = false;
                    if let PlaceElem::Index(index) = step {
                        element.selectors.extend(self.local(index).variables());
                    }
                    element
                }
                PlaceElem::Subslice { .. } => Value {
                    exact: false,
                    ..value
                },
                _ => value,
            };
            value.ty = next.ty;
            typed = next;
        }
        value
    }

    pub fn field(
        &self,
        parent: Value<'tcx>,
        variant: VariantIdx,
        field: FieldIdx,
        ty: Ty<'tcx>,
    ) -> Value<'tcx> {
        let layouts = &self.frame.describer.layouts;
        let earlier = match (*parent.ty.kind(), layouts.view(parent.ty)) {
            (_, View::Like(..)) if !parent.ty.is_box() => return Value { ty, ..parent },
            (ty::Adt(adt, _), _) if layouts.is_private(adt) || adt.is_union() => {
                return Value {
                    ty,
                    ..parent.blurred()
                };
            }
            (ty::Adt(adt, _), _) => (adt.variants().iter().take(variant.as_usize()))
                .map(|variant| variant.fields.len())
                .sum(),
            _ => 0,
        };
        parent.field((earlier + field.as_usize()) as u16, ty)
    }

    /// The value that a pointer points to.
    pub fn target(&mut self, mut pointer: Value<'tcx>, ty: Ty<'tcx>) -> Value<'tcx> {
        match pointer.ty.kind() {
            ty::RawPtr(..) => {
                let address = self.address(&pointer);
                self.note_unsafe(
                    UnsafeOperation::Dereference,
                    UnsafeOperand::Pointer,
                    address.clone(),
                );
                let mut target = pointer.field(0, ty);
                if target.slots.iter().any(|slot| slot.leaf.shared) {
                    target.slots.retain(|slot| slot.leaf.shared);
                }
                target.selectors = address;
                (target.through, target.merged) = (true, true);
                return target.blurred();
            }
            ty::Ref(_, _, ty::Mutability::Mut) => {
                pointer.through = true;
                // A leaf that holds more than this reference may hold other loans.
                let is_own = |extent| pointer.exact || extent == Extent::Scalar;
                for slot in pointer.slots.iter_mut().filter(|it| is_own(it.leaf.extent)) {
                    slot.leaf.loans = slot.leaf.loans.saturating_sub(1);
                }
            }
            _ => {}
        }
        Value { ty, ..pointer }
    }

    pub fn address(&self, pointer: &Value<'tcx>) -> Vec<VariableId> {
        pointer.field(OWN, self.tcx.types.usize).variables()
    }

    pub fn operand(&mut self, operand: &Operand<'tcx>) -> Value<'tcx> {
        match operand {
            Operand::Copy(place) | Operand::Move(place) => self.place(*place),
            Operand::Constant(constant) => self.constant(constant),
            Operand::RuntimeChecks(_) => Value::new(self.tcx.types.bool, Vec::new()),
        }
    }

    fn constant(&mut self, constant: &mir::ConstOperand<'tcx>) -> Value<'tcx> {
        let (describer, ty) = (self.frame.describer, constant.ty());
        if let Some(def) = constant.check_static_ptr(self.tcx) {
            return self.static_pointer(def, ty);
        }
        let nothing = Value::new(ty, Vec::new());
        let mir::Const::Unevaluated(item, _) = constant.const_ else {
            return nothing;
        };
        if compiler::is_std(self.tcx, item.def.krate) || !describer.may_hold_code_or_cells(ty) {
            return nothing;
        }
        let instance = match item.promoted {
            Some(_) => Some(Instance::new_raw(item.def, item.args)),
            None => describer.cx.resolve(item.def, item.args),
        };
        let Some(instance) = instance else {
            return nothing;
        };
        let value = self.frame.fresh(ty);
        let initialiser = Callee::Constant(instance, item.promoted, ty);
        self.frame.call(initialiser, &[], &value, Vec::new());
        if Item::LocalKey.has_type(self.tcx, ty) {
            self.share_with_static(&value, item.def);
            // The thread's end drops the content.
            let content = ty.walk().filter_map(|it| it.as_type()).nth(1);
            if let Some((content, glue)) =
                content.and_then(|it| Some((it, describer.cx.drop_glue(it)?)))
            {
                self.destroy(Callee::Function(glue), value.field(0, content));
            }
        }
        value
    }

    /// A function that is declared in a thread-local's constant gives it its first value.
    pub fn initialise_thread_local(&mut self, function: DefId) {
        let tcx = self.tcx;
        let Some(key) = tcx.opt_parent(function) else {
            return;
        };
        if matches!(tcx.def_kind(key), DefKind::Const { .. })
            && tcx.def_kind(function) == DefKind::Fn
            && let ty = tcx.type_of(key).skip_binder()
            && Item::LocalKey.has_type(tcx, ty)
            && let Ok(ty) = tcx.try_normalize_erasing_regions(environment(), ty)
        {
            let (value, first) = (self.frame.fresh(ty), self.local(RETURN_PLACE));
            self.share_with_static(&value, key);
            self.frame.code.transfer(&first, &value.field(0, first.ty));
        }
    }

    /// A cleared collection keeps its capacity. That has no leaf, so one value serves all of a type.
    pub fn kept_capacity(&mut self, collection: Ty<'tcx>) -> VariableId {
        let key = compiler::stable_key(self.tcx, ("capacity", collection.peel_refs()));
        let (_, kept) = self.frame.code.point(ValueKind::Shared);
        self.connect(kept, key, key);
        kept
    }

    pub fn static_pointer(&mut self, def: DefId, ty: Ty<'tcx>) -> Value<'tcx> {
        let describer = self.frame.describer;
        let pointer = self.frame.fresh(ty);
        if !self.tcx.is_foreign_item(def)
            && !compiler::is_std(self.tcx, def.krate)
            && let Subject::Constant(instance, _, content) = describer.item(def)
            && describer.may_hold_code_or_cells(content)
        {
            let target = match ty.is_raw_ptr() {
                true => pointer.field(0, content).blurred(),
                false => pointer.clone(),
            };
            let initialiser = Callee::Constant(instance, None, content);
            self.frame.call(initialiser, &[], &target, Vec::new());
        }
        self.share_with_static(&pointer, def);
        pointer
    }

    fn share_with_static(&mut self, value: &Value<'tcx>, def: DefId) {
        let name = compiler::stable_key(self.tcx, def);
        for slot in value.slots.iter().filter(|slot| slot.leaf.shared) {
            let key = compiler::plain_key((name, slot.leaf.path));
            self.connect(slot.variable, key, key);
        }
    }

    /// An address that became an integer may come back as any pointer that is made from one.
    pub fn share_with_integers(&mut self, pointer: &Value<'tcx>, is_forged: bool) {
        let mut keys =
            ["written through integers", "read through integers"].map(compiler::plain_key);
        if is_forged {
            keys.reverse();
        }
        for slot in pointer.slots.iter().filter(|slot| slot.leaf.shared) {
            self.connect(slot.variable, keys[0], keys[1]);
        }
    }

    fn connect(&mut self, cell: VariableId, loaded: Key, stored: Key) {
        let code = &mut self.frame.code;
        let value = code.variables[cell].fixed.expect("a shared leaf is fixed");
        code.graph.loads.push((loaded, value));
        code.graph.stores.push((stored, value));
    }
}
