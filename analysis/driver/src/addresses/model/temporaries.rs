//! The buffers that a std function uses in ways that its signature does not show.

use rustc_data_structures::fx::FxHashSet;
use rustc_middle::ty::Ty;

use super::{Content, Model};
use crate::instances::reach::Reach;
use crate::library::shape::Pointer;

impl<'tcx> Model<'_, '_, 'tcx> {
    /// The contents of the buffers that the function may make for itself, and lend to a callback.
    /// What it makes and does not hand over, it has to drop.
    pub fn temporaries(&self, reach: &Reach<'tcx>) -> FxHashSet<Content<'tcx>> {
        let mut owned = FxHashSet::default();
        for &ty in &reach.dropped {
            self.contents(ty, &mut owned);
        }
        owned
    }

    /// Collecting a vector's iterator may keep its buffer, whatever the new element type.
    pub fn reuse_buffers(&mut self, reach: &Reach<'tcx>) {
        for &(old, new) in &reach.reused {
            let [old, new] = [old, new].map(|ty| self.contents(ty, &mut FxHashSet::default()));
            let owners = |contents: Vec<Content<'tcx>>| {
                let classes = contents.into_iter().filter_map(|it| self.pointers.get(&it));
                Vec::from_iter(classes.flatten().filter(|it| it.owns()).copied())
            };
            let (sources, sinks) = (owners(old), owners(new));
            for source in sources.iter().filter(|it| it.at.receives) {
                for sink in sinks.iter().filter(|it| it.at.gives) {
                    self.builder.flow(source.object, sink.object);
                }
            }
        }
    }

    /// What [`Model::visit`] would return for the type. Adds what lies behind its owners to `owned`.
    fn contents(&self, ty: Ty<'tcx>, owned: &mut FxHashSet<Content<'tcx>>) -> Vec<Content<'tcx>> {
        let cx = self.builder.cx;
        if self.is_atom(ty) {
            return vec![(cx.code_class(ty), 0)];
        }
        let mut contents = Vec::new();
        for part in cx.shapes.parts(ty).iter() {
            let mut inner = self.contents(part.ty, owned);
            for pointer in Vec::from_iter(part.pointers()).into_iter().rev() {
                if matches!(pointer, Pointer::Owned | Pointer::Counted) {
                    owned.extend(inner.iter().copied());
                }
                inner.iter_mut().for_each(|(_, depth)| *depth += 1);
            }
            contents.extend(inner);
        }
        if contents.is_empty() {
            contents.push(self.leaf(ty));
        }
        contents
    }
}
