//! What a caller needs to know of a solved function: the values that its interface reaches, and
//! the flows among their objects. Copying this into each call makes the analysis context-sensitive.

use cordon_summaries::Label;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{CallId, Edge, Link, ObjectGraph};
use super::marks::{CauseId, Loss};
use super::values::{Id, Values};
use crate::outcome::FunctionId;

/// A larger interface is shared by all callers instead of copied, which bounds the link's cost.
const MAX_NODES: usize = 1500;

/// The flows of one component, by their source.
pub type Successors = FxHashMap<Id, Vec<Id>>;

#[derive(Clone, Copy)]
enum Kind {
    /// The caller uses the very same node.
    Global,
    Escaped(Loss),
    /// A leaf: an object, or a value that the function never looks into.
    Leaf,
    Inner,
}

#[derive(Default)]
pub struct Template {
    /// For the parameters, the result and the heap: indices into `nodes`.
    roots: Vec<Option<u32>>,
    nodes: Vec<(Id, Kind)>,
    /// Parent, label and child, and for a view its cast. A parent comes before its children.
    children: Vec<(u32, Label, u32, Option<CauseId>)>,
    flows: Vec<(u32, u32)>,
}

impl Template {
    /// The templates of functions that were solved together, from their interfaces.
    pub fn for_component(
        values: &mut Values,
        interfaces: &[Vec<Option<Id>>],
        successors: &Successors,
    ) -> Vec<Self> {
        let mut templates: Vec<_> = interfaces
            .iter()
            .map(|roots| Template::outline(values, roots))
            .collect();
        if templates.iter().any(Option::is_none) {
            for (roots, _) in interfaces
                .iter()
                .zip(&templates)
                .filter(|(_, template)| template.is_none())
            {
                roots
                    .iter()
                    .flatten()
                    .for_each(|root| values.make_global(*root));
            }
            // Sharing one interface can change the others.
            templates = interfaces
                .iter()
                .map(|roots| Template::outline(values, roots))
                .collect();
        }
        let finish = |outline: Option<(Template, FxHashMap<Id, u32>)>| {
            let (mut template, numbers) = outline.expect("sharing only shrinks an interface");
            template.find_flows(values, &numbers, successors);
            template
        };
        templates.into_iter().map(finish).collect()
    }

    /// The values alone, and the number of each. `None` if there are too many.
    fn outline(values: &mut Values, roots: &[Option<Id>]) -> Option<(Self, FxHashMap<Id, u32>)> {
        let mut template = Template::default();
        let mut numbers = FxHashMap::default();
        template.roots = roots
            .iter()
            .map(|root| root.map(|id| template.number(values, &mut numbers, id)))
            .collect();
        let mut next = 0;
        while let Some(&(id, kind)) = template.nodes.get(next) {
            if template.nodes.len() > MAX_NODES + roots.len() {
                return None;
            }
            if let Kind::Inner = kind {
                for (label, child) in values.children(id).to_vec() {
                    let cast = values.cast(child);
                    let child = template.number(values, &mut numbers, child);
                    template.children.push((next as u32, label, child, cast));
                }
            }
            next += 1;
        }
        Some((template, numbers))
    }

    fn number(&mut self, values: &mut Values, numbers: &mut FxHashMap<Id, u32>, id: Id) -> u32 {
        let id = values.find(id);
        *numbers.entry(id).or_insert_with(|| {
            let kind = match values.escaped(id) {
                _ if values.is_global(id) => Kind::Global,
                Some(loss) => Kind::Escaped(loss),
                None if values.children(id).is_empty() => Kind::Leaf,
                None => Kind::Inner,
            };
            self.nodes.push((id, kind));
            self.nodes.len() as u32 - 1
        })
    }

    /// Paths through a global or an escaped object need no copy: the worklists find them.
    fn find_flows(
        &mut self,
        values: &mut Values,
        numbers: &FxHashMap<Id, u32>,
        successors: &Successors,
    ) {
        let mut seen = FxHashSet::default();
        for (from, &(start, kind)) in (0..).zip(&self.nodes) {
            if !matches!(kind, Kind::Leaf) || !successors.contains_key(&start) {
                continue;
            }
            seen.clear();
            seen.insert(start);
            let mut pending = vec![start];
            while let Some(id) = pending.pop() {
                for &next in successors.get(&id).into_iter().flatten() {
                    if !seen.insert(next)
                        || values.is_global(next)
                        || values.escaped(next).is_some()
                    {
                        continue;
                    }
                    match numbers.get(&next) {
                        Some(&to) => self.flows.push((from, to)),
                        None => pending.push(next),
                    }
                }
            }
        }
    }

    /// Lays the template over a call's own nodes, given in the order of the roots. `place` is
    /// the call in the source, if it has one.
    pub fn instantiate(
        &self,
        values: &mut Values,
        graph: &mut ObjectGraph,
        actual: &[Option<Id>],
        call: CallId,
        place: Option<(FunctionId, u32)>,
    ) {
        let mut copies: Vec<Option<Id>> = vec![None; self.nodes.len()];
        let bind =
            |values: &mut Values, copies: &mut [Option<Id>], number: u32, id: Id| match copies
                [number as usize]
            {
                Some(known) => values.unify(known, id),
                None => copies[number as usize] = Some(id),
            };
        for (root, actual) in self.roots.iter().zip(actual) {
            if let Some(root) = root {
                let id = actual.unwrap_or_else(|| values.fresh());
                bind(values, &mut copies, *root, id);
            }
        }
        for &(parent, label, child, cast) in &self.children {
            if let Some(parent) = copies[parent as usize] {
                let id = values.child_by_cast(parent, label, cast);
                bind(values, &mut copies, child, id);
            }
        }
        for (&(inner, kind), outer) in self.nodes.iter().zip(&copies) {
            match (kind, *outer) {
                (Kind::Global, Some(outer)) => values.unify(inner, outer),
                (Kind::Escaped(loss), Some(outer)) => {
                    let cause = graph.placed(loss.cause, place);
                    values.escape(outer, Loss { cause, ..loss });
                    graph.copies.push((inner, outer));
                }
                (Kind::Leaf, Some(outer)) => graph.links.push(Link { inner, outer, call }),
                (Kind::Inner, Some(outer)) => graph.copies.push((inner, outer)),
                _ => {}
            }
        }
        for &(from, to) in &self.flows {
            if let (Some(from), Some(to)) = (copies[from as usize], copies[to as usize]) {
                graph.edges.push(Edge {
                    from,
                    to,
                    through: Some(call),
                });
            }
        }
    }
}
