//! Draws one chain from a seed. The entry point is [`Chain::new`].
//!
//! A buffer travels in up to three stages: owned, borrowed as a slice, and as a raw pointer. In each
//! it takes random steps from the tables in [`crate::steps`], and at the end unsafe code touches it.
//! Two more buffers are never touched: one is made by the same expression, and its *twin* by the same
//! function, after which it goes through the chain's generic functions.

use fastrand::Rng;

use crate::steps::buffers::{BUFFER_FORMS, GROWTH, REMAKES, RESLICES, SOURCES};
use crate::steps::carriers::CARRIERS;
use crate::steps::contexts::CONTEXTS;
use crate::steps::erasures::{ERASING_WRAPPERS, ERASURES};
use crate::steps::layers::{MUTABLE_SLICE_FORMS, POINTER_FORMS, SHARED_SLICE_FORMS, WRAPPERS};
use crate::steps::relocations::{INLINE_FORMS, KEEPERS, RELOCATIONS};
use crate::steps::sinks::{POINTER_READS, POINTER_WRITES, SLICE_READS, SLICE_WRITES};
use crate::steps::{CONCRETE, Layer, NOTHING, Needs, SEND, STATIC, Sendable, Step, View};

/// A slice may lose a byte at each step, and must keep eight of its 32.
pub const MOST_STEPS: usize = 24;

pub struct Chain {
    pub seed: u64,
    /// Whether the unsafe access at the end is a write.
    pub writes: bool,
    pub step_names: Vec<&'static str>,
    /// Items, among them `pub fn run()`.
    pub source: String,
}

impl Chain {
    /// An array may be on a stack, and a block that C has reallocated in C's heap.
    pub fn may_leave_the_heaps(&self) -> bool {
        let is_inline = |name: &str| INLINE_FORMS.iter().any(|form| form.name == name);
        (self.step_names.iter()).any(|name| is_inline(name) || *name == "reallocated_by_c")
    }

    /// Each stage takes at most `most_steps`.
    pub fn new(seed: u64, most_steps: usize) -> Chain {
        let mut rng = Rng::with_seed(seed);
        let chain = Chain {
            seed,
            writes: rng.bool(),
            step_names: Vec::new(),
            source: String::new(),
        };
        let mut builder = Builder {
            chain,
            rng,
            most_steps,
            base: Type::new("Vec<u8>", SEND | STATIC),
            layers: Vec::new(),
            open_function: "fn begin() {\n".to_owned(),
            functions: 0,
            twin: "source()".to_owned(),
        };
        let source = builder.make_buffer();
        builder.wander(Stage::Owned);
        builder.borrow();
        builder.wander(Stage::Borrowed);
        builder.touch();
        builder.finish(source)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Owned,
    Borrowed,
    Raw,
}

#[derive(Clone)]
struct Type {
    name: String,
    offers: Needs,
}

impl Type {
    fn new(name: &str, offers: Needs) -> Type {
        Type {
            name: name.to_owned(),
            offers: offers | CONCRETE,
        }
    }

    fn meets(&self, needs: Needs) -> bool {
        self.offers & needs == needs
    }

    /// Replaces `$T` in `code` by this type.
    fn fill(&self, code: &str) -> String {
        let code = code.replace("$T", &self.name);
        if self.meets(STATIC) && !code.contains("<'a>") {
            return code.replace("'a>", "'static>");
        }
        code
    }

    fn inside(&self, layer: &Layer) -> Type {
        let offers = match layer.is_send {
            Sendable::LikeContent => self.offers,
            Sendable::Always => self.offers | SEND,
            Sendable::Never => self.offers & !SEND,
        };
        Type::new(&self.fill(layer.ty), offers)
    }
}

struct Builder {
    chain: Chain,
    rng: Rng,
    most_steps: usize,
    /// The type of `x` is this, inside `layers`.
    base: Type,
    layers: Vec<&'static Layer>,
    /// The function that statements are being added to.
    open_function: String,
    functions: usize,
    twin: String,
}

impl Builder {
    /// Returns the expression for the untouched buffer.
    fn make_buffer(&mut self) -> &'static str {
        let source = self.pick(SOURCES);
        self.chain.source += &format!("fn source() -> Vec<u8> {{\n{}\n}}\n", source.code);
        self.statement("let mut x = source();");
        if source.name.starts_with("empty") {
            if self.rng.bool() {
                self.carry();
            }
            self.grow();
        }
        if self.rng.u8(..5) == 0 {
            self.wrap(INLINE_FORMS);
        }
        // All panics pass their payloads through the same place, so no analysis tells them apart.
        match source.name {
            "panic_message" => "LETTERS.into()",
            // A thread that runs std's own function has no call in the program to take a heap from.
            "std_on_thread" | "std_on_scoped_thread" => "LETTERS.into()",
            // A coroutine's result passes through assembly.
            "collected_in_coroutine" => "LETTERS.into()",
            _ => source.code,
        }
    }

    fn wander(&mut self, stage: Stage) {
        for _ in 0..self.rng.usize(..=self.most_steps) {
            let is_bare = self.layers.is_empty();
            match (self.rng.u8(..12), stage) {
                (0..2, _) if self.rng.u8(..4) == 0 => self.wrap(ERASING_WRAPPERS),
                (0..2, _) => self.wrap(WRAPPERS),
                (2..4, _) if !is_bare => self.unwrap(),
                (2..4, Stage::Owned) => self.wrap(BUFFER_FORMS),
                (2..4, Stage::Borrowed) if self.chain.writes => self.wrap(MUTABLE_SLICE_FORMS),
                (2..4, Stage::Borrowed) => self.wrap(SHARED_SLICE_FORMS),
                (2..6, Stage::Raw) if is_bare => self.wrap(POINTER_FORMS),
                (4, Stage::Owned) if is_bare => self.change_base(REMAKES),
                (4, Stage::Borrowed) if is_bare => self.change_base(RESLICES),
                (5, Stage::Owned) if self.reaches_vector() => self.grow(),
                (6..8, _) => self.descend(),
                _ => self.carry(),
            }
        }
    }

    fn carry(&mut self) {
        let (table, suits_twin) = match self.rng.u8(..8) {
            0 => (RELOCATIONS, false),
            1 => (ERASURES, false),
            _ => (CARRIERS, true),
        };
        let step = self.pick(table);
        if let Some(generic) = self.apply(step.code, "$T", "$T", step.needs)
            && suits_twin
            && !step.code.contains("unsafe")
        {
            self.twin = format!("{generic}({})", self.twin);
        }
    }

    fn change_base(&mut self, table: &'static [Step]) {
        let step = self.pick(table);
        self.apply(step.code, "$T", "$T", CONCRETE);
    }

    fn wrap(&mut self, table: &'static [Layer]) {
        let current = self.current();
        let fitting: Vec<_> = table.iter().filter(|it| current.meets(it.needs)).collect();
        let Some(layer) = self.rng.choice(fitting) else {
            return;
        };
        self.chain.step_names.push(layer.name);
        self.apply(layer.wrap, "$T", layer.ty, layer_needs(layer));
        self.layers.push(layer);
    }

    fn unwrap(&mut self) {
        if let Some(layer) = self.layers.pop() {
            self.apply(layer.unwrap, layer.ty, "$T", layer_needs(layer));
        }
    }

    fn unwrap_all(&mut self) {
        while !self.layers.is_empty() {
            self.unwrap();
        }
    }

    /// Whether the `Vec` can be changed where it lies.
    fn reaches_vector(&self) -> bool {
        self.layers.iter().all(|it| is_wrapper(it)) && self.view(true).is_some()
    }

    fn grow(&mut self) {
        let (view, step) = (self.view(true).unwrap_or_default(), self.pick(GROWTH));
        self.statement(&format!("{{\n{view}{}\n}}", step.code));
    }

    /// Statements that borrow `x` and go in through every layer, if each allows it.
    fn view(&self, mutably: bool) -> Option<String> {
        let (mut content, mut statements) = (self.base.clone(), String::new());
        for layer in &self.layers {
            let code = match layer.view {
                View::Mutable(code) => code,
                View::Shared(code) if !mutably => code,
                _ => return None,
            };
            statements = format!("{}\n{statements}", content.fill(code));
            content = content.inside(layer);
        }
        Some(format!("let x = &mut x;\n{statements}"))
    }

    /// The owner prints the buffer afterwards, which shows what a write did.
    fn borrow(&mut self) {
        let view = loop {
            match self.view(self.chain.writes) {
                Some(view) => break view,
                None => self.unwrap(),
            }
        };
        let mut code =
            format!("{view}locate(\"touched\", &x[..]);\n$NEXT(&$mut x[..]);\nprint(&x[..32]);");
        if self.rng.u8(..3) == 0 {
            let keeper = self.pick(KEEPERS);
            code = self.current().fill(keeper.code).replace("$BODY", &code);
        }
        self.layers.clear();
        self.base = Type::new("&'a $mut [u8]", SEND);
        self.continue_in_new_function(&code);
    }

    fn touch(&mut self) {
        self.unwrap_all();
        let mut sinks = [SLICE_READS, SLICE_WRITES];
        if self.rng.u8(..4) != 0 {
            self.statement("let mut x = x.as$_mut_ptr() as *mut u8;");
            self.base = Type::new("*mut u8", STATIC);
            self.wander(Stage::Raw);
            self.unwrap_all();
            sinks = [POINTER_READS, POINTER_WRITES];
        }
        let sink = self.pick(sinks[usize::from(self.chain.writes)]);
        self.statement(sink.code);
    }

    fn descend(&mut self) {
        let context = self.pick(CONTEXTS);
        self.continue_in_new_function(&self.current().fill(context.code));
    }

    fn continue_in_new_function(&mut self, call: &str) {
        let name = self.function_name("rest");
        self.statement(&call.replace("$NEXT", &name));
        self.chain.source += &format!("{}}}\n", self.open_function);
        self.open_function = format!("fn {name}<'a>(mut x: {}) {{\n", self.current().name);
    }

    /// Replaces `x` by the value of `code`: in place, or in a function, whose name is returned if it
    /// is generic. `from` and `to` are types in which `$T` stands for the current type.
    fn apply(&mut self, code: &str, from: &str, to: &str, needs: Needs) -> Option<String> {
        let current = self.current();
        let style = self.rng.u8(..3);
        // A borrowed type names a lifetime that only a function's signature can tie to `x`.
        if style == 0 && current.meets(STATIC) {
            self.statement(&current.fill(&format!("let mut x: {to} = {{\n{code}\n}};")));
            return None;
        }
        let name = self.function_name("step");
        let function = format!("(mut x: {from}) -> {to} {{\n{code}\n}}\n");
        let is_generic = style == 1 && needs & CONCRETE == 0;
        self.chain.source += &if is_generic {
            let send = if needs & SEND == 0 { "" } else { " + Send" };
            let lifetime = if needs & STATIC == 0 { "'a" } else { "'static" };
            let function = function.replace("$T", "T");
            format!("fn {name}<'a, T: {lifetime}{send}>{function}")
        } else {
            format!("fn {name}<'a>{}", current.fill(&function))
        };
        // An erasing layer does not say what it holds.
        let argument = match is_generic && !from.contains("$T") {
            true => format!("::<{}>", current.name),
            false => String::new(),
        };
        self.statement(&format!("let mut x = {name}{argument}(x);"));
        is_generic.then_some(name)
    }

    fn finish(mut self, source: &str) -> Chain {
        let Builder {
            open_function,
            twin,
            ..
        } = self;
        self.chain.source += &format!(
            "{open_function}}}
pub fn run() {{
let mut untouched: Vec<u8> = {{\n{source}\n}};
let mut twin = {twin};
untouched.push(b'u');
twin.push(b't');
begin();
locate(\"untouched\", &untouched);
locate(\"twin\", &twin);
print((untouched, twin));
}}
"
        );
        let (keyword, suffix) = [("", ""), ("mut ", "_mut")][usize::from(self.chain.writes)];
        let source = self.chain.source.replace("$mut ", keyword);
        Chain {
            source: source.replace("$_mut", suffix),
            ..self.chain
        }
    }

    fn pick(&mut self, table: &'static [Step]) -> &'static Step {
        let current = self.current();
        let fitting: Vec<_> = table.iter().filter(|it| current.meets(it.needs)).collect();
        let step = fitting[self.rng.usize(..fitting.len())];
        self.chain.step_names.push(step.name);
        step
    }

    fn current(&self) -> Type {
        let wrap = |content: Type, layer: &&Layer| content.inside(layer);
        self.layers.iter().fold(self.base.clone(), wrap)
    }

    fn statement(&mut self, code: &str) {
        self.open_function += code;
        self.open_function.push('\n');
    }

    fn function_name(&mut self, prefix: &str) -> String {
        self.functions += 1;
        format!("{prefix}_{}", self.functions)
    }
}

fn is_wrapper(layer: &Layer) -> bool {
    let mut wrappers = WRAPPERS.iter().chain(ERASING_WRAPPERS);
    wrappers.any(|wrapper| wrapper.name == layer.name)
}

/// Any other layer is a form of one particular type.
fn layer_needs(layer: &Layer) -> Needs {
    layer.needs | if is_wrapper(layer) { NOTHING } else { CONCRETE }
}
