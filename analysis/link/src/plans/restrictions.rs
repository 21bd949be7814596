//! Finds the packages that can reach an object although a restriction leaves them out. The entry
//! point is [`breaches`].

use std::collections::BTreeMap;

use cordon_summaries::{Access, CrateSummary};
use rustc_hash::FxHashMap;

use super::placement::{Member, Site};
use super::private_types::Owned;
use super::sites::Sites;
use super::tables;
use crate::objects::Program;
use crate::objects::demand::trace;
use crate::objects::values::Id;
use crate::objects::worklist::{Direction, Step, Worklist};
use crate::outcome::{Breach, Reason, Restriction};

pub fn breaches(
    summaries: &[CrateSummary],
    sites: Sites<'_>,
    owned: &[Owned],
    restrictions: &[Restriction],
) -> Vec<Breach> {
    let mut found: BTreeMap<(usize, Site, &String), Breach> = BTreeMap::new();
    let mut ways: FxHashMap<(usize, &String), Ways> = FxHashMap::default();
    for (index, restriction) in restrictions.iter().enumerate() {
        let members = sites
            .members()
            .filter(|it| restriction.functions.contains(&it.1));
        let in_functions = members.flat_map(|(member, function)| {
            sites
                .direct(member)
                .map(move |site| (member, (function, site)))
        });
        let in_type = owned
            .iter()
            .filter(|it| Some(it.owner) == restriction.owner && it.is_judged_here);
        for (member, site) in in_functions.chain(in_type.map(|it| (it.member, it.site))) {
            let heaps = sites.assignment.heaps(member, site);
            let readers = tables::readers(&sites.assignment.tables[member.0], heaps);
            for package in readers
                .into_iter()
                .filter(|it| !restriction.packages.contains(*it))
            {
                let breach = found.entry((index, site, package)).or_insert_with(|| {
                    let mut allocation = sites.one(member, site);
                    allocation.reason = None;
                    Breach {
                        restriction: index,
                        package: package.clone(),
                        allocation,
                    }
                });
                if breach.allocation.reason.is_none() {
                    let program = &sites.programs[member.0];
                    let ways = (ways.entry((member.0, package)))
                        .or_insert_with(|| Ways::to(summaries, program, package));
                    breach.allocation.reason = ways.reason(sites, member, site);
                }
            }
        }
    }
    found.into_values().collect()
}

/// For each node that leads to one package's unsafe code, or out of sight, the first step there.
struct Ways([FxHashMap<Id, Step>; 2]);

impl Ways {
    fn to(summaries: &[CrateSummary], program: &Program<'_>, package: &str) -> Self {
        let graph = &program.graph;
        let is_its = |cause: u32| {
            let function = graph.causes[cause as usize].function;
            function.is_some_and(|id| summaries[id.krate as usize].package == package)
        };
        let accesses = graph
            .accesses
            .iter()
            .filter(|it| it.1 != Access::MutableAlias);
        let lost = || {
            (0..)
                .zip(&program.demand.escaped)
                .filter_map(|it| Some((it.0, (*it.1)?)))
        };
        let own = accesses
            .map(|it| (it.0, it.2))
            .chain(lost())
            .filter(|it| is_its(it.1));
        Ways(
            [own.collect(), lost().collect()].map(|seeds: Vec<(Id, u32)>| {
                let mut steps = FxHashMap::default();
                let mut worklist: Worklist = Worklist::new(graph, Direction::Backward);
                for (node, cause) in seeds {
                    worklist.add(graph, node, 1, 0);
                    steps.entry(node).or_insert(Step::Seed(cause));
                }
                worklist.run(graph, |node, _, step| _ = steps.insert(node, step));
                steps
            }),
        )
    }

    fn reason(&self, sites: Sites<'_>, member: Member, site: Site) -> Option<Reason> {
        let Program { calls, graph, .. } = &sites.programs[member.0];
        self.0.iter().find_map(|steps| {
            let mut objects = sites.placement.objects(member).filter(|it| it.0 == site.1);
            let (_, object) = objects.find(|it| steps.contains_key(&it.1))?;
            Some(trace(calls, graph, |node| steps[&node], object))
        })
    }
}
