//! A range of source text.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A [`Location`](cordon_summaries::Location) with its file's path, which is relative if it lies in the workspace.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    /// For a file of a dependency: its path from the package's name and version on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub short_file: Option<String>,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

impl Place {
    pub fn shown_file(&self) -> &str {
        self.short_file.as_ref().unwrap_or(&self.file)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.shown_file(), self.line, self.column)
    }
}
