//! The graph of a program's values, as a union-find whose classes have labelled children.

use cordon_summaries::Label;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A node of the whole program's graph.
pub type Id = u32;
/// An index into [`ObjectGraph::causes`](super::graph::ObjectGraph).
pub type CauseId = u32;

#[derive(Clone, Default)]
struct Class {
    children: SmallVec<[(Label, Id); 2]>,
    /// Reachable from a static, so it is one node in every calling context.
    global: bool,
    /// Out of the analysis's sight.
    escaped: Option<CauseId>,
}

/// Both marks of a class also hold for all that lies below it.
#[derive(Default)]
pub struct Values {
    parents: Vec<Id>,
    classes: Vec<Class>,
    /// A value is one node with all of its fields, its pointees and their objects.
    coarse: bool,
    /// For each view, the first cast that makes it.
    casts: FxHashMap<Label, CauseId>,
    newly_lost: Vec<Id>,
}

impl Values {
    pub fn new(coarse: bool) -> Self {
        Values {
            coarse,
            ..Values::default()
        }
    }

    pub fn len(&self) -> Id {
        self.parents.len() as Id
    }

    pub fn fresh(&mut self) -> Id {
        self.parents.push(self.len());
        self.classes.push(Class::default());
        self.len() - 1
    }

    pub fn find(&mut self, mut id: Id) -> Id {
        while self.parents[id as usize] != id {
            let grandparent = self.parents[self.parents[id as usize] as usize];
            self.parents[id as usize] = grandparent;
            id = grandparent;
        }
        id
    }

    fn class(&mut self, id: Id) -> &mut Class {
        let root = self.find(id);
        &mut self.classes[root as usize]
    }

    pub fn children(&mut self, id: Id) -> &[(Label, Id)] {
        &self.class(id).children
    }

    pub fn is_global(&mut self, id: Id) -> bool {
        self.class(id).global
    }

    pub fn escaped(&mut self, id: Id) -> Option<CauseId> {
        self.class(id).escaped
    }

    pub fn child(&mut self, parent: Id, label: Label) -> Id {
        if self.coarse {
            return parent;
        }
        let class = self.class(parent);
        if let Some((_, child)) = class.children.iter().find(|(known, _)| *known == label) {
            return *child;
        }
        let (global, escaped) = (class.global, class.escaped);
        let child = self.fresh();
        self.classes[child as usize] = Class {
            children: SmallVec::new(),
            global,
            escaped,
        };
        self.class(parent).children.push((label, child));
        if let Label::View(_) = label {
            self.lose_if_seen_twice(parent);
        }
        child
    }

    pub fn view(&mut self, memory: Id, label: Label, cast: CauseId) -> Id {
        self.casts.entry(label).or_insert(cast);
        self.child(memory, label)
    }

    /// What is written under one view may be read under the other, so neither can be followed.
    fn lose_if_seen_twice(&mut self, memory: Id) {
        let labels = self.children(memory).iter().map(|(label, _)| *label);
        let mut views = labels.filter(|label| matches!(label, Label::View(_)));
        if let (Some(one), Some(other)) = (views.next(), views.next()) {
            // At most one of them is the view as bytes, which has no cast and sorts first.
            let cause = self.casts[&one.max(other)];
            self.escape(memory, cause);
        }
    }

    /// The classes that have been lost since the last call.
    pub fn take_newly_lost(&mut self) -> Vec<Id> {
        std::mem::take(&mut self.newly_lost)
    }

    pub fn unify(&mut self, one: Id, other: Id) {
        let mut pending: SmallVec<[(Id, Id); 8]> = SmallVec::from_elem((one, other), 1);
        while let Some((one, other)) = pending.pop() {
            let (one, other) = (self.find(one), self.find(other));
            if one == other {
                continue;
            }
            // The older node stays the root, so a component's own nodes keep their numbers' range.
            let (kept, merged) = (one.min(other), one.max(other));
            for (from, to) in [(kept, merged), (merged, kept)] {
                let Class {
                    global, escaped, ..
                } = self.classes[from as usize];
                self.mark(to, global, escaped);
            }
            self.parents[merged as usize] = kept;
            let mut gains_view = false;
            for (label, child) in std::mem::take(&mut self.classes[merged as usize].children) {
                gains_view |= matches!(label, Label::View(_));
                let children = &mut self.classes[kept as usize].children;
                match children.iter().find(|(known, _)| *known == label) {
                    Some((_, twin)) => pending.push((*twin, child)),
                    None => children.push((label, child)),
                }
            }
            if gains_view {
                self.lose_if_seen_twice(kept);
            }
        }
    }

    pub fn make_global(&mut self, id: Id) {
        self.mark(id, true, None);
    }

    pub fn escape(&mut self, id: Id, cause: CauseId) {
        self.mark(id, false, Some(cause));
    }

    fn mark(&mut self, id: Id, global: bool, escaped: Option<CauseId>) {
        if !global && escaped.is_none() {
            return;
        }
        let mut pending: SmallVec<[Id; 8]> = SmallVec::from_elem(id, 1);
        while let Some(id) = pending.pop() {
            let id = self.find(id);
            let class = &mut self.classes[id as usize];
            let is_newly_lost = escaped.is_some() && class.escaped.is_none();
            self.newly_lost.extend(is_newly_lost.then_some(id));
            if global && !class.global || is_newly_lost {
                class.global |= global;
                class.escaped = class.escaped.or(escaped);
                pending.extend(class.children.iter().map(|(_, child)| *child));
            }
        }
    }
}
