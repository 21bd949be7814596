//! Joins the addresses that a std function receives to those that it gives.

use rustc_middle::ty::Ty;

use super::{Model, Occurrence};
use crate::addresses::calls::Interface;
use crate::instances::reach::Reach;
use crate::library::Item;
use crate::library::shape::Pointer;

impl<'tcx> Model<'_, '_, 'tcx> {
    /// Collecting a vector's iterator may keep its buffer, whatever the new element type.
    pub fn reuse_buffer(&mut self, call: &Interface<'tcx>, reach: &Reach<'tcx>) {
        let tcx = self.builder.cx.tcx;
        let is_vector_iterator = |ty: Ty<'tcx>| Item::OwningIterator.has_type(tcx, ty);
        if !reach.allocates && !reach.calls_out() {
            return;
        }
        let mut buffers = Vec::new();
        for &arg in call.args.iter().filter(|arg| {
            arg.ty
                .walk()
                .filter_map(|arg| arg.as_type())
                .any(is_vector_iterator)
        }) {
            let values = self.builder.inline_values(arg);
            buffers.extend(
                values
                    .iter()
                    .filter(|value| is_vector_iterator(value.ty))
                    .filter_map(|value| value.node),
            );
        }
        if buffers.is_empty() {
            return;
        }
        let shapes = &self.builder.cx.shapes;
        for value in self.builder.inline_values(call.result) {
            if let (Some(to), Some((Pointer::Owned, _))) = (value.node, shapes.as_pointer(value.ty))
            {
                buffers
                    .iter()
                    .for_each(|from| self.builder.flow_pointer(*from, to));
            }
        }
    }

    pub fn connect(self, call: &Interface<'tcx>, allocates: bool) {
        let Model {
            builder,
            heap,
            pointers,
            atoms,
            ..
        } = self;
        for members in atoms
            .values()
            .filter(|members| members.iter().any(|(_, at)| at.gives))
        {
            members
                .iter()
                .for_each(|(node, _)| builder.same(Some(members[0].0), Some(*node)));
        }
        let mut flows = rustc_data_structures::fx::FxIndexSet::default();
        for class in pointers.values() {
            let has_new_owner = class
                .iter()
                .any(|other| other.at.gives && other.owns() && !other.at.moved_only);
            for sink in class.iter().filter(|sink| sink.at.gives) {
                let sources = class
                    .iter()
                    .filter(|source| source.at.receives && sink.may_be(source));
                flows.extend(sources.map(|source| (source.object, sink.object)));
                let may_be_new = match sink.pointer {
                    Pointer::Kept | Pointer::Internal | Pointer::Text => true,
                    _ if sink.owns() => !sink.at.moved_only,
                    _ => sink.at.scratch || sink.at.in_callback && has_new_owner,
                };
                if allocates && may_be_new {
                    flows.insert((heap, sink.object));
                }
            }
        }
        // A reference to something that the signature does not show lies in a borrowed argument.
        let is_explained = |sink: &Occurrence| {
            let holds =
                |class: &&Vec<Occurrence>| class.iter().any(|other| other.object == sink.object);
            pointers
                .values()
                .filter(holds)
                .flatten()
                .any(|source| source.at.receives)
        };
        for sink in pointers
            .values()
            .flatten()
            .filter(|sink| !sink.at.in_callback && !is_explained(sink))
        {
            if matches!(
                sink.pointer,
                Pointer::Shared | Pointer::Unique | Pointer::Raw
            ) {
                for arg in call
                    .args
                    .iter()
                    .filter(|arg| arg.ty.is_ref() || arg.ty.is_raw_ptr())
                    .filter_map(|arg| arg.node)
                {
                    flows.insert((builder.object(arg), sink.object));
                }
            }
        }
        flows
            .into_iter()
            .for_each(|(from, to)| builder.flow(from, to));
    }
}
