//! How objects flow through a program once its values are unified: the graph that the worklists walk.

use std::ops::Range;

use cordon_summaries::{Access, Key, Location, Stray};
use rustc_hash::FxHashSet;

use super::marks::{CauseId, Loss, Marks};
use super::values::{Id, Values};
use crate::outcome::{Cause, FunctionId};

/// A call: the instance that makes it, and its index in that body's calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CallId {
    pub caller: u32,
    pub call: u32,
}

/// Whatever object `from` may be, `to` may be too: by a statement, or by way of a call.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: Id,
    pub to: Id,
    pub through: Option<CallId>,
}

/// A node of a callee's interface, and the node that stands for it at one call.
#[derive(Clone, Copy)]
pub struct Link {
    pub inner: Id,
    pub outer: Id,
    pub call: CallId,
}

#[derive(Clone, Copy)]
pub struct Origin {
    pub cause: Cause,
    pub function: Option<FunctionId>,
    pub operation: Option<u32>,
    pub call: Option<u32>,
    pub location: Option<Location>,
}

/// A call to foreign code, or a piece of assembly.
#[derive(Clone, Copy)]
pub struct Gate {
    pub function: FunctionId,
    pub operation: u32,
    pub library: u8,
}

/// Something that one instance does with an object.
#[derive(Clone, Copy)]
pub struct Use {
    pub object: Id,
    pub kind: UseKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UseKind {
    Allocate { site: u32, direct: bool },
    Header { site: u32 },
    Deref { index: u32 },
    Owned { owner: u32 },
    Stack,
    Argument { site: u32, index: u32 },
    Variable { key: u32 },
}

/// A variable as it is written: its function, and its key there.
pub type Variable = (FunctionId, u32);

/// One instance of a variable whose address is taken.
#[derive(Clone, Copy)]
pub struct Local {
    pub object: Id,
    pub variable: Variable,
    pub is_buffer: bool,
}

/// A pointer into `object` is to a part of the value `whole`.
#[derive(Clone, Copy)]
pub struct Enclosed {
    pub object: Id,
    pub whole: Id,
    pub has_c_layout: bool,
    /// False if the part is all of `whole`, so that its address tells no offset.
    pub is_field: bool,
    /// The type of `whole`.
    pub key: Key,
    pub cause: CauseId,
}

/// The value `ends` holds pointers into `object`, and the distance between them leaves a function.
#[derive(Clone, Copy)]
pub struct Distance {
    pub ends: Id,
    pub object: Id,
    pub loss: Loss,
}

/// For each node, the indices of the entries that name it.
#[derive(Default)]
pub struct Adjacency {
    starts: Vec<u32>,
    entries: Vec<u32>,
}

impl Adjacency {
    fn new(nodes: Id, keys: impl Iterator<Item = Id> + Clone) -> Self {
        let mut starts = vec![0u32; nodes as usize + 2];
        keys.clone().for_each(|key| starts[key as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut entries = vec![0; starts[starts.len() - 1] as usize];
        for (entry, key) in (0..).zip(keys) {
            entries[starts[key as usize + 1] as usize] = entry;
            starts[key as usize + 1] += 1;
        }
        Adjacency { starts, entries }
    }

    pub fn of(&self, node: Id) -> impl Iterator<Item = usize> {
        let range = self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize;
        self.entries[range].iter().map(|entry| *entry as usize)
    }
}

#[derive(Default)]
pub struct ObjectGraph {
    pub edges: Vec<Edge>,
    pub links: Vec<Link>,
    pub causes: Vec<Origin>,
    pub accesses: Vec<(Id, Access, CauseId)>,
    /// As `links`, for the values that a callee looks into: its node, and its caller's.
    pub copies: Vec<(Id, Id)>,
    pub enclosed: Vec<Enclosed>,
    /// The types of [`Op::Named`](cordon_summaries::Op).
    pub named: FxHashSet<Key>,
    pub strays: Vec<(Id, Stray)>,
    pub distances: Vec<Distance>,
    /// The objects of pointers that may be plain numbers.
    pub numbers: Vec<Id>,
    /// The values that nothing owns any more.
    pub given_up: Vec<(Id, CauseId)>,
    /// The heaps of the calls that make a formatter, and with `true` of those that write to one.
    pub formats: Vec<(Id, bool)>,
    /// The heaps under which std may allocate.
    pub filled: Vec<Id>,
    /// The objects that foreign code is given to read, with the pool of its library.
    pub shown: Vec<(Id, Marks)>,
    pub gates: Vec<Gate>,
    /// The pools of the libraries that may give an address back as an integer.
    pub giving_words: Marks,
    /// The objects that may be unknown memory, and the values all of whose objects may be statics.
    pub outside: Vec<Id>,
    pub with_statics: Vec<Id>,
    /// The variables that can move off the stack, and the objects that may be one that cannot.
    pub locals: Vec<Local>,
    pub on_stack: Vec<Id>,
    /// The objects that are statics, and the statics whose addresses are not followed.
    pub statics: Vec<(Id, Key)>,
    pub open_statics: FxHashSet<Key>,
    /// The objects of the pointers that are arguments of prebuilt code.
    pub given_to_prebuilt: Vec<Id>,
    /// By instance.
    pub uses: Vec<Vec<Use>>,
    /// By component: the nodes made for it.
    pub ranges: Vec<Range<Id>>,

    // The rest is filled by `seal`.
    pub global: Vec<bool>,
    pub edges_from: Adjacency,
    pub edges_to: Adjacency,
    pub links_by_inner: Adjacency,
    pub links_by_outer: Adjacency,
    pub copies_by_inner: Adjacency,
}

impl ObjectGraph {
    pub fn nodes(&self) -> usize {
        self.global.len()
    }

    /// The nodes that stand for `inner` in the callers of its function.
    pub fn in_callers(&self, inner: Id) -> impl Iterator<Item = Id> {
        let leaves = self.links_by_inner.of(inner).map(|at| self.links[at].outer);
        leaves.chain(self.copies_by_inner.of(inner).map(|at| self.copies[at].1))
    }

    /// Every node that these values reach, in their own functions and in those functions' callers.
    pub fn below<T: Copy>(&self, values: &mut Values, mut pending: Vec<(Id, T)>) -> Vec<(Id, T)> {
        let (mut found, mut is_found) = (Vec::new(), vec![false; self.nodes()]);
        while let Some((id, tag)) = pending.pop() {
            let id = values.find(id);
            if !std::mem::replace(&mut is_found[id as usize], true) {
                let children = values.children(id).iter().map(|(_, child)| *child);
                pending.extend(children.chain(self.in_callers(id)).map(|it| (it, tag)));
                found.push((id, tag));
            }
        }
        found
    }

    /// The same cause, at the program's call into std if it has no place of its own.
    pub fn placed(&mut self, cause: CauseId, place: Option<(FunctionId, u32)>) -> CauseId {
        let origin = self.causes[cause as usize];
        let Some((function, call)) = place.filter(|_| origin.function.is_none()) else {
            return cause;
        };
        self.causes.push(Origin {
            function: Some(function),
            call: Some(call),
            location: None,
            ..origin
        });
        self.causes.len() as CauseId - 1
    }

    pub fn links_of(&self, call: CallId) -> &[Link] {
        let start = self.links.partition_point(|link| link.call < call);
        let length = self.links[start..].partition_point(|link| link.call == call);
        &self.links[start..start + length]
    }

    /// Names every node by its class. It must run again if more is unified.
    pub fn seal(&mut self, values: &mut Values) {
        let ids = (self
            .edges
            .iter_mut()
            .flat_map(|edge| [&mut edge.from, &mut edge.to]))
        .chain(
            self.links
                .iter_mut()
                .flat_map(|link| [&mut link.inner, &mut link.outer]),
        )
        .chain(self.accesses.iter_mut().map(|access| &mut access.0))
        .chain(self.formats.iter_mut().map(|format| &mut format.0))
        .chain(&mut self.filled)
        .chain(
            self.copies
                .iter_mut()
                .flat_map(|copy| [&mut copy.0, &mut copy.1]),
        )
        .chain(self.enclosed.iter_mut().map(|part| &mut part.object))
        .chain(self.strays.iter_mut().map(|stray| &mut stray.0))
        .chain(self.distances.iter_mut().map(|it| &mut it.object))
        .chain(&mut self.numbers)
        .chain(&mut self.outside)
        .chain(self.locals.iter_mut().map(|local| &mut local.object))
        .chain(&mut self.on_stack)
        .chain(self.statics.iter_mut().map(|it| &mut it.0))
        .chain(&mut self.given_to_prebuilt)
        .chain(self.shown.iter_mut().map(|shown| &mut shown.0))
        .chain(self.uses.iter_mut().flatten().map(|used| &mut used.object));
        ids.for_each(|id| *id = values.find(*id));
        self.edges.retain(|edge| edge.from != edge.to);

        self.links.sort_by_key(|link| link.call);

        let nodes = values.len();
        self.global = (0..nodes).map(|id| values.is_global(id)).collect();
        self.edges_from = Adjacency::new(nodes, self.edges.iter().map(|edge| edge.from));
        self.edges_to = Adjacency::new(nodes, self.edges.iter().map(|edge| edge.to));
        self.links_by_inner = Adjacency::new(nodes, self.links.iter().map(|link| link.inner));
        self.copies_by_inner = Adjacency::new(nodes, self.copies.iter().map(|copy| copy.0));
        self.links_by_outer = Adjacency::new(nodes, self.links.iter().map(|link| link.outer));
    }
}
