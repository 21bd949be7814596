//! Rules out what cannot reach a sink, before the search. The entry point is [`leading_to`].

use cordon_summaries::dependence::ValueId;
use rustc_hash::FxHashSet;

use super::program::{Arc, Direction, GraphId, Program};
use super::transfer::Rules;

/// A superset of what leads to `sinks`, found in one pass that does not match calls with returns.
pub fn leading_to(
    program: &Program<'_>,
    sinks: Vec<(GraphId, ValueId)>,
    rules: Rules<'_>,
) -> Vec<Vec<bool>> {
    let functions = &program.functions;
    let unmarked = functions
        .iter()
        .map(|it| vec![false; it.graph.values.len()]);
    let (mut marked, mut pending): (Vec<_>, _) = (unmarked.collect(), sinks);
    let (mut statics, mut crossed) = (FxHashSet::default(), FxHashSet::default());
    while let Some((id, value)) = pending.pop() {
        match marked[id].get_mut(value as usize) {
            Some(mark @ false) => *mark = true,
            _ => continue,
        }
        let (function, graph) = (&functions[id], functions[id].graph);
        for &arc in function.arcs(Direction::Backward, value) {
            match arc {
                Arc::Edge(at) => {
                    let edge = &graph.edges[at as usize];
                    if rules.follows(graph, edge) {
                        pending.push((id, edge.from));
                    }
                }
                Arc::Call { call: at, binding } => {
                    let (call, callees) = (program.call((id, at)), program.callees((id, at)));
                    let output = call.outputs[binding as usize].callee;
                    if callees.is_empty() {
                        pending.extend(call.inputs.iter().map(|input| (id, input.caller)));
                    } else if crossed.insert((function.callees[at as usize], output)) {
                        pending.extend(callees.iter().map(|callee| (*callee, output)));
                    }
                }
                Arc::Static(at) => {
                    let (key, _) = graph.loads[at as usize];
                    if statics.insert(key) {
                        pending.extend(program.beyond_static(Direction::Backward, key));
                    }
                }
            }
        }
        for &target in function.called_as.iter().filter(|_| graph.is_input(value)) {
            if crossed.insert((target, value)) {
                for &call in &program.targets[target].callers {
                    let bound = program
                        .call(call)
                        .inputs
                        .iter()
                        .find(|input| input.callee == value);
                    pending.extend(bound.map(|input| (call.0, input.caller)));
                }
            }
        }
    }
    marked
}
