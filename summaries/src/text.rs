//! Bodies and plans as text, for `cargo cordon dump`. The form is for people, and may change.
//!
//! A node is named by the way to it: `arg0.target.1.object` is the allocation that the second field
//! behind the first parameter points into. Hashes are numbered in order of appearance, as in `#1`.

use std::collections::HashMap;
use std::fmt::Write;

use crate::{Access, Body, DROP_SITE, Function, Heaps, Key, Label, Node, Op, Plan, Stray};

/// One line for each operation and call. `name_of` gives a callee's name.
pub fn body(body: &Body, name_of: impl Fn(Key) -> String) -> String {
    let mut names = Names::of(body);
    let mut text = String::new();
    for op in &body.ops {
        if let Some(line) = names.op(op) {
            let _ = writeln!(text, "    {line}");
        }
    }
    for call in &body.calls {
        let mut optional = |node: Option<Node>| node.map_or("_".to_owned(), |it| names.node(it));
        let args = Vec::from_iter(call.args.iter().map(|arg| optional(*arg))).join(", ");
        let (result, callee) = (optional(call.result), name_of(call.callee));
        let _ = write!(text, "    {result} = {callee}({args})");
        if let Some(heap) = call.heap {
            let _ = write!(text, " allocating {}", names.node(heap));
        }
        if let Some(at) = call.site {
            let _ = write!(text, " at {}", site(at));
        }
        text += if call.deferred { ", later\n" } else { "\n" };
    }
    text
}

/// One line for each thing that the second pass changes in the function.
pub fn plan(whole: &Plan, function: &Function) -> String {
    let plan = (whole.functions.get(&function.key).cloned()).unwrap_or_default();
    let place = |at: u32| match function.calls.get(at as usize) {
        Some(call) => format!("{} ({}:{})", site(at), call.line, call.column),
        None => site(at),
    };
    let confinement = (whole.confinement.get(&function.key).cloned()).unwrap_or_default();
    let mut lines = Vec::new();
    for (at, heap) in &plan.switches {
        let kind = format!("{heap:?}").to_lowercase();
        let number = confinement.heaps.get(at);
        let number = number.map_or(String::new(), |it| format!(", heap {it}"));
        lines.push(format!("{}: switch to {kind}{number}", place(*at)));
    }
    for (at, reach) in &confinement.checks {
        let list =
            |heaps: Heaps| Vec::from_iter((0..Heaps::BITS).filter(|it| heaps >> it & 1 != 0));
        let (reads, writes) = (list(reach.reads), list(reach.writes));
        let others = match (reach.is_heap_only, reach.is_off_stacks) {
            (true, _) => "",
            (false, true) => ", and statics",
            (false, false) => ", and outside the heaps",
        };
        lines.push(format!(
            "check {at}: may read {reads:?} and write {writes:?}{others}"
        ));
    }
    for (key, heap) in whole
        .moved_variables
        .get(&function.key)
        .into_iter()
        .flatten()
    {
        lines.push(format!("variable {key}: move to heap {heap}"));
    }
    for (at, library) in &confinement.gates {
        lines.push(format!("gate {at}: enter library {library}"));
    }
    for at in &plan.header_checks {
        lines.push(format!("{}: check the vector's header", place(*at)));
    }
    for at in &plan.formatting {
        lines.push(format!("{}: hand on the writer's heap", place(*at)));
    }
    for (at, index) in whole.numbers.get(&function.key).into_iter().flatten() {
        lines.push(format!("{}: argument {index} may be a number", place(*at)));
    }
    for key in whole
        .exposed_variables
        .get(&function.key)
        .into_iter()
        .flatten()
    {
        lines.push(format!("the variable at byte {key} is exposed"));
    }
    if lines.is_empty() {
        lines.push("nothing".to_owned());
    }
    lines.iter().map(|line| format!("    {line}\n")).collect()
}

fn site(at: u32) -> String {
    match at {
        DROP_SITE => "every drop".to_owned(),
        _ => format!("call {at}"),
    }
}

#[derive(Default)]
struct Names {
    roots: HashMap<Node, String>,
    parents: HashMap<Node, (Node, Label)>,
    /// The other nodes, numbered as they appear, so that an unrelated change renames few.
    locals: HashMap<Node, usize>,
    hashes: HashMap<u128, usize>,
}

impl Names {
    fn of(body: &Body) -> Self {
        let mut names = Names::default();
        let params = body.params.iter().enumerate();
        let params = params.map(|(at, node)| (*node, format!("arg{at}")));
        let others = [(body.result, "result".into()), (body.heap, "heap".into())];
        let roots = params.chain(others);
        (names.roots).extend(roots.filter_map(|(node, name)| Some((node?, name))));
        for op in &body.ops {
            // A child is made after its parent, which rules out a circle in a damaged file too.
            if let Op::Child {
                parent,
                label,
                child,
            } = *op
                && parent < child
            {
                names.parents.insert(child, (parent, label));
            }
        }
        names
    }

    fn node(&mut self, node: Node) -> String {
        if let Some(name) = self.roots.get(&node) {
            return name.clone();
        }
        if let Some(&(parent, label)) = self.parents.get(&node) {
            return format!("{}.{}", self.node(parent), self.label(label));
        }
        let next = self.locals.len();
        format!("v{}", self.locals.entry(node).or_insert(next))
    }

    fn label(&mut self, label: Label) -> String {
        let name = match label {
            Label::Object => "object",
            Label::Target => "target",
            Label::RESULT => "result",
            Label::HEAP => "heap",
            Label::HOME => "home",
            Label::RESTORED => "restored",
            Label::CODE => "code",
            Label::BYTES => "bytes",
            Label::Sealed { field, .. } => return format!("sealed{field}"),
            Label::Field(field) if field >> 16 == 0 => return field.to_string(),
            Label::Field(field) => return format!("variant{}.{}", field >> 16, field & 0xffff),
            Label::Method(hash) => return format!("method{}", self.key(Key(hash.into()))),
            Label::View(hash) => return format!("view{}", self.key(Key(hash.into()))),
        };
        name.to_owned()
    }

    fn key(&mut self, key: Key) -> String {
        let next = self.hashes.len() + 1;
        format!("#{}", self.hashes.entry(key.0).or_insert(next))
    }

    /// `None` for what the names of the nodes already say, and for what only the report counts.
    fn op(&mut self, op: &Op) -> Option<String> {
        Some(match *op {
            Op::Child {
                parent,
                label: Label::BYTES,
                ..
            } => format!("use {} as bytes", self.node(parent)),
            Op::Child { .. }
            | Op::Deref { .. }
            | Op::Viewed { .. }
            | Op::Carried { .. }
            | Op::At { .. } => return None,
            Op::Foreign {
                ref symbol,
                ref given,
                ref shown,
                ..
            } => {
                let mut list = |nodes: &[Node]| {
                    Vec::from_iter(nodes.iter().map(|it| self.node(*it))).join(", ")
                };
                format!(
                    "foreign `{symbol}` gets ({}) and reads ({})",
                    list(given),
                    list(shown)
                )
            }
            Op::Opened { key, .. } => format!("open the type {}", self.key(key)),
            Op::InWaker { value } => format!("a waker holds {}", self.node(value)),
            Op::ForeignWord { ref symbol } => format!("foreign `{symbol}` may return an address"),
            Op::AsksWaker => "look inside a waker".to_owned(),
            Op::Outside { object } => format!("{} is outside the heaps", self.node(object)),
            Op::Local { object, key, .. } => format!("{} is the local {key}", self.node(object)),
            Op::OnStack { object } => format!("{} cannot leave the stack", self.node(object)),
            Op::InStatic { object, key } => {
                format!("{} is the static {}", self.node(object), self.key(key))
            }
            Op::OpenStatic { key } => format!("a constant points at the static {}", self.key(key)),
            Op::HoldsStatics { value } => format!("{} may reach statics", self.node(value)),
            Op::Same(one, other) => format!("{} == {}", self.node(one), self.node(other)),
            Op::Flow { from, to } => format!("{} -> {}", self.node(from), self.node(to)),
            Op::Static { value, key } | Op::Global { value, key } => {
                format!("{} == global {}", self.node(value), self.key(key))
            }
            Op::Unsafe { object, access, .. } => {
                let verb = match access {
                    Access::Read => "unsafe code reads",
                    Access::Write => "unsafe code writes",
                    Access::ForeignRead => "foreign code reads",
                    Access::MutableAlias => "a pointer may write",
                };
                format!("{verb} {}", self.node(object))
            }
            Op::Escape { value, doubt, .. } => {
                format!("lose {}: {}", self.node(value), doubt.describe())
            }
            Op::ThroughInteger { value, .. } => format!("lose {}", self.node(value)),
            Op::Allocate {
                object,
                site: at,
                direct,
            } => {
                let verb = if direct { "allocates" } else { "may allocate" };
                format!("{} {verb} {}", site(at), self.node(object))
            }
            Op::Format { heap, writes } => {
                let verb = if writes { "write to" } else { "make" };
                format!("{verb} a formatter under {}", self.node(heap))
            }
            Op::Fill { heap } => format!("std may fill {}", self.node(heap)),
            Op::Owned { object, owner } => {
                format!("private type {owner} owns {}", self.node(object))
            }
            Op::Stack { object } => format!("{} is on the stack", self.node(object)),
            Op::Variable { object, key } => {
                format!("{} is the variable at byte {key}", self.node(object))
            }
            Op::Header { object, site: at } => {
                format!("{} trusts the header in {}", site(at), self.node(object))
            }
            Op::Retype {
                erasure, ref parts, ..
            } => {
                let parts = parts
                    .iter()
                    .map(|it| format!("{} as type {}", self.node(it.0), self.key(it.1)));
                format!("{erasure:?} {}", Vec::from_iter(parts).join(", ")).to_lowercase()
            }
            Op::GivenUp { value } => format!("give up {}", self.node(value)),
            Op::View {
                memory,
                label,
                value,
            } => {
                format!(
                    "{}.{} == {}",
                    self.node(memory),
                    self.label(label),
                    self.node(value)
                )
            }
            Op::Enclosed {
                object,
                whole,
                key,
                has_c_layout,
            }
            | Op::Hidden {
                object,
                whole,
                key,
                has_c_layout,
            } => {
                let layout = if has_c_layout { "C" } else { "Rust" };
                let (object, whole) = (self.node(object), self.node(whole));
                format!(
                    "{object} holds {whole}, of the {layout} type {}",
                    self.key(key)
                )
            }
            Op::Stray { object, how } => {
                let verb = match how {
                    Stray::ToNeighbour => "step",
                    Stray::Anywhere => "stray",
                    Stray::Measured => "measure",
                };
                format!("{verb} within {}", self.node(object))
            }
            Op::Named { key } => format!("name the type {}", self.key(key)),
            Op::Distance { ends, .. } => {
                format!("measure between the pointers in {}", self.node(ends))
            }
            Op::Number { object } => format!("{} may be a number", self.node(object)),
            Op::Argument {
                object,
                site: at,
                index,
            } => {
                format!(
                    "{} gets {} as argument {index}",
                    site(at),
                    self.node(object)
                )
            }
            Op::Buffered {
                class,
                heap,
                ref inner,
            } => {
                let mut filled = Vec::from_iter(heap.map(|heap| self.node(heap)));
                filled.extend(
                    inner
                        .iter()
                        .map(|it| format!("objects of {}", self.key(*it))),
                );
                format!(
                    "an object of {} may flush {}",
                    self.key(class),
                    filled.join(", ")
                )
            }
            Op::DropsObject { class, site: at } => {
                let place = at.map_or("the body".to_owned(), site);
                format!("{place} may drop an object of {}", self.key(class))
            }
        })
    }
}
