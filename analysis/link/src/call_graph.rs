//! The code that a program can reach, and which of it calls which. Both analyses start from this.

use cordon_summaries::{CrateSummary, Key};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// An index into [`CallGraph::reached`].
pub type CodeId = usize;
/// An index into [`CallGraph::targets`].
pub type TargetId = usize;

/// One instance of a function, as either kind of summary describes it.
pub trait Code: Sized {
    fn all_in(summary: &CrateSummary) -> &[Self];
    fn key(&self) -> Key;
    /// The call through a vtable or a function pointer that may end up here.
    fn implements(&self) -> Option<Key>;
    fn callees(&self) -> impl Iterator<Item = Key>;
    /// The code that it brings into the program without calling it.
    fn mentions(&self) -> impl Iterator<Item = Key>;
}

/// Finds code by its key, with the index of the summary that holds it.
pub struct Index<'a, C>(FxHashMap<Key, (usize, &'a C)>);

impl<'a, C: Code> Index<'a, C> {
    pub fn new(summaries: &'a [CrateSummary]) -> Self {
        // Several crates may describe one instance. Which is used must not depend on their order.
        let mut crates: Vec<(usize, &CrateSummary)> = summaries.iter().enumerate().collect();
        crates.sort_by_key(|(_, summary)| &summary.unit);
        let entries = crates.into_iter().flat_map(|(krate, summary)| {
            (C::all_in(summary).iter()).map(move |code| (code.key(), (krate, code)))
        });
        Index(entries.collect())
    }
}

pub struct Reached<'a, C> {
    pub code: &'a C,
    pub krate: usize,
    /// One for each call.
    pub callees: Vec<TargetId>,
    /// The targets by which it is called.
    pub called_as: SmallVec<[TargetId; 2]>,
}

/// What a call names: one function, all that implement a method, or nothing that is known.
#[derive(Default)]
pub struct Target {
    pub code: SmallVec<[CodeId; 1]>,
    /// Each with the index of its call.
    pub callers: Vec<(CodeId, u32)>,
}

pub struct CallGraph<'a, C> {
    /// Breadth first from the roots.
    pub reached: Vec<Reached<'a, C>>,
    pub targets: Vec<Target>,
    pub by_key: FxHashMap<Key, CodeId>,
}

/// The sets of code that call each other in a circle. Each comes after all that it calls.
pub struct Components {
    pub members: Vec<Vec<CodeId>>,
    pub of_code: Vec<usize>,
    pub of_target: Vec<usize>,
}

impl<'a, C: Code> CallGraph<'a, C> {
    pub fn new(index: &Index<'a, C>, roots: &[Key]) -> Self {
        let mut graph = CallGraph {
            reached: Vec::new(),
            targets: Vec::new(),
            by_key: FxHashMap::default(),
        };
        let mut numbers: FxHashMap<Key, TargetId> = FxHashMap::default();
        let mut target = |targets: &mut Vec<Target>, key: Key| {
            *numbers.entry(key).or_insert_with(|| {
                targets.push(Target::default());
                targets.len() - 1
            })
        };
        roots.iter().for_each(|key| graph.reach(index, *key));
        let mut id = 0;
        while let Some(code) = graph.reached.get(id).map(|reached| reached.code) {
            for key in [code.key()].into_iter().chain(code.implements()) {
                let own = target(&mut graph.targets, key);
                graph.targets[own].code.push(id);
                graph.reached[id].called_as.push(own);
            }
            for (at, key) in (0..).zip(code.callees()) {
                let callee = target(&mut graph.targets, key);
                graph.targets[callee].callers.push((id, at));
                graph.reached[id].callees.push(callee);
                graph.reach(index, key);
            }
            code.mentions().for_each(|key| graph.reach(index, key));
            id += 1;
        }
        graph
    }

    fn reach(&mut self, index: &Index<'a, C>, key: Key) {
        let Some(&(krate, code)) = index.0.get(&key) else {
            return;
        };
        self.by_key.entry(key).or_insert_with(|| {
            self.reached.push(Reached {
                code,
                krate,
                callees: Vec::new(),
                called_as: SmallVec::new(),
            });
            self.reached.len() - 1
        });
    }

    pub fn components(&self) -> Components {
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        let code: Vec<NodeIndex> = self.reached.iter().map(|_| graph.add_node(())).collect();
        // A method with many callers and many implementations gets a node between them.
        let mut node_of = |target: &Target| match target.code[..] {
            [only] => code[only],
            _ => {
                let node = graph.add_node(());
                graph.extend_with_edges(target.code.iter().map(|id| (node, code[*id])));
                node
            }
        };
        let targets: Vec<NodeIndex> = self.targets.iter().map(&mut node_of).collect();
        for (caller, reached) in code.iter().zip(&self.reached) {
            graph.extend_with_edges(reached.callees.iter().map(|it| (*caller, targets[*it])));
        }
        let (mut members, mut of_node) = (Vec::new(), vec![0; graph.node_count()]);
        // This one does not recurse, so a deep call graph cannot overflow the stack.
        for nodes in kosaraju_scc(&graph) {
            let nodes = nodes.into_iter().map(NodeIndex::index);
            nodes.clone().for_each(|node| of_node[node] = members.len());
            members.push(nodes.filter(|node| *node < code.len()).collect());
        }
        let of_target = targets.iter().map(|node| of_node[node.index()]).collect();
        of_node.truncate(code.len());
        Components {
            members,
            of_code: of_node,
            of_target,
        }
    }
}
