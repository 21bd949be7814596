//! Finds the variables of places, operands and constants. The entry point is [`Lowering::operand`].

use cordon_summaries::Key;
use cordon_summaries::dependence::{UnsafeOperand, ValueKind};
use rustc_abi::{FIRST_VARIANT, FieldIdx, VariantIdx};
use rustc_data_structures::fx::FxHashMap;
use rustc_hir::def_id::DefId;
use rustc_middle::mir::{self, CastKind, Local, Operand, Place, PlaceElem, PlaceTy, Rvalue};
use rustc_middle::ty::{self, Instance, Ty, TyCtxt};

use super::Subject;
use super::code::{Value, VariableId};
use super::interface::Callee;
use super::layout::{Extent, OWN, View};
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
            Rvalue::Use(Operand::Copy(source)) | Rvalue::CopyForDeref(source)
                if source.is_indirect() =>
            {
                Some(source)
            }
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
                self.note_unsafe(UnsafeOperand::Pointer, address.clone());
                let mut target = pointer.field(0, ty);
                if target.slots.iter().any(|slot| slot.leaf.shared) {
                    target.slots.retain(|slot| slot.leaf.shared);
                }
                target.selectors = address;
                target.through = true;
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

    pub fn note_unsafe(&mut self, operand: UnsafeOperand, reads: Vec<VariableId>) {
        let expansion = self.span.ctxt().outer_expn_data();
        let is_trusted =
            (expansion.macro_def_id).is_some_and(|it| compiler::is_std(self.tcx, it.krate));
        let code = &mut self.frame.code;
        if code.location.is_some() && !is_trusted && !reads.is_empty() {
            let (value, point) = code.point(ValueKind::Computed);
            code.write(point, reads);
            code.graph.unsafe_operands.push((operand, value));
        }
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
        }
        value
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
