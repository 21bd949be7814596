//! A program as `flow` and `slice` see it.

use std::path::{Path, PathBuf};

use cordon_link::flow::Span;
use cordon_summaries::CrateSummary;

use super::Place;
use crate::shell;

/// A program's summaries, with their dependence graphs.
pub struct Described {
    pub summaries: Vec<CrateSummary>,
    /// The libraries, by index, that were asked for and that nothing here uses.
    pub libraries: Vec<usize>,
    pub sources: Sources,
}

/// The source files, as findings and slices show them.
pub struct Sources {
    /// The workspace's folder.
    pub root: PathBuf,
}

impl Sources {
    pub fn place(&self, span: Span<'_>) -> Place {
        let file = Path::new(span.file);
        let file = file.strip_prefix(&self.root).unwrap_or(file);
        Place {
            file: file.display().to_string(),
            short_file: None,
            line: span.start.0,
            column: span.start.1,
            end_line: span.end.0,
            end_column: span.end.1,
        }
    }

    /// The lines as the compiler counts their columns. A file that is gone has none.
    pub fn lines(&self, file: &str) -> Vec<String> {
        let text = std::fs::read_to_string(self.root.join(file)).unwrap_or_default();
        let lines = text.trim_start_matches('\u{feff}').lines();
        lines.map(shell::printable).collect()
    }
}
