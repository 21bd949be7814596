//! Notes where a program may read a type with sealed fields as some other type.
//!
//! The language does not promise that this works, but it does when the two types are declared alike,
//! and programs use it to reach another crate's private fields. Such a type is *opened*: its fields
//! are lost with it.

use cordon_summaries::{Key, Label, Op};
use rustc_data_structures::fx::FxIndexSet;
use rustc_middle::ty::{self, Ty, TypingEnv};

use super::builder::Builder;
use crate::compiler;
use crate::library::seals;

impl<'tcx> Builder<'_, 'tcx> {
    /// The bytes of the one type are taken for the other.
    pub fn note_pun(&mut self, one: Ty<'tcx>, other: Ty<'tcx>) {
        let cx = self.cx;
        let sides = [one, other].map(|ty| (cx.shapes.peel(ty), self.unsealed_contents(ty)));
        for [(whole, ours), (_, theirs)] in [[&sides[0], &sides[1]], [&sides[1], &sides[0]]] {
            for ty in ours.difference(theirs) {
                let Some(key) = cx.shapes.seal(*ty).filter(|_| ty.is_adt()) else {
                    continue;
                };
                // Inside another type, it takes a counterpart like itself to read its fields.
                let mut counterparts = theirs.difference(ours);
                if ty == whole || counterparts.any(|it| self.outline(*it) == self.outline(*ty)) {
                    self.op(Op::Opened { key, is_deep: true });
                }
            }
        }
    }

    /// Lets the link step find the same between two views of one memory.
    pub fn note_view(&mut self, label: Label, ty: Ty<'tcx>) {
        let (cx, ty) = (self.cx, self.cx.shapes.peel(ty));
        self.note_carried(ty);
        self.op(Op::Viewed {
            label,
            outline: self.outline(ty),
            sealed: cx
                .shapes
                .seal(ty)
                .filter(|_| self.may_be_declared_twice(ty)),
        });
    }

    /// And the same for two ends of a route that is out of sight, where the fields must lie alike.
    pub fn note_carried(&mut self, ty: Ty<'tcx>) {
        let (cx, ty) = (self.cx, self.cx.shapes.peel(ty));
        let is_record =
            !ty.is_enum() && self.may_be_declared_twice(ty) || matches!(ty.kind(), ty::Tuple(_));
        let input = TypingEnv::fully_monomorphized().as_query_input(ty);
        if is_record
            && cx.shapes.has_pointers(ty)
            && let Ok(layout) = cx.tcx.layout_of(input)
        {
            let parts = cx.shapes.parts(ty);
            let holding = parts
                .iter()
                .enumerate()
                .filter(|it| cx.shapes.has_pointers(it.1.ty));
            let mut fields = Vec::from_iter(
                holding.map(|(at, part)| (layout.fields.offset(at), cx.size(part.ty))),
            );
            fields.sort();
            self.op(Op::Carried {
                key: self.container_key(ty),
                fields: compiler::plain_key((layout.size, fields)),
            });
        }
    }

    /// [`Self::note_carried`] of what a pointer leads to.
    pub fn note_carried_behind(&mut self, pointer: Ty<'tcx>) {
        if let Some((_, pointee)) = self.cx.shapes.as_pointer(pointer) {
            self.note_carried(pointee);
        }
    }

    /// Errors of many types travel together untyped, and are told apart by their type ids.
    fn may_be_declared_twice(&self, ty: Ty<'tcx>) -> bool {
        let adt = ty
            .ty_adt_def()
            .filter(|_| self.cx.shapes.is_the_programs(ty));
        adt.is_some_and(|adt| !seals::is_error(self.cx.tcx, adt))
    }

    /// Two types that are declared alike have one size, and as many variants.
    fn outline(&self, ty: Ty<'tcx>) -> Key {
        let variants = ty.ty_adt_def().map_or(1, |adt| adt.variants().len());
        compiler::plain_key((self.cx.size(ty), variants))
    }

    /// The types with addresses that a value reaches without passing through a sealed field.
    fn unsealed_contents(&self, ty: Ty<'tcx>) -> FxIndexSet<Ty<'tcx>> {
        /// A type can hold ever larger instances of itself.
        const LIMIT: usize = 1000;
        let shapes = &self.cx.shapes;
        let mut found = FxIndexSet::from_iter([shapes.peel(ty)]);
        let mut next = 0;
        while let Some(&ty) = found.get_index(next).filter(|_| next < LIMIT) {
            if shapes.seal(ty).is_none() {
                let parts = shapes.parts(ty);
                let holding = parts.iter().filter(|part| shapes.has_pointers(part.ty));
                found.extend(holding.map(|part| shapes.peel(part.ty)));
            }
            next += 1;
        }
        found
    }
}
