//! The report for a terminal.

use cordon_summaries::Heap;

use super::model::{Operation, Report, Site};
use super::totals::percent;
use crate::program::wording::{generic_left_out, heap_name};

const MOST_CRATES: usize = 15;
const MOST_OPERATIONS: usize = 10;

pub fn render(report: &Report) -> String {
    let mut lines = totals(report);
    lines.extend(crates(report));
    lines.extend(operations(report));
    lines.extend(newly_exposed(report));
    let caveat = generic_left_out(report.generic_functions_left_out);
    lines.extend(caveat.map(|text| format!("\nThis report is incomplete, because {text}.")));
    lines.join("\n") + "\n"
}

fn ratio(part: u64, whole: u64) -> String {
    format!("{part} of {whole} ({:.1}%)", percent(part, whole))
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
        let Site {
            function, location, ..
        } = &allocation.site;
        lines.push(format!(
            "{:>9}  {location}, in {function}",
            heap_name(allocation.heap)
        ));
        lines.extend(
            report
                .operation(allocation)
                .map(|found| format!("{:11}{}", "", cause(found))),
        );
    }
    lines
}
