//! What unsafe code may do to each object, found backward from the unsafe defs.
//! The entry point is [`Demand::solve`].

use cordon_summaries::{Access, Heap};

use super::graph::{CallId, ObjectGraph};
use super::instances::Calls;
use super::marks::CauseId;
use super::values::{Id, Values};
use super::worklist::{Direction, Step, Worklist, in_every_context};
use crate::outcome::{Options, Reason};

const READ: u8 = 1;
pub const WRITE: u8 = 2;
/// Foreign code can see the object, and whatever is stored in it.
const FOREIGN: u8 = 4;
const MUTABLE_ALIAS: u8 = 8;
/// Neither exposes anything: they mark the calls between which a writer's heap is handed on.
pub const MAKES_FORMATTER: u8 = 16;
pub const WRITES_FORMATTER: u8 = 32;
/// Std may allocate under this heap. That exposes nothing either.
pub const FILLED: u8 = 64;
const ESCAPED: u8 = READ | WRITE | FOREIGN;

pub fn heap_for(bits: u8) -> Heap {
    // C's `const` is no promise: it holds only if Rust never made a pointer that may write.
    if bits & WRITE != 0 || bits & (FOREIGN | MUTABLE_ALIAS) == FOREIGN | MUTABLE_ALIAS {
        Heap::Arena
    } else if bits & READ != 0 {
        Heap::Lent
    } else {
        Heap::Private
    }
}

/// Each vector holds a set of bits for each node.
pub struct Demand {
    /// Made by the node's function and its callees, whoever calls it.
    pub own: Vec<u8>,
    /// Made in every context that the program has, and in some context.
    pub least: Vec<u8>,
    pub most: Vec<u8>,
    /// Why a node is out of sight, if it is.
    pub escaped: Vec<Option<CauseId>>,
    /// How each of the traced bits first came to each node.
    why: Vec<[Step; TRACED.len()]>,
}

impl Demand {
    pub fn solve(values: &mut Values, graph: &ObjectGraph, options: &Options) -> Self {
        let mut worklist = Worklist::new(graph, Direction::Backward);
        let mut why = vec![[Step::Seed(0); TRACED.len()]; graph.nodes()];
        let mut escaped = vec![None; graph.nodes()];
        for &(heap, writes) in &graph.formats {
            let bit = if writes {
                WRITES_FORMATTER
            } else {
                MAKES_FORMATTER
            };
            worklist.add(graph, heap, bit, 0);
        }
        for &heap in &graph.filled {
            worklist.add(graph, heap, FILLED, 0);
        }
        worklist.run(graph, |_, _, _| {});
        let accesses = graph.accesses.iter();
        let mut seeds = Vec::from_iter(accesses.map(|it| (it.0, bits(it.1, options), it.2)));
        let given_up = graph.below(values, graph.given_up.clone()).into_iter();
        seeds.extend(given_up.map(|(id, cause)| (id, MUTABLE_ALIAS, cause)));
        for id in 0..values.len() {
            if let Some(loss) = values.escaped(id) {
                escaped[id as usize] = Some(loss.cause);
                seeds.push((id, ESCAPED, loss.cause));
            }
        }
        for (node, bits, cause) in seeds {
            let new = worklist.add(graph, node, bits, 0);
            note(&mut why, node, new, Step::Seed(cause));
        }
        worklist.run(graph, |node, new, step| note(&mut why, node, new, step));
        let least = in_every_context(graph, &worklist.always);
        Demand {
            own: worklist.always,
            least,
            most: worklist.sometimes,
            escaped,
            why,
        }
    }

    /// Why an object is not private.
    pub fn reason(&self, calls: &Calls<'_>, graph: &ObjectGraph, object: Id) -> Reason {
        let bit = [WRITE, FOREIGN]
            .into_iter()
            .find(|bit| self.most[object as usize] & bit != 0)
            .unwrap_or(READ);
        let step = |node: Id| self.why[node as usize][bit.trailing_zeros() as usize];
        trace(calls, graph, step, object)
    }
}

/// Follows the steps by which a bit came to `object`, back to its seed.
pub fn trace(
    calls: &Calls<'_>,
    graph: &ObjectGraph,
    step: impl Fn(Id) -> Step,
    object: Id,
) -> Reason {
    let (passed, cause) = calls_passed(graph, step, object);
    let site = |call: CallId| {
        let caller = &calls.instances[call.caller as usize];
        caller
            .function
            .zip(caller.body.calls[call.call as usize].site)
    };
    let mut chain: Vec<_> = passed.into_iter().filter_map(site).collect();
    chain.dedup();
    let origin = graph.causes[cause as usize];
    // A cause inside std is shown at the program's call that leads there.
    let last = origin.function.is_none().then(|| chain.pop()).flatten();
    Reason {
        chain,
        cause: origin.cause,
        function: origin.function.or(last.map(|it| it.0)),
        operation: origin.operation,
        call: origin.call.or(last.map(|it| it.1)),
        location: origin.location.filter(|_| origin.function.is_some()),
    }
}

fn bits(access: Access, options: &Options) -> u8 {
    match access {
        Access::MutableAlias => MUTABLE_ALIAS,
        _ if options.coarse => READ | WRITE,
        Access::Read => READ,
        Access::Write => READ | WRITE,
        Access::ForeignRead => READ | FOREIGN,
    }
}

const TRACED: [u8; 3] = [READ, WRITE, FOREIGN];

fn note(why: &mut [[Step; TRACED.len()]], node: Id, new: u8, step: Step) {
    for (slot, bit) in why[node as usize].iter_mut().zip(TRACED) {
        if new & bit != 0 {
            *slot = step;
        }
    }
}

/// The calls between a node and the seed of one of its bits, and that seed's cause.
fn calls_passed(
    graph: &ObjectGraph,
    step: impl Fn(Id) -> Step,
    mut node: Id,
) -> (Vec<CallId>, CauseId) {
    let mut passed = Vec::new();
    loop {
        // Each step leads to a node that had the bit earlier, so the walk ends.
        let (next, call) = match step(node) {
            Step::Seed(cause) => return (passed, cause),
            Step::Edge(edge) => (
                graph.edges[edge as usize].to,
                graph.edges[edge as usize].through,
            ),
            Step::Up(link) => (
                graph.links[link as usize].inner,
                Some(graph.links[link as usize].call),
            ),
            Step::Down(link) => (
                graph.links[link as usize].outer,
                Some(graph.links[link as usize].call),
            ),
        };
        passed.extend(call);
        node = next;
    }
}
