//! The graph of a program's values, as a union-find whose classes have labelled children.

use cordon_summaries::Label;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::facts::View;
use super::marks::{CauseId, LOST, Loss, Marks, SEEN_BY_C, UNSEALED};

/// A node of the whole program's graph.
pub type Id = u32;

#[derive(Clone, Default)]
struct Class {
    children: SmallVec<[(Label, Id); 2]>,
    /// Reachable from a static, so it is one node in every calling context.
    global: bool,
    marks: Marks,
    /// Why it has marks. For a view that has none, the cast that makes it.
    cause: Option<CauseId>,
}

/// The fields of one type with sealed fields, for all of its values that are out of sight.
#[derive(Default)]
struct Sealed {
    fields: SmallVec<[(Label, Id); 4]>,
    opened: Option<Loss>,
}

enum Work {
    Unify(Id, Id),
    Mark(Id, bool, Option<Loss>),
}

type Pending = SmallVec<[Work; 8]>;

/// Being global holds for all that lies below a class, and so do its marks, up to a sealed field.
#[derive(Default)]
pub struct Values {
    parents: Vec<Id>,
    classes: Vec<Class>,
    /// A value is one node with all of its fields, its pointees and their objects.
    coarse: bool,
    views: FxHashMap<Label, View>,
    /// What a cast's memory gets if it is seen twice, and the first cast for each view.
    cast_marks: FxHashMap<CauseId, Marks>,
    first_casts: FxHashMap<Label, CauseId>,
    sealed: FxHashMap<u32, Sealed>,
    changed: Vec<Id>,
}

impl Values {
    pub fn new(coarse: bool, views: FxHashMap<Label, View>) -> Self {
        Values {
            coarse,
            views,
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

    pub fn escaped(&mut self, id: Id) -> Option<Loss> {
        let Class { marks, cause, .. } = *self.class(id);
        (cause.filter(|_| marks != 0)).map(|cause| Loss { marks, cause })
    }

    /// The cast that makes a view which is still in sight.
    pub fn cast(&mut self, id: Id) -> Option<CauseId> {
        let class = self.class(id);
        class.cause.filter(|_| class.marks == 0)
    }

    pub fn child(&mut self, parent: Id, label: Label) -> Id {
        self.child_by_cast(parent, label, None)
    }

    pub fn view(&mut self, memory: Id, label: Label, cast: Loss) -> Id {
        self.cast_marks.insert(cast.cause, cast.marks);
        self.first_casts.entry(label).or_insert(cast.cause);
        self.child_by_cast(memory, label, Some(cast.cause))
    }

    pub fn child_by_cast(&mut self, parent: Id, label: Label, cast: Option<CauseId>) -> Id {
        if self.coarse {
            return parent;
        }
        let parent = self.find(parent);
        let children = &self.classes[parent as usize].children;
        if let Some(&(_, child)) = children.iter().find(|(known, _)| *known == label) {
            return child;
        }
        let child = self.fresh();
        self.classes[child as usize].cause = cast;
        self.classes[parent as usize].children.push((label, child));
        let mut pending = Pending::new();
        self.hand_down(parent, label, child, &mut pending);
        if let Label::View(_) = label {
            self.lose_if_seen_twice(parent, &mut pending);
        }
        self.run(pending);
        child
    }

    pub fn unify(&mut self, one: Id, other: Id) {
        self.run(smallvec![Work::Unify(one, other)]);
    }

    pub fn make_global(&mut self, id: Id) {
        self.run(smallvec![Work::Mark(id, true, None)]);
    }

    pub fn escape(&mut self, id: Id, loss: Loss) {
        self.run(smallvec![Work::Mark(id, false, Some(loss))]);
    }

    /// From now on the sealed fields of this type are lost with the values that hold them.
    pub fn open(&mut self, owner: u32, loss: Loss) {
        let mut pending = Pending::new();
        self.open_later(owner, loss, &mut pending);
        self.run(pending);
    }

    /// The nodes that have become global or gained a mark since the last call.
    pub fn take_changed(&mut self) -> Vec<Id> {
        std::mem::take(&mut self.changed)
    }

    fn run(&mut self, mut pending: Pending) {
        while let Some(work) = pending.pop() {
            match work {
                Work::Unify(one, other) => self.merge(one, other, &mut pending),
                Work::Mark(id, global, loss) => self.mark(id, global, loss, &mut pending),
            }
        }
    }

    fn merge(&mut self, one: Id, other: Id, pending: &mut Pending) {
        let (one, other) = (self.find(one), self.find(other));
        if one == other {
            return;
        }
        // The older node stays the root, so a component's own nodes keep their numbers' range.
        let (kept, merged) = (one.min(other), one.max(other));
        for (from, to) in [(kept, merged), (merged, kept)] {
            let (global, loss) = (self.is_global(from), self.escaped(from));
            self.mark(to, global, loss, pending);
        }
        self.parents[merged as usize] = kept;
        let merged = std::mem::take(&mut self.classes[merged as usize]);
        let class = &mut self.classes[kept as usize];
        class.cause = class.cause.or(merged.cause);
        let mut gains_view = false;
        for (label, child) in merged.children {
            match class.children.iter().find(|(known, _)| *known == label) {
                Some((_, twin)) => pending.push(Work::Unify(*twin, child)),
                None => {
                    gains_view |= matches!(label, Label::View(_));
                    class.children.push((label, child));
                }
            }
        }
        if gains_view {
            self.lose_if_seen_twice(kept, pending);
        }
    }

    fn mark(&mut self, id: Id, global: bool, loss: Option<Loss>, pending: &mut Pending) {
        let id = self.find(id);
        let class = &mut self.classes[id as usize];
        let new = loss.filter(|loss| loss.marks & !class.marks != 0);
        if new.is_none() && (class.global || !global) {
            return;
        }
        class.global |= global;
        if let Some(Loss { marks, cause }) = new {
            // Being lost explains more than being given to a library does.
            if class.marks == 0 || marks & !class.marks & LOST != 0 {
                class.cause = Some(cause);
            }
            class.marks |= marks;
        }
        self.changed.push(id);
        for (label, child) in self.classes[id as usize].children.clone() {
            self.hand_down(id, label, child, pending);
        }
    }

    /// A sealed field of a value that is out of sight can come back as that field of any other such
    /// value, and in no other way. So all of those are one node, which stays in sight.
    fn hand_down(&mut self, parent: Id, label: Label, child: Id, pending: &mut Pending) {
        let (global, mut loss) = (self.is_global(parent), self.escaped(parent));
        if let (
            Label::Sealed {
                owner, is_plain, ..
            },
            Some(Loss { marks, .. }),
        ) = (label, loss)
        {
            let field = self.sealed_field(owner, label, pending);
            pending.push(Work::Unify(field, child));
            loss = loss.filter(|_| marks & UNSEALED != 0 || is_plain && marks & SEEN_BY_C != 0);
        }
        if global || loss.is_some() {
            pending.push(Work::Mark(child, global, loss));
        }
    }

    fn sealed_field(&mut self, owner: u32, label: Label, pending: &mut Pending) -> Id {
        let (next, sealed) = (self.len(), self.sealed.entry(owner).or_default());
        if let Some(&(_, field)) = sealed.fields.iter().find(|it| it.0 == label) {
            return field;
        }
        sealed.fields.push((label, next));
        pending.push(Work::Mark(next, true, sealed.opened));
        self.fresh()
    }

    fn open_later(&mut self, owner: u32, loss: Loss, pending: &mut Pending) {
        let sealed = self.sealed.entry(owner).or_default();
        let opened = sealed.opened.get_or_insert(Loss { marks: 0, ..loss });
        if loss.marks & !opened.marks != 0 {
            opened.marks |= loss.marks;
            let fields = sealed.fields.iter();
            pending.extend(fields.map(|it| Work::Mark(it.1, true, Some(*opened))));
        }
    }

    /// What is written under one view may be read under another, so none can be followed. Two views
    /// of one outline may be one struct that is declared twice.
    fn lose_if_seen_twice(&mut self, memory: Id, pending: &mut Pending) {
        let children = self.children(memory).iter().copied();
        let views: SmallVec<[(Label, Id); 4]> =
            (children.filter(|it| matches!(it.0, Label::View(_)))).collect();
        if views.len() < 2 {
            return;
        }
        let mut loss: Option<Loss> = None;
        for &(label, view) in views.iter().filter(|it| it.0 != Label::BYTES) {
            let cause = self.cast(view).unwrap_or_else(|| self.first_casts[&label]);
            let marks = self.cast_marks.get(&cause).copied().unwrap_or(LOST);
            let marks = loss.map_or(marks, |it| it.marks | marks);
            loss = Some(Loss { marks, cause });
        }
        let loss = loss.expect("only one view is as bytes");
        pending.push(Work::Mark(memory, false, Some(loss)));
        let types = Vec::from_iter(views.iter().filter_map(|it| self.views.get(&it.0).copied()));
        for view in &types {
            if let Some(key) = view.sealed
                && types.iter().filter(|it| it.outline == view.outline).count() > 1
            {
                let marks = loss.marks | UNSEALED;
                self.open_later(Label::owner(key), Loss { marks, ..loss }, pending);
            }
        }
    }
}
