//! Pointers that become integers, by the [fate](crate::addresses::integers) of each.

use cordon_summaries::{Doubt, Label, Node, Op};
use rustc_middle::mir::Place;

use super::Translation;
use crate::addresses::builder::Value;
use crate::addresses::integers::Fate;

impl<'tcx> Translation<'_, '_, 'tcx> {
    /// The integer at `place` holds the address of `pointer`.
    pub fn follow_address(&mut self, place: Place<'tcx>, pointer: Value<'tcx>) {
        let fate = place.as_local().and_then(|local| self.fates.get(&local));
        // With no fate, it is stored through a pointer at once.
        let escapes = Fate {
            escapes: true,
            ..Fate::default()
        };
        let fate = fate.copied().unwrap_or(escapes);
        // A function lies in no object, so nothing else would show that its address is known.
        if fate.escapes || fate.leaves_as_distance && pointer.ty.is_fn_ptr() {
            let holder = self.builder.node();
            self.hold(holder, pointer);
            self.builder.lose(holder, Doubt::Integer);
        }
        if fate.is_returned {
            let result = (self.builder.body.result).unwrap_or_else(|| self.builder.node());
            self.builder.body.result = Some(result);
            self.hold(result, pointer);
        }
        if fate.leaves_as_distance {
            self.measure_from(pointer);
        }
    }

    /// All the ends of one function's distances are lost together, if one of them is.
    fn measure_from(&mut self, pointer: Value<'tcx>) {
        let ends = *self.distances.get_or_insert_with(|| {
            let ends = self.builder.node();
            let object = self.builder.object(ends);
            self.builder.op(Op::Distance { ends, object });
            ends
        });
        self.hold(ends, pointer);
    }

    /// Losing `holder` will lose all that the pointer reaches, and not make the pointer wild.
    fn hold(&mut self, holder: Node, pointer: Value<'tcx>) {
        let builder = &mut *self.builder;
        let Some(node) = pointer.node else { return };
        builder.flow_pointer(node, holder);
        builder.note_carried_behind(pointer.ty);
        let behind = match pointer.ty.is_fn_ptr() {
            true => node,
            false => builder.child(node, Label::Target),
        };
        let targets = builder.child(holder, Label::Target);
        let unused_label = Label::Field(builder.body.nodes);
        let slot = builder.child(targets, unused_label);
        builder.same(Some(slot), Some(behind));
    }
}
