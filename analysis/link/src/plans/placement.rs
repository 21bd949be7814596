//! Chooses the heap of each call that can allocate. The entry point is [`place`].
//!
//! A function is compiled once for all of its callers and type arguments. Where they agree on a
//! call's heap, the call switches to it. Where they differ, the call keeps the heap that its
//! caller set, and the choice moves up to the callers' calls.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use cordon_summaries::{DROP_SITE, Heap};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::objects::Program;
use crate::objects::demand::{FILLED, MAKES_FORMATTER, WRITES_FORMATTER, heap_for};
use crate::objects::graph::{CallId, UseKind};
use crate::objects::values::Id;
use crate::outcome::{Allocation, FunctionId};

/// More instances than this that call each other do not follow their callers, which bounds the cost.
const MAX_RECURSION: usize = 16;

/// A call as it is written.
pub type Site = (FunctionId, u32);
/// A program, and one of its instances.
pub type Member = (usize, usize);

#[derive(Clone, Copy)]
struct Choice {
    least: Heap,
    most: Heap,
    follows_caller: bool,
    allocates: bool,
}

/// What an instance needs of the heap that it is called under.
#[derive(Clone, Default, PartialEq)]
struct Needs {
    /// The demand on its allocations that no caller can change.
    floor: u8,
    /// An object that has that demand, to explain it by.
    witness: Option<Id>,
    /// The objects of its interface that those allocations become.
    objects: BTreeSet<Id>,
    /// False for a site that only runs code which sets its own heap.
    allocates: bool,
}

pub struct Placement {
    choices: FxHashMap<Site, Choice>,
    /// By program and instance: what runs under the caller's heap, and what each site allocates.
    needs: Vec<Vec<Option<Needs>>>,
    sites: Vec<Vec<BTreeMap<u32, Needs>>>,
}

pub fn place(programs: &[Program<'_>]) -> Placement {
    let counts = || programs.iter().map(|program| program.calls.instances.len());
    let mut placement = Placement {
        choices: FxHashMap::default(),
        needs: counts().map(|count| vec![None; count]).collect(),
        sites: counts().map(|count| vec![BTreeMap::new(); count]).collect(),
    };
    let pinned = pinned_functions(programs);
    let mut instances_of: FxHashMap<FunctionId, Vec<Member>> = FxHashMap::default();
    let mut callers: FxHashMap<Member, Vec<usize>> = FxHashMap::default();
    let mut pending: VecDeque<Member> = VecDeque::new();
    for (at, program) in programs.iter().enumerate() {
        for &member in program.calls.components.iter().flatten() {
            let instance = &program.calls.instances[member];
            pending.push_back((at, member));
            instance
                .function
                .into_iter()
                .for_each(|id| instances_of.entry(id).or_default().push((at, member)));
            instance
                .callees
                .iter()
                .flatten()
                .for_each(|callee| callers.entry((at, *callee)).or_default().push(member));
        }
    }

    let mut is_pending: FxHashSet<Member> = pending.iter().copied().collect();
    while let Some(member @ (at, instance)) = pending.pop_front() {
        is_pending.remove(&member);
        let before = placement.needs[at][instance].clone();
        let mut affected = Vec::new();
        if let Some(function) = placement.decide(&programs[at], member, &pinned) {
            affected.extend(&instances_of[&function]);
        }
        if placement.needs[at][instance] != before {
            affected.extend(
                callers
                    .get(&member)
                    .into_iter()
                    .flatten()
                    .map(|caller| (at, *caller)),
            );
        }
        pending.extend(
            affected
                .into_iter()
                .filter(|member| is_pending.insert(*member)),
        );
    }
    placement
}

/// The functions that some call reaches without setting a heap for them.
fn pinned_functions(programs: &[Program<'_>]) -> FxHashSet<FunctionId> {
    let mut functions = FxHashSet::default();
    for calls in programs.iter().map(|program| &program.calls) {
        let mut pinned = vec![false; calls.instances.len()];
        let mut pending = calls.uncalled.clone();
        for caller in &calls.instances {
            for (call, &callee) in caller.body.calls.iter().zip(&caller.callees) {
                let has_no_site = call.deferred || caller.function.is_some() && call.site.is_none();
                let is_tangled = calls.components[caller.component].len() > MAX_RECURSION;
                pending.extend(callee.filter(|callee| {
                    has_no_site
                        || is_tangled && calls.instances[*callee].component == caller.component
                }));
            }
        }
        while let Some(member) = pending.pop() {
            let instance = &calls.instances[member];
            match instance.function {
                _ if std::mem::replace(&mut pinned[member], true) => {}
                Some(function) => drop(functions.insert(function)),
                None => pending.extend(instance.callees.iter().flatten()),
            }
        }
    }
    functions
}

impl Placement {
    /// Weighs one instance's sites. Returns its function if one of them now follows the caller.
    fn decide(
        &mut self,
        program: &Program<'_>,
        (at, member): Member,
        pinned: &FxHashSet<FunctionId>,
    ) -> Option<FunctionId> {
        let function = program.calls.instances[member].function;
        let sites = self.gather(program, at, member);
        let mut changed = None;
        for (&site, allocated) in &sites {
            if let Some(function) = function {
                let heap = |demand: &[u8]| {
                    heap_for(
                        allocated
                            .objects
                            .iter()
                            .fold(allocated.floor, |bits, id| bits | demand[*id as usize]),
                    )
                };
                let (least, most) = (heap(&program.demand.least), heap(&program.demand.most));
                let choice = self.choices.entry((function, site)).or_insert(Choice {
                    least,
                    most,
                    follows_caller: false,
                    allocates: false,
                });
                choice.allocates |= allocated.allocates;
                (choice.least, choice.most) = (choice.least.min(least), choice.most.max(most));
                if choice.least != choice.most
                    && !choice.follows_caller
                    && !pinned.contains(&function)
                {
                    choice.follows_caller = true;
                    changed = Some(function);
                }
                if !choice.follows_caller {
                    continue;
                }
            }
            pass_up(
                program,
                allocated,
                self.needs[at][member].get_or_insert_default(),
            );
        }
        self.sites[at][member] = sites;
        changed
    }

    /// What each site allocates: by itself, or in a callee that follows it.
    fn gather(&self, program: &Program<'_>, at: usize, member: usize) -> BTreeMap<u32, Needs> {
        let (instance, graph) = (&program.calls.instances[member], &program.graph);
        let mut sites: BTreeMap<u32, Needs> = BTreeMap::new();
        for used in &graph.uses[member] {
            if let UseKind::Allocate { site, direct } = used.kind {
                let bits = program.demand.most[used.object as usize];
                let needs = sites.entry(site).or_default();
                needs.objects.insert(used.object);
                needs.allocates |= direct
                    || site == DROP_SITE
                    || bits & (FILLED | MAKES_FORMATTER | WRITES_FORMATTER) != 0;
            }
        }
        for (index, (call, callee)) in (0..).zip(instance.body.calls.iter().zip(&instance.callees))
        {
            let Some(needs) = callee.and_then(|callee| self.needs[at][callee].as_ref()) else {
                continue;
            };
            // In code that cannot be rewritten, all calls are one site.
            let site = sites.entry(call.site.unwrap_or(0)).or_default();
            site.raise(needs.floor, needs.witness);
            site.allocates = true;
            // Within a recursion, the callee's objects are the caller's own.
            if callee.is_some_and(|callee| {
                program.calls.instances[callee].component == instance.component
            }) {
                site.objects.extend(&needs.objects);
            }
            let this_call = CallId {
                caller: member as u32,
                call: index,
            };
            let links = program.graph.links_of(this_call).iter();
            site.objects.extend(
                links
                    .filter(|link| needs.objects.contains(&link.inner))
                    .map(|link| link.outer),
            );
        }
        sites
    }

    /// The heap that a site switches to, if it has one of its own.
    pub fn fixed(&self, site: Site) -> Option<Heap> {
        self.choices
            .get(&site)
            .filter(|choice| !choice.follows_caller)
            .map(|choice| choice.most)
    }

    /// As [`Self::fixed`], but a site that allocates nothing has no need of the private heap.
    fn switch(&self, site: Site) -> Option<Heap> {
        self.fixed(site)
            .filter(|heap| *heap != Heap::Private || self.choices[&site].allocates)
    }

    /// The objects that each of an instance's sites allocates.
    pub fn objects(&self, (at, member): Member) -> impl Iterator<Item = (u32, Id)> {
        self.sites[at][member]
            .iter()
            .flat_map(|(site, allocated)| allocated.objects.iter().map(|id| (*site, *id)))
    }

    /// The calls that hand on a writer's heap. Only at run time is it known whose buffer a `fmt`
    /// implementation fills.
    pub fn formatting(&self, programs: &[Program<'_>]) -> FxHashSet<Site> {
        let mut sites = FxHashSet::default();
        for program in programs {
            for (instance, uses) in program.calls.instances.iter().zip(&program.graph.uses) {
                for used in uses {
                    let (Some(function), UseKind::Allocate { site, .. }) =
                        (instance.function, used.kind)
                    else {
                        continue;
                    };
                    let bits = program.demand.own[used.object as usize];
                    let may_be_exposed = self.choices[&(function, site)].most != Heap::Private;
                    if bits & WRITES_FORMATTER != 0 || bits & MAKES_FORMATTER != 0 && may_be_exposed
                    {
                        sites.insert((function, site));
                    }
                }
            }
        }
        sites
    }

    /// The switches to compile in. One to the private heap is left out where that is current anyway.
    pub fn switches(
        &self,
        programs: &[Program<'_>],
        formatting: &FxHashSet<Site>,
    ) -> Vec<(FunctionId, u32, Heap)> {
        let mut may_run_exposed: FxHashSet<FunctionId> = FxHashSet::default();
        for calls in programs.iter().map(|program| &program.calls) {
            let callees =
                |member: usize| {
                    let caller = &calls.instances[member];
                    caller.body.calls.iter().zip(&caller.callees).filter_map(
                        move |(call, callee)| {
                            let site = call.site.unwrap_or(DROP_SITE);
                            let heap = caller.function.and_then(|function| {
                                let writers = formatting
                                    .contains(&(function, site))
                                    .then_some(Heap::Arena);
                                writers.or(self.switch((function, site)))
                            });
                            Some((call.deferred, heap, (*callee)?))
                        },
                    )
                };
            let starts = (0..calls.instances.len()).flat_map(callees);
            let mut pending: Vec<usize> = starts
                .filter(|(deferred, heap, _)| *deferred || *heap > Some(Heap::Private))
                .map(|call| call.2)
                .collect();
            let mut seen = vec![false; calls.instances.len()];
            while let Some(member) = pending.pop() {
                if !std::mem::replace(&mut seen[member], true) {
                    may_run_exposed.extend(calls.instances[member].function);
                    pending.extend(
                        callees(member)
                            .filter(|(_, heap, _)| heap.is_none())
                            .map(|call| call.2),
                    );
                }
            }
        }
        let fixed = self
            .choices
            .keys()
            .filter_map(|site| Some((site.0, site.1, self.switch(*site)?)));
        fixed
            .filter(|(function, _, heap)| {
                *heap != Heap::Private || may_run_exposed.contains(function)
            })
            .collect()
    }

    /// The calls into std that allocate, each with the reason for its heap.
    pub fn allocations(&self, programs: &[Program<'_>]) -> Vec<Allocation> {
        let instances = || {
            programs.iter().enumerate().flat_map(|(at, program)| {
                let members = program.calls.instances.iter().enumerate();
                members.filter_map(move |(member, instance)| Some((at, member, instance.function?)))
            })
        };
        let mut found: BTreeMap<Site, Allocation> = BTreeMap::new();
        for (at, member, function) in instances() {
            for used in &programs[at].graph.uses[member] {
                if let UseKind::Allocate { site, direct: true } = used.kind {
                    let Choice {
                        most: heap,
                        follows_caller,
                        ..
                    } = self.choices[&(function, site)];
                    found.insert(
                        (function, site),
                        Allocation {
                            function,
                            site,
                            heap,
                            heaps: 1 << heap as u8,
                            follows_caller,
                            reason: None,
                        },
                    );
                }
            }
        }
        // The reason may lie in an instance whose call at that site is not into std.
        for (at, member, function) in instances() {
            for &site in self.sites[at][member].keys() {
                if let Some(allocation) = found.get_mut(&(function, site))
                    && allocation.reason.is_none()
                {
                    allocation.reason =
                        self.reason(&programs[at], (at, member), site, allocation.heap);
                }
            }
        }
        found.into_values().collect()
    }

    /// What one instance's site allocates, even if it is a callee that calls into std.
    pub fn allocation(&self, program: &Program<'_>, member: Member, site: Site) -> Allocation {
        let choice = self.choices[&site];
        Allocation {
            function: site.0,
            site: site.1,
            heap: choice.most,
            heaps: 1 << choice.most as u8,
            follows_caller: choice.follows_caller,
            reason: self.reason(program, member, site.1, choice.most),
        }
    }

    /// Why one instance's site needs `heap`, if it does.
    fn reason(
        &self,
        program: &Program<'_>,
        (at, member): Member,
        site: u32,
        heap: Heap,
    ) -> Option<crate::outcome::Reason> {
        let allocated = self.sites[at][member]
            .get(&site)
            .filter(|_| heap != Heap::Private)?;
        let most = |id: &Id| program.demand.most[*id as usize];
        if heap_for(
            allocated
                .objects
                .iter()
                .fold(allocated.floor, |bits, id| bits | most(id)),
        ) != heap
        {
            return None;
        }
        let mut candidates = allocated.objects.iter().chain(&allocated.witness);
        let strongest = candidates.clone().max_by_key(|id| heap_for(most(id)));
        let object = candidates
            .find(|id| heap_for(most(id)) == heap)
            .or(strongest)?;
        Some(
            program
                .demand
                .reason(&program.calls, &program.graph, *object),
        )
    }
}

/// Restates a site's allocations in terms that the instance's callers can see.
fn pass_up(program: &Program<'_>, allocated: &Needs, needs: &mut Needs) {
    let graph = &program.graph;
    needs.raise(allocated.floor, allocated.witness);
    allocated
        .objects
        .iter()
        .for_each(|id| needs.raise(program.demand.own[*id as usize], Some(*id)));
    let mut seen: FxHashSet<Id> = allocated.objects.iter().copied().collect();
    let mut pending: Vec<Id> = allocated.objects.iter().copied().collect();
    while let Some(id) = pending.pop() {
        if graph.global[id as usize] {
            continue;
        }
        if graph.links_by_inner.of(id).next().is_some() {
            needs.objects.insert(id);
        }
        pending.extend(
            graph
                .edges_from
                .of(id)
                .map(|edge| graph.edges[edge].to)
                .filter(|to| seen.insert(*to)),
        );
    }
}

impl Needs {
    fn raise(&mut self, bits: u8, witness: Option<Id>) {
        if heap_for(self.floor | bits) > heap_for(self.floor) {
            self.witness = witness
                .filter(|_| heap_for(bits) != Heap::Private)
                .or(self.witness);
        }
        self.floor |= bits;
    }
}
