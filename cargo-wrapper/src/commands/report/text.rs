//! The report for a terminal.

use cordon_summaries::{FIRST_COMPARTMENT, Heap};

use super::model::{Allocation, Operation, Reach, Report, Site};
use super::totals::percent;
use crate::program::wording::{generic_left_out, heap_name, list};
use crate::shell::count;

const MOST_PACKAGES: usize = 15;
const MOST_CRATES: usize = 15;
const MOST_OPERATIONS: usize = 10;

pub fn render(report: &Report) -> String {
    let mut lines = match &report.reach {
        Some(reach) => reached_sites(report, reach),
        None => [packages, compartments, totals, crates, operations]
            .iter()
            .flat_map(|section| section(report))
            .collect(),
    };
    lines.extend(newly_exposed(report));
    lines.extend(newly_reached(report));
    let caveat = generic_left_out(report.generic_functions_left_out);
    lines.extend(caveat.map(|text| format!("\nThis report is incomplete, because {text}.")));
    lines.join("\n") + "\n"
}

fn ratio(part: u64, whole: u64) -> String {
    format!("{part} of {whole} ({:.1}%)", percent(part, whole))
}

fn packages(report: &Report) -> Vec<String> {
    let row = |reads: &str, writes: &str, lost: &str, stacks: &str, name: &str| {
        format!("{reads:>24}{writes:>24}{lost:>9}{stacks:>9}  {name}")
    };
    let share = |part: usize| ratio(part as u64, report.allocations.len() as u64);
    let mut lines = Vec::new();
    if report.packages.is_empty() {
        lines.push("No package has unsafe or foreign code that is checked and can run.".to_owned());
    } else {
        lines.push("Packages, by the allocation sites that a bug in them could reach".to_owned());
        lines.push(row("can read", "can write", "lost", "stacks", "package"));
        lines.extend(report.packages.iter().take(MOST_PACKAGES).map(|it| {
            row(
                &share(it.reads),
                &share(it.writes),
                &it.lost.to_string(),
                if it.stacks { "yes" } else { "no" },
                &it.package,
            )
        }));
        lines.extend(remainder(report.packages.len(), MOST_PACKAGES));
        lines.push("\n`cargo cordon report --reach PACKAGE` lists the sites.".to_owned());
    }
    if !report.trusted.is_empty() {
        lines.push(format!(
            "Trusted packages, in which a bug could reach every site: {}",
            list(&report.trusted)
        ));
    }
    lines
}

fn compartments(report: &Report) -> Vec<String> {
    let numbered = || (report.heaps.iter()).filter(|heap| heap.number >= FIRST_COMPARTMENT);
    let all = || numbered().filter(|heap| !heap.variables);
    let mut lines = vec![format!(
        "\nCompartments: {}, of which {} lost, with {}",
        all().count(),
        all().filter(|heap| heap.lost).count(),
        count(report.sites_in(|heap| heap.lost).len(), "allocation site"),
    )];
    let merged = all().map(|heap| heap.signatures).filter(|&it| it > 1);
    let merged: Vec<u32> = merged.collect();
    if !merged.is_empty() {
        lines.push(format!(
            "The heaps ran out, so {} signatures share {}, and some packages reach more than they are given.",
            merged.iter().sum::<u32>(),
            count(merged.len(), "compartment"),
        ));
    }
    let of_variables = numbered().filter(|heap| heap.variables).count();
    lines.extend((of_variables > 0).then(|| format!("Compartments of variables: {of_variables}")));
    lines.push(String::new());
    lines
}

fn reached_sites(report: &Report, reach: &Reach) -> Vec<String> {
    let package = &reach.package;
    if !report.packages.iter().any(|it| it.package == *package) {
        return vec![format!(
            "{package} has no unsafe or foreign code that the program can run, so it reaches no allocation site."
        )];
    }
    let mut lines = vec![format!(
        "A bug in {package} could read {} of {}, and write {}.",
        reach.reads.len(),
        count(report.allocations.len(), "allocation site"),
        reach.writes.len(),
    )];
    for index in &reach.reads {
        let allocation = &report.allocations[*index];
        let is_written = reach.writes.binary_search(index).is_ok();
        let line = site_line(if is_written { "write" } else { "read" }, allocation);
        let is_lost = report.reachers(allocation).is_lost;
        lines.push(line + if is_lost { " (lost)" } else { "" });
    }
    lines
}

fn site_line(tag: &str, Allocation { site, .. }: &Allocation) -> String {
    format!("{tag:>9}  {}, in {}", site.location, site.function)
}

fn totals(report: &Report) -> Vec<String> {
    let row =
        |name: &str, all: &str, reachable: &str| format!("{name:<32}{all:>28}{reachable:>28}");
    let mut lines = vec![row("", "all code", "reachable code")];
    for ((name, part, whole), reachable) in report
        .totals
        .rows()
        .into_iter()
        .zip(report.reachable_totals.rows())
    {
        lines.push(row(
            name,
            &ratio(part, whole),
            &ratio(reachable.1, reachable.2),
        ));
    }
    let heaps = [Heap::Private, Heap::Lent, Heap::Arena].map(|heap| {
        let sites = report.allocations.iter().filter(|found| found.heap == heap);
        format!("{} {}", sites.count(), heap_name(heap))
    });
    let doubts = report
        .operations
        .iter()
        .filter(|found| found.cause.starts_with("doubt_"));
    let doubted: usize = doubts.map(|found| found.allocations).sum();
    lines.push(format!(
        "\nAllocation sites: {} ({doubted} there because the analysis lost track)",
        heaps.join(", ")
    ));
    lines
}

fn crates(report: &Report) -> Vec<String> {
    let row = |exposes: &str, sites: &str, derefs: &str, name: &str| {
        format!("{exposes:>9}{sites:>24}{derefs:>28}  {name}")
    };
    let mut lines = vec![
        "\nCrates, by the allocation sites that their unsafe code exposes".to_owned(),
        row(
            "exposes",
            "own sites exposed",
            "own unsafe dereferences",
            "crate",
        ),
    ];
    lines.extend(report.crates.iter().take(MOST_CRATES).map(|krate| {
        row(
            &krate.exposes.to_string(),
            &ratio(
                krate.totals.unsafe_allocation_sites,
                krate.totals.allocation_sites,
            ),
            &ratio(krate.totals.unsafe_derefs, krate.totals.derefs),
            &format!("{} {}", krate.package, krate.version),
        )
    }));
    lines.extend(remainder(report.crates.len(), MOST_CRATES));
    lines
}

fn operations(report: &Report) -> Vec<String> {
    if report.operations.is_empty() {
        return vec!["\nNo unsafe operation exposes an allocation.".to_owned()];
    }
    let mut lines =
        vec!["\nUnsafe operations, by the allocation sites that they pull in".to_owned()];
    for operation in report.operations.iter().take(MOST_OPERATIONS) {
        lines.push(format!(
            "{:>9}  {}",
            operation.allocations,
            cause(operation)
        ));
        lines.extend(
            operation
                .site
                .iter()
                .map(|site| format!("{:11}{}", "", site.location)),
        );
    }
    lines.extend(remainder(report.operations.len(), MOST_OPERATIONS));
    lines.push(
        "\n`cargo cordon explain FILE:LINE` shows the chain from an allocation to its cause."
            .to_owned(),
    );
    lines
}

fn cause(operation: &Operation) -> String {
    match &operation.site {
        Some(Site { function, .. }) => format!("{}, in {function}", operation.description),
        None => operation.description.clone(),
    }
}

fn remainder(length: usize, shown: usize) -> Option<String> {
    (length > shown).then(|| {
        format!(
            "{:11}and {} more, in the JSON and HTML reports",
            "",
            length - shown
        )
    })
}

fn newly_exposed(report: &Report) -> Vec<String> {
    let Some(new) = &report.newly_exposed else {
        return Vec::new();
    };
    let mut lines = vec![format!("\nNewly exposed since the baseline: {}", new.len())];
    for allocation in new.iter().map(|&index| &report.allocations[index]) {
        lines.push(site_line(heap_name(allocation.heap), allocation));
        lines.extend(
            report
                .operation(allocation)
                .map(|found| format!("{:11}{}", "", cause(found))),
        );
    }
    lines
}

fn newly_reached(report: &Report) -> Vec<String> {
    let Some(new) = &report.newly_reached else {
        return Vec::new();
    };
    let mut lines = vec![format!(
        "\nOther sites within reach of a new package: {}",
        new.len()
    )];
    for reached in new {
        let allocation = &report.allocations[reached.allocation];
        lines.push(site_line(heap_name(allocation.heap), allocation));
        for (verb, packages) in [("read", &reached.readers), ("write", &reached.writers)] {
            if !packages.is_empty() {
                lines.push(format!("{:11}can now {verb} it: {}", "", list(packages)));
            }
        }
    }
    lines
}
