//! An allocation and the chain to its cause, drawn as a compiler's diagnostic.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet, Title};
use cordon_link::{Allocation, Breach};
use cordon_summaries::Heap;

use super::heaps::{self, Reachers};
use super::{Analysis, Place, wording};
use crate::shell;

pub fn broken_promise(analysis: &Analysis, allocation: &Allocation, setting: &str) -> String {
    let title = format!(
        "`{setting}` must stay private, but this allocation {}",
        destination(allocation.heap)
    );
    render(
        analysis,
        allocation,
        Level::ERROR.primary_title(shell::printable(&title)),
    )
}

pub fn breach(analysis: &Analysis, breach: &Breach, setting: &str) -> String {
    let package = &breach.package;
    let title = format!(
        "`only` keeps `{setting}` from `{package}`, but a bug there could reach this allocation"
    );
    draw(
        analysis,
        &breach.allocation,
        Level::ERROR.primary_title(shell::printable(&title)),
        &format!("it shares a heap with an object that `{package}` can reach"),
    )
}

pub fn destination(heap: Heap) -> &'static str {
    match heap {
        Heap::Private => "stays in the private heap",
        Heap::Lent => "goes to the lent heap",
        Heap::Arena => "goes to the arena",
    }
}

pub fn render(analysis: &Analysis, allocation: &Allocation, title: Title<'static>) -> String {
    let without_chain = match allocation.heap {
        Heap::Private => "no unsafe or foreign code can reach it",
        _ => wording::NO_CHAIN,
    };
    draw(analysis, allocation, title, without_chain)
}

fn draw(
    analysis: &Analysis,
    allocation: &Allocation,
    title: Title<'static>,
    without_chain: &str,
) -> String {
    let site = analysis.site(allocation);
    let mut first = excerpt(analysis, title, &site, "allocated here");
    if allocation.follows_caller {
        first = first.element(
            Level::NOTE.message("its callers choose the heap, and this is the most exposed choice"),
        );
    }
    for note in who_can_reach(analysis, allocation) {
        first = first.element(Level::NOTE.message(shell::printable(&note)));
    }
    let Some(reason) = &allocation.reason else {
        let note = Level::NOTE.message(shell::printable(without_chain));
        return Renderer::styled().render(&[first.element(note)]) + "\n\n";
    };
    let mut groups = vec![first];
    for (_, place) in analysis.chain(allocation) {
        let title = Level::NOTE.secondary_title("it passes through this call");
        groups.push(excerpt(analysis, title, &place, ""));
    }
    let title = Level::NOTE.secondary_title(wording::describe(reason.cause));
    groups.push(match analysis.cause(reason) {
        Some(place) => excerpt(analysis, title, &place, ""),
        None => Group::with_title(title),
    });
    Renderer::styled().render(&groups) + "\n\n"
}

fn who_can_reach(analysis: &Analysis, allocation: &Allocation) -> Vec<String> {
    let all = heaps::all(&analysis.linked.compartments);
    let reachers = Reachers::of(&heaps::numbers(allocation.heaps), &all);
    if reachers.readers.is_empty() {
        return Vec::new();
    }
    let mut notes = vec![
        format!(
            "packages that can read it: {}",
            wording::list(&reachers.readers)
        ),
        match reachers.writers.is_empty() {
            true => "no package can write it".to_owned(),
            false => format!(
                "packages that can write it: {}",
                wording::list(&reachers.writers)
            ),
        },
    ];
    if reachers.is_lost {
        notes.push(
            "it is in a lost compartment, which any pointer of unknown origin may reach".to_owned(),
        );
    }
    notes
}

/// Shows the first line of a place, or only its position if the source is gone.
fn excerpt(
    analysis: &Analysis,
    title: Title<'static>,
    place: &Place,
    label: &'static str,
) -> Group<'static> {
    let path = shell::printable(place.shown_file());
    let (number, column) = (place.line as usize, place.column as usize);
    let source = analysis.source(&place.file).unwrap_or_default();
    let Some(line) = source
        .lines()
        .nth(number.saturating_sub(1))
        .map(shell::printable)
    else {
        return title.element(Origin::path(path).line(number).char_column(column));
    };
    let offset = |column: usize| {
        line.char_indices()
            .nth(column.saturating_sub(1))
            .map_or(line.len(), |(at, _)| at)
    };
    let start = offset(column);
    let end = if place.end_line == place.line {
        offset(place.end_column as usize)
    } else {
        line.len()
    };
    let mark = AnnotationKind::Primary
        .span(start..end.max(start))
        .label(Some(label).filter(|label| !label.is_empty()));
    title.element(
        Snippet::source(line)
            .path(path)
            .line_start(number)
            .annotation(mark),
    )
}
