//! Runs random programs under their plans: no access may meet an object in a heap that it is denied.

mod support;

use std::collections::HashMap;

use cordon_summaries::{Access, Doubt, Label, Node};
use support::{Outcome, Program, native, sealed};

const FUNCTIONS: usize = 6;
const PARAMS: usize = 2;
const VARIABLES: usize = 5;
const MAX_DEPTH: usize = 5;
const FIELDS: [Label; 3] = [Label::Field(0), sealed(0), sealed(1)];
/// The last is prebuilt.
const LIBRARIES: [&str; 3] = ["zip", "png", "system"];

/// Numbers are variables, but for a callee, a field and a library.
#[derive(Clone, Copy, Debug)]
enum Statement {
    Allocate(usize),
    Copy(usize, usize),
    Load(usize, usize, usize),
    Store(usize, usize, usize),
    LoadStatic(usize),
    StoreStatic(usize),
    Call(usize, usize, [usize; PARAMS]),
    Access(usize, Access),
    ToInteger(usize),
    /// Gives one of the pointers that have become integers.
    FromInteger(usize),
    /// The library keeps the pointer, and reads it and what its open fields lead to.
    ToLibrary(usize, usize),
    FromLibrary(usize, usize),
}

fn generate(rng: &mut fastrand::Rng) -> Vec<Vec<Statement>> {
    let kinds = if rng.bool() { 40 } else { 52 };
    let mut statement = |function: usize| {
        let [a, b, c] = [(); 3].map(|()| rng.usize(..VARIABLES));
        // Mostly downward, so that most programs have several contexts and a few have recursion.
        let callee = if rng.u8(..10) == 0 {
            rng.usize(..FUNCTIONS)
        } else {
            rng.usize((function + 1).min(FUNCTIONS - 1)..FUNCTIONS)
        };
        match rng.u8(..kinds) {
            0..12 => Statement::Allocate(a),
            12..16 => Statement::Copy(a, b),
            16..20 => Statement::Load(a, b, rng.usize(..FIELDS.len())),
            20..24 => Statement::Store(a, rng.usize(..FIELDS.len()), b),
            24 => Statement::LoadStatic(a),
            25 => Statement::StoreStatic(a),
            26..36 if function + 1 < FUNCTIONS => Statement::Call(a, callee, [b, c]),
            36 | 37 => Statement::Access(a, Access::Read),
            38 => Statement::Access(a, Access::Write),
            40 | 41 => Statement::ToInteger(a),
            42 | 43 => Statement::FromInteger(a),
            44 | 45 => Statement::ToLibrary(a, rng.usize(..LIBRARIES.len())),
            46 | 47 => Statement::FromLibrary(a, rng.usize(..LIBRARIES.len())),
            48.. => Statement::Access(a, Access::Write),
            _ => Statement::Allocate(a),
        }
    };
    (0..FUNCTIONS)
        .map(|function| (0..8).map(|_| statement(function)).collect())
        .collect()
}

fn name(function: usize) -> String {
    if function == 0 {
        "main".to_owned()
    } else {
        format!("f{function}")
    }
}

fn summarise(functions: &[Vec<Statement>]) -> Program {
    functions
        .iter()
        .enumerate()
        .fold(Program::new(), |program, (at, statements)| {
            program.function(&name(at), |f| {
                let v: Vec<Node> = (0..VARIABLES)
                    .map(|at| if at < PARAMS { f.param() } else { f.node() })
                    .collect();
                for &statement in statements {
                    let mut field = |base: usize, field: usize| {
                        let target = f.child(v[base], Label::Target);
                        f.child(target, FIELDS[field])
                    };
                    let (to, from) = match statement {
                        Statement::Copy(to, from) => (v[to], v[from]),
                        Statement::Load(to, base, at) => (v[to], field(base, at)),
                        Statement::Store(base, at, from) => (field(base, at), v[from]),
                        Statement::Allocate(to) => (v[to], f.allocate()),
                        Statement::LoadStatic(to) => (v[to], f.static_value("S")),
                        Statement::StoreStatic(from) => (f.static_value("S"), v[from]),
                        Statement::Call(to, callee, args) => {
                            (v[to], f.call(&name(callee), &args.map(|arg| v[arg])))
                        }
                        Statement::Access(pointer, access) => {
                            f.access(v[pointer], access);
                            continue;
                        }
                        Statement::ToInteger(from) => {
                            let copy = f.copy(v[from]);
                            f.escape(copy, Doubt::Integer);
                            continue;
                        }
                        Statement::ToLibrary(from, library) => {
                            let copy = f.copy(v[from]);
                            f.foreign(LIBRARIES[library], &[copy]);
                            continue;
                        }
                        Statement::FromInteger(to) => {
                            let wild = f.node();
                            f.escape(wild, Doubt::Integer);
                            (v[to], wild)
                        }
                        Statement::FromLibrary(to, library) => {
                            let result = f.node();
                            f.foreign(LIBRARIES[library], &[result]);
                            (v[to], result)
                        }
                    };
                    f.assign(to, from);
                }
                f.returns(v[VARIABLES - 1]);
            })
        })
}

type Pointer = Option<usize>;

struct Machine<'a> {
    functions: &'a [Vec<Statement>],
    outcome: &'a Outcome,
    rng: fastrand::Rng,
    /// By object: its heap's number.
    heaps: Vec<u8>,
    fields: HashMap<(Pointer, usize), Pointer>,
    /// What each library keeps, and last what has become an integer.
    hidden: [Vec<usize>; LIBRARIES.len() + 1],
    global: Pointer,
    accesses: usize,
}

impl Machine<'_> {
    fn run(
        &mut self,
        function: usize,
        args: [Pointer; PARAMS],
        current: u8,
        depth: usize,
    ) -> Result<Pointer, String> {
        let mut v = [None; VARIABLES];
        v[..PARAMS].copy_from_slice(&args);
        let (mut sites, mut operations) = (0.., 0..);
        for &statement in self.functions[function]
            .iter()
            .filter(|_| depth < MAX_DEPTH)
        {
            let mut heap = || {
                self.outcome
                    .number(&name(function), sites.next().unwrap())
                    .unwrap_or(current)
            };
            let mut reach = || {
                self.outcome
                    .reach(&name(function), operations.next().unwrap())
            };
            let mut touched = Vec::new();
            match statement {
                Statement::Allocate(to) => {
                    self.heaps.push(heap());
                    v[to] = Some(self.heaps.len() - 1);
                }
                Statement::Call(to, callee, args) => {
                    v[to] = self.run(callee, args.map(|arg| v[arg]), heap(), depth + 1)?
                }
                Statement::Copy(to, from) => v[to] = v[from],
                Statement::Load(to, base, field) => {
                    v[to] = self.fields.get(&(v[base], field)).copied().flatten()
                }
                Statement::Store(base, field, from) if v[base].is_some() => {
                    self.fields.insert((v[base], field), v[from]);
                }
                Statement::Store(..) => {}
                Statement::LoadStatic(to) => v[to] = self.global,
                Statement::StoreStatic(from) => self.global = v[from],
                Statement::Access(pointer, Access::Write) => {
                    touched.push((v[pointer], reach().writes))
                }
                Statement::Access(pointer, _) => touched.push((v[pointer], reach().reads)),
                Statement::ToInteger(from) => self.hidden[LIBRARIES.len()].extend(v[from]),
                Statement::FromInteger(to) => {
                    v[to] = self.rng.choice(&self.hidden[LIBRARIES.len()]).copied()
                }
                Statement::ToLibrary(from, library) => {
                    self.hidden[library].extend(v[from]);
                    let behind = self.fields.get(&(v[from], 0)).copied().flatten();
                    let kept = self.hidden[library].iter().map(|it| Some(*it));
                    let allowed = reach().writes;
                    touched.extend(kept.chain([behind]).map(|it| (it, allowed)));
                }
                Statement::FromLibrary(to, library) => {
                    reach();
                    v[to] = self.rng.choice(&self.hidden[library]).copied();
                }
            }
            for (object, allowed) in touched.into_iter().filter_map(|it| Some((it.0?, it.1))) {
                self.accesses += 1;
                if allowed >> self.heaps[object] & 1 == 0 {
                    return Err(format!("{statement:?} in {} is blocked", name(function)));
                }
            }
        }
        Ok(v[VARIABLES - 1])
    }
}

#[test]
fn no_correct_access_is_blocked() {
    let (mut accesses, mut private, mut following, mut apart) = (0, 0, 0, 0);
    for seed in 0..3000 {
        let functions = generate(&mut fastrand::Rng::with_seed(seed));
        let outcome =
            summarise(&functions).link_with(&native(&[("zip", &[]), ("png", &["memcpy"])]));
        let mut machine = Machine {
            functions: &functions,
            outcome: &outcome,
            rng: fastrand::Rng::with_seed(seed),
            hidden: Default::default(),
            heaps: Vec::new(),
            fields: HashMap::new(),
            global: None,
            accesses: 0,
        };
        if let Err(fault) = machine.run(0, [None; PARAMS], 0, 0) {
            panic!("seed {seed}: {fault}\n{functions:#?}");
        }
        accesses += machine.accesses;
        apart += usize::from(outcome.linked.compartments.heaps.len() > 2);
        private += machine.heaps.iter().filter(|heap| **heap == 0).count();
        following += outcome
            .linked
            .allocations
            .iter()
            .filter(|site| site.follows_caller)
            .count();
    }
    // Putting everything in one open heap would pass too.
    assert!(
        accesses > 1000 && private > 1000 && following > 100 && apart > 100,
        "{accesses} {private} {following} {apart}"
    );
}

#[test]
fn plans_do_not_depend_on_the_order_of_bodies() {
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut program = summarise(&generate(&mut rng));
        let before = program.link().linked.plans;
        rng.shuffle(&mut program.0.bodies);
        assert_eq!(program.link().linked.plans, before, "seed {seed}");
    }
}
