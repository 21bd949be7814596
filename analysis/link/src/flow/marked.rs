//! A policy, applied to a program's calls and macros. The entry point is [`Marked::new`].

use std::collections::BTreeMap;

use cordon_summaries::dependence::{
    Binding, Call, PANIC, PRINT, Role, UNWRAP, UNWRAP_FAILED, ValueId,
};

use super::program::{Function, GraphId, Program};
use super::taint::{Marks, Policy};

pub struct Marked<'r, 'a> {
    program: &'r Program<'a>,
    /// By crate and name.
    marks: Vec<Vec<Marks>>,
    /// By crate and nesting: the outermost macro that is a sink.
    macros: Vec<Vec<Option<&'a str>>>,
}

/// A value that must not be tainted.
#[derive(Clone, Copy)]
pub struct Guarded<'a> {
    pub graph: GraphId,
    pub value: ValueId,
    pub name: &'a str,
    /// The call that takes it, and as what.
    pub call: Option<(&'a Call, Role)>,
    pub is_panic: bool,
}

fn is_among(names: &[String], paths: &[&str]) -> bool {
    names.iter().any(|name| paths.contains(&name.as_str()))
}

fn shown(names: &[String]) -> &str {
    names.first().map_or("", |name| name.trim_end_matches('!'))
}

impl<'r, 'a> Marked<'r, 'a> {
    pub fn new(program: &'r Program<'a>, policy: &Policy<'_>) -> Self {
        let (mut marks, mut macros) = (Vec::new(), Vec::new());
        for tables in program.summaries.iter().map(|it| &it.dependences) {
            let own = Vec::from_iter(tables.names.iter().map(|it| (policy.marks)(it)));
            let sink = |nesting: &Vec<u32>| {
                let name = nesting.iter().find(|name| own[**name as usize].sink)?;
                Some(shown(&tables.names[*name as usize]))
            };
            macros.push(tables.nestings.iter().map(sink).collect());
            marks.push(own);
        }
        Marked {
            program,
            marks,
            macros,
        }
    }

    fn of(&self, graph: GraphId, name: Option<u32>) -> Marks {
        let krate = self.program.functions[graph].krate;
        name.map_or_else(Marks::default, |name| self.marks[krate][name as usize])
    }

    fn macro_sink(&self, graph: GraphId, nesting: Option<u32>) -> Option<&'a str> {
        self.macros[self.program.functions[graph].krate][nesting? as usize]
    }

    /// A source taints what it returns and what it writes, and its receiver only if that is all.
    pub fn sources(&self) -> BTreeMap<(GraphId, ValueId), &'a str> {
        let mut sources = BTreeMap::new();
        for (id, function) in self.program.functions.iter().enumerate() {
            let calls = function.graph.calls.iter();
            for call in calls.filter(|call| self.of(id, call.name).source) {
                let is_product = |it: &&Binding| matches!(it.role, Role::Result | Role::Argument);
                let mut products: Vec<_> = call.outputs.iter().filter(is_product).collect();
                if products.is_empty() {
                    products.extend(&call.outputs);
                }
                let name = shown(function.names(call.name));
                sources.extend(products.iter().map(|output| ((id, output.caller), name)));
            }
        }
        sources
    }

    /// The name under which a call is a sink.
    fn sink(&self, id: GraphId, call: &Call) -> Option<&'a str> {
        let function = &self.program.functions[id];
        let names = function.names(call.name);
        if self.of(id, call.name).sink {
            // A call of `unwrap` shows only a part of its receiver, which its body passes on.
            return (!is_among(names, UNWRAP)).then(|| as_written(function, call));
        }
        let is_failure = self.of(id, function.graph.name).sink
            && is_among(function.own_names(), UNWRAP)
            && is_among(names, UNWRAP_FAILED);
        is_failure.then(|| shown(function.own_names()))
    }

    pub fn guarded(&self) -> Vec<Guarded<'a>> {
        let mut guarded = Vec::new();
        for (graph, function) in self.program.functions.iter().enumerate() {
            for &(nesting, value) in &function.graph.handed {
                guarded.extend(self.macro_sink(graph, Some(nesting)).map(|name| Guarded {
                    graph,
                    value,
                    name,
                    call: None,
                    is_panic: name == "std::panic",
                }));
            }
            for call in &function.graph.calls {
                let Some(name) = self.sink(graph, call) else {
                    continue;
                };
                let names = function.names(call.name);
                let is_panic = is_among(names, PANIC) || is_among(names, UNWRAP_FAILED);
                // With no arguments, a method can leak nothing but its receiver.
                let has_arguments = call.inputs.iter().any(|it| it.role == Role::Argument);
                let counts = |input: &&Binding| match input.role {
                    Role::Alias => false,
                    Role::Receiver => !has_arguments,
                    _ => true,
                };
                // The arguments come first, since their flows are the more telling.
                let (control, inputs) = call.inputs.split_at(1);
                let inputs = inputs.iter().chain(control).filter(counts);
                guarded.extend(inputs.map(|input| Guarded {
                    graph,
                    value: input.caller,
                    name,
                    call: Some((call, input.role)),
                    is_panic,
                }));
            }
        }
        guarded
    }

    /// Whether the call is a sink, or is made by a macro that is one.
    pub fn is_sink(&self, graph: GraphId, call: &Call) -> bool {
        self.macro_sink(graph, call.within).is_some() || self.sink(graph, call).is_some()
    }

    /// A sanitizer cleans what it returns, or with no result what it writes.
    pub fn is_cleaned(&self, graph: GraphId, call: &Call, output: &Binding) -> bool {
        self.of(graph, call.name).sanitizer
            && match output.role {
                Role::Result => true,
                Role::Receiver | Role::Argument => {
                    call.outputs.iter().all(|it| it.role != Role::Result)
                }
                Role::Control | Role::Alias => false,
            }
    }
}

/// Nobody calls the functions behind `println!` and `panic!` by their own names.
fn as_written<'a>(function: &Function<'a>, call: &Call) -> &'a str {
    let names = function.names(call.name);
    let nesting = (call.within).filter(|_| is_among(names, PRINT) || is_among(names, PANIC));
    let macros = nesting
        .iter()
        .flat_map(|it| &function.tables.nestings[*it as usize]);
    let mut macros = macros.map(|name| shown(function.names(Some(*name))));
    (macros.find(|name| name.starts_with("std::"))).unwrap_or(shown(names))
}
