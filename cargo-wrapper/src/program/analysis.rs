//! A linked program, and its indices turned into names and places.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use cordon_link::{Allocation, FunctionId, Linked, Reason};
use cordon_summaries::{CrateSummary, Function, Location};

use super::Place;

pub struct Analysis {
    pub summaries: Vec<CrateSummary>,
    pub linked: Linked,
    /// The workspace's folder.
    pub root: PathBuf,
    /// The public generic functions of the libraries that are roots. The analysis has not seen them.
    pub generic_left_out: u32,
    /// The packages that the `trust` setting names.
    pub trusted: BTreeSet<String>,
    /// From [`short_paths::of`](super::short_paths::of).
    pub short_paths: HashMap<String, String>,
}

pub fn functions(summaries: &[CrateSummary]) -> impl Iterator<Item = (FunctionId, &Function)> {
    (0..).zip(summaries).flat_map(|(krate, summary)| {
        (0..)
            .zip(&summary.functions)
            .map(move |(function, written)| (FunctionId { krate, function }, written))
    })
}

impl Analysis {
    pub fn krate(&self, id: FunctionId) -> &CrateSummary {
        &self.summaries[id.krate as usize]
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.krate(id).functions[id.function as usize]
    }

    pub fn place(&self, id: FunctionId, location: Location) -> Place {
        let file = self
            .krate(id)
            .files
            .get(location.file as usize)
            .map_or("", String::as_str);
        let short_file = self.short_paths.get(file).cloned();
        let file = Path::new(file);
        Place {
            file: file
                .strip_prefix(&self.root)
                .unwrap_or(file)
                .display()
                .to_string(),
            short_file,
            line: location.line,
            column: location.column,
            end_line: location.end_line,
            end_column: location.end_column,
        }
    }

    pub fn call(&self, id: FunctionId, site: u32) -> Place {
        let function = self.function(id);
        self.place(
            id,
            *function
                .calls
                .get(site as usize)
                .unwrap_or(&function.location),
        )
    }

    pub fn site(&self, allocation: &Allocation) -> Place {
        self.call(allocation.function, allocation.site)
    }

    /// The calls between an allocation and its cause. A line shows once, by its last call.
    pub fn chain(&self, allocation: &Allocation) -> Vec<(FunctionId, Place)> {
        let Some(reason) = &allocation.reason else {
            return Vec::new();
        };
        let share_a_line = |a: &Place, b: &Place| a.line == b.line && a.file == b.file;
        let ends = [Some(self.site(allocation)), self.cause(reason)];
        let mut steps: Vec<(FunctionId, Place)> = Vec::new();
        for &(id, site) in &reason.chain {
            let place = self.call(id, site);
            steps.pop_if(|(_, last)| share_a_line(last, &place));
            if !ends.iter().flatten().any(|end| share_a_line(end, &place)) {
                steps.push((id, place));
            }
        }
        steps
    }

    /// The unsafe operation, call or cast, or failing those the function that holds the cause.
    pub fn cause(&self, reason: &Reason) -> Option<Place> {
        let id = reason.function?;
        let function = self.function(id);
        let operation = reason
            .operation
            .and_then(|index| function.unsafe_operations.get(index as usize));
        let call = reason
            .call
            .and_then(|index| function.calls.get(index as usize));
        let file = function.location.file;
        let cast = reason.location.map(|at| Location { file, ..at });
        let found = operation.or(call).copied().or(cast);
        Some(self.place(id, found.unwrap_or(function.location)))
    }

    /// The text as the compiler counts it: no byte-order mark, and no carriage return before a line feed.
    pub fn source(&self, file: &str) -> Option<String> {
        let text = std::fs::read_to_string(self.root.join(file)).ok()?;
        Some(
            text.strip_prefix('\u{feff}')
                .unwrap_or(&text)
                .replace("\r\n", "\n"),
        )
    }
}
