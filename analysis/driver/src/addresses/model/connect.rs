//! Joins the addresses that a std function receives to those that it gives.

use cordon_summaries::Op;
use rustc_middle::ty::Instance;

use super::{Model, Occurrence};
use crate::addresses::calls::Interface;
use crate::instances::reach::Reach;
use crate::library::Item;
use crate::library::shape::Pointer;

impl<'tcx> Model<'_, '_, 'tcx> {
    /// An untyped pointer keeps its memory only if std can do no more than hand it on.
    pub fn carry_memory(&mut self, call: &Interface<'tcx>) {
        let takes_pointers = call.args.iter().any(|arg| arg.node.is_some());
        for class in self.pointers.values() {
            let memories = Vec::from_iter(class.iter().filter_map(|it| it.memory));
            let Some(&first) = memories.first() else {
                continue;
            };
            (memories.iter()).for_each(|it| self.builder.same(Some(first), Some(*it)));
            // A formatter gets the pointer's address as text, and not its bytes.
            let has_safe_pointer =
                (class.iter()).any(|it| it.memory.is_none() && it.pointer != Pointer::Text);
            // With no pointer to start from, a new one is null, dangling, or to fresh memory.
            let is_derived = takes_pointers && class.iter().all(|it| !it.at.receives);
            if has_safe_pointer || is_derived {
                self.builder.use_as_bytes(Some(first));
            }
        }
    }

    /// Std may lend a callback its own variables. An empty `Arc<str>` is one of its statics. And a
    /// pointer that it gives with no source in the call may be to anything, such as `System`'s memory.
    pub fn note_other_memory(&mut self, instance: Instance<'tcx>, call: &Interface<'tcx>) {
        let is = |group: Item| group.has(self.builder.cx.tcx, instance.def_id());
        // A null pointer is to nothing.
        if is(Item::AllocateGlobally) || is(Item::MakeNumber) && call.args.is_empty() {
            return;
        }
        for class in self.pointers.values() {
            for sink in class.iter().filter(|it| it.at.gives) {
                let has_source = class.iter().any(|it| it.at.receives && sink.may_be(it));
                let may_be_outside = match sink.pointer {
                    Pointer::Owned | Pointer::Internal | Pointer::Kept => false,
                    Pointer::Counted => sink.is_to_slice || sink.at.in_callback,
                    Pointer::Text => true,
                    _ => sink.at.in_callback || !has_source,
                };
                if may_be_outside {
                    let object = sink.object;
                    self.builder.op(Op::Outside { object });
                    // Its frames are gone by the time that it returns.
                    if sink.at.in_callback || sink.pointer == Pointer::Text {
                        self.builder.op(Op::OnStack { object });
                    }
                }
            }
        }
    }

    pub fn connect(self, call: &Interface<'tcx>, reach: &Reach<'tcx>) {
        let (allocates, temporaries) = (reach.allocates, self.temporaries(reach));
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
            for &(node, at) in members {
                // The first of its own side, and the first that may be on either.
                let kin = members.iter().find(|it| it.1.side == at.side);
                let either = members.iter().find(|it| it.1.side.is_none());
                for other in kin.into_iter().chain(either) {
                    builder.same(Some(other.0), Some(node));
                }
            }
        }
        let mut flows = rustc_data_structures::fx::FxIndexSet::default();
        for (content, class) in &pointers {
            let has_new_owner = temporaries.contains(content)
                || (class.iter())
                    .any(|other| other.at.gives && other.owns() && !other.at.moved_only);
            let takes_box = (class.iter()).any(|it| it.at.receives && it.pointer == Pointer::Owned);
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
                    // A box that becomes an `Rc` or an `Arc` moves its trait object.
                    flows.extend(sink.home.filter(|_| takes_box).map(|home| (heap, home)));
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
