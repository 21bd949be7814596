//! Writes summaries by hand, as the driver would for a small program.
#![allow(dead_code, reason = "each test file uses a part")]

use cordon_link::{Allocation, FunctionExposure, Linked, NativeCode, Options};
use cordon_summaries::{
    Access, Body, Call, CrateKind, CrateSummary, Doubt, Function, Heap, Key, Label, Location, Node,
    Op, Reach,
};

pub fn key(name: &str) -> Key {
    Key(name
        .bytes()
        .fold(0, |key, byte| key * 257 + u128::from(byte)))
}

/// Packages of C. Each defines a function of its own name, and uses the symbols beside it.
pub fn native(packages: &[(&str, &[&str])]) -> Options {
    let native = packages.iter().map(|(name, uses)| NativeCode {
        package: name.to_string(),
        defines: [name.to_string()].into(),
        uses: uses.iter().map(|it| it.to_string()).collect(),
    });
    Options {
        native: native.collect(),
        ..Options::default()
    }
}

pub const fn sealed(field: u16) -> Label {
    Label::Sealed {
        owner: 7,
        field,
        is_plain: false,
    }
}

pub struct Writer {
    pub body: Body,
    pub function: Function,
}

impl Writer {
    pub fn node(&mut self) -> Node {
        self.body.nodes += 1;
        Node(self.body.nodes - 1)
    }

    pub fn child(&mut self, parent: Node, label: Label) -> Node {
        let child = self.node();
        self.body.ops.push(Op::Child {
            parent,
            label,
            child,
        });
        child
    }

    pub fn param(&mut self) -> Node {
        let node = self.node();
        self.body.params.push(Some(node));
        node
    }

    pub fn returns(&mut self, pointer: Node) {
        let result = self.body.result.unwrap_or_else(|| self.node());
        self.body.result = Some(result);
        self.assign(result, pointer);
    }

    pub fn assign(&mut self, to: Node, from: Node) {
        let (source, destination) = (
            self.child(from, Label::Object),
            self.child(to, Label::Object),
        );
        self.body.ops.push(Op::Flow {
            from: source,
            to: destination,
        });
        let targets = Op::Same(
            self.child(from, Label::Target),
            self.child(to, Label::Target),
        );
        self.body.ops.push(targets);
    }

    pub fn copy(&mut self, from: Node) -> Node {
        let to = self.node();
        self.assign(to, from);
        to
    }

    fn site(&mut self) -> u32 {
        self.function.calls.push(Location::default());
        self.function.calls.len() as u32 - 1
    }

    /// A call such as `Box::new`.
    pub fn allocate(&mut self) -> Node {
        let (pointer, site) = (self.node(), self.site());
        let object = self.child(pointer, Label::Object);
        self.body.ops.push(Op::Allocate {
            object,
            site,
            direct: true,
        });
        pointer
    }

    pub fn call(&mut self, callee: &str, args: &[Node]) -> Node {
        let args = args.iter().map(|arg| Some(self.copy(*arg))).collect();
        let (result, site) = (self.node(), Some(self.site()));
        self.body.calls.push(Call {
            callee: key(callee),
            site,
            args,
            result: Some(result),
            heap: None,
            deferred: false,
        });
        result
    }

    pub fn deref(&mut self, pointer: Node) {
        let object = self.child(pointer, Label::Object);
        self.body.ops.push(Op::Deref {
            object,
            index: self.function.derefs,
        });
        self.function.derefs += 1;
    }

    pub fn access(&mut self, pointer: Node, access: Access) {
        let object = self.child(pointer, Label::Object);
        let operation = self.operation();
        self.body.ops.push(Op::Unsafe {
            object,
            access,
            operation,
        });
    }

    fn operation(&mut self) -> Option<u32> {
        self.function.unsafe_operations.push(Location::default());
        Some(self.function.unsafe_operations.len() as u32 - 1)
    }

    /// A call to C, which gets these values or returns them.
    pub fn foreign(&mut self, symbol: &str, given: &[Node]) {
        let operation = self.operation();
        self.body.ops.push(Op::Foreign {
            symbol: symbol.to_owned(),
            operation,
            given: given.to_vec(),
            shown: Vec::new(),
        });
    }

    pub fn escape(&mut self, value: Node, doubt: Doubt) {
        self.body.ops.push(Op::Escape {
            value,
            doubt,
            operation: None,
        });
    }

    pub fn static_value(&mut self, name: &str) -> Node {
        let value = self.node();
        self.body.ops.push(Op::Static {
            value,
            key: key(name),
        });
        value
    }
}

pub struct Program(pub CrateSummary);

impl Program {
    pub fn new() -> Self {
        Program(CrateSummary {
            kind: CrateKind::Program,
            entry_points: vec![key("main")],
            ..CrateSummary::default()
        })
    }

    pub fn function(mut self, name: &str, write: impl FnOnce(&mut Writer)) -> Self {
        let body = Body {
            key: key(name),
            function: Some(key(name)),
            ..Body::default()
        };
        let mut writer = Writer {
            body,
            function: Function {
                key: key(name),
                path: name.to_owned(),
                ..Function::default()
            },
        };
        write(&mut writer);
        self.0.bodies.push(writer.body);
        self.0.functions.push(writer.function);
        self
    }

    pub fn link(&self) -> Outcome {
        self.link_with(&Options::default())
    }

    pub fn link_with(&self, options: &Options) -> Outcome {
        let names = self
            .0
            .functions
            .iter()
            .map(|function| function.path.clone())
            .collect();
        Outcome {
            linked: cordon_link::link(std::slice::from_ref(&self.0), options),
            names,
        }
    }
}

pub struct Outcome {
    pub linked: Linked,
    names: Vec<String>,
}

impl Outcome {
    fn position(&self, function: &str) -> usize {
        self.names.iter().position(|name| name == function).unwrap()
    }

    pub fn allocation(&self, function: &str, site: u32) -> &Allocation {
        let function = self.position(function) as u32;
        self.linked
            .allocations
            .iter()
            .find(|found| (found.function.function, found.site) == (function, site))
            .unwrap()
    }

    pub fn heap(&self, function: &str, site: u32) -> Heap {
        self.allocation(function, site).heap
    }

    pub fn switch(&self, function: &str, site: u32) -> Option<Heap> {
        self.linked.plans[0]
            .functions
            .get(&key(function))?
            .switches
            .get(&site)
            .copied()
    }

    /// The number of the heap that a call switches to.
    pub fn number(&self, function: &str, site: u32) -> Option<u8> {
        let kind = self.switch(function, site)?;
        let confinement = self.linked.plans[0].confinement.get(&key(function));
        Some(
            confinement
                .and_then(|it| it.heaps.get(&site).copied())
                .unwrap_or(kind as u8),
        )
    }

    /// What a check or a foreign call lets through.
    pub fn reach(&self, function: &str, operation: u32) -> Reach {
        let confinement = &self.linked.plans[0].confinement[&key(function)];
        match confinement.gates.get(&operation) {
            Some(&library) => self.linked.compartments.libraries[usize::from(library)].reach,
            None => confinement.checks[&operation],
        }
    }

    pub fn can_read(&self, operation: (&str, u32), site: (&str, u32)) -> bool {
        self.reach(operation.0, operation.1).reads & self.allocation(site.0, site.1).heaps != 0
    }

    pub fn exposure(&self, function: &str) -> &FunctionExposure {
        &self.linked.functions[0][self.position(function)]
    }
}
