//! A `FILE:LINE` that the user typed, and the file of the program that it names.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, bail};

use super::{Analysis, Place, short_paths};

#[derive(Clone, Debug)]
pub struct Line {
    file: String,
    pub line: u32,
}

impl Line {
    /// A column may follow, as in a violation report, and is ignored.
    pub fn parse(text: &str) -> Result<Line, &'static str> {
        let split = |text: &str| {
            let (file, line) = text.rsplit_once(':')?;
            Some(Line {
                file: file.to_owned(),
                line: line.parse().ok()?,
            })
        };
        let found = split(text).ok_or("expected FILE:LINE, as in src/main.rs:12")?;
        let found = split(&found.file).unwrap_or(found);
        let is_valid = found.line > 0 && !found.file.is_empty();
        is_valid
            .then_some(found)
            .ok_or("expected a file, and a line that counts from 1")
    }

    pub fn is_within(&self, place: &Place) -> bool {
        (place.line..=place.end_line).contains(&self.line)
    }

    /// The file of the program that this names, by its path, its short path or the end of its path.
    pub fn resolve(&self, analysis: &Analysis) -> Result<String> {
        let files: BTreeSet<&Path> = analysis
            .summaries
            .iter()
            .flat_map(|summary| &summary.files)
            .map(Path::new)
            .collect();
        let same_as = |wanted: &Path| -> Vec<&Path> {
            let Ok(wanted) = wanted.canonicalize() else {
                return Vec::new();
            };
            let named_alike = files
                .iter()
                .copied()
                .filter(|file| file.file_name() == wanted.file_name());
            named_alike
                .filter(|file| file.canonicalize().is_ok_and(|file| file == wanted))
                .take(1)
                .collect()
        };
        let mut found = same_as(Path::new(&self.file));
        if found.is_empty() {
            found = same_as(&analysis.root.join(&self.file));
        }
        if found.is_empty() {
            found.extend(files.iter().filter(|file| file.ends_with(&self.file)));
        }
        if found.is_empty() {
            found.extend(self.in_package(analysis));
        }
        let shown = |file: &Path| {
            file.strip_prefix(&analysis.root)
                .unwrap_or(file)
                .display()
                .to_string()
        };
        let found: Vec<String> = found.into_iter().map(shown).collect();
        match &found[..] {
            [] => bail!("{} holds no code of this build", self.file),
            [file] => Ok(file.clone()),
            _ => bail!("{} could be any of:\n  {}", self.file, found.join("\n  ")),
        }
    }

    /// A short path begins with a package's label, which need not be the name of its folder.
    fn in_package<'a>(&self, analysis: &'a Analysis) -> Option<&'a Path> {
        let (label, inside) = self.file.split_once('/')?;
        let crates = (analysis.summaries.iter()).filter(|it| short_paths::label(it) == label);
        let files = crates.flat_map(|summary| &summary.files).map(Path::new);
        // Of `src/lib.rs` and `old/src/lib.rs`, it is the first that lies in the package's own folder.
        files
            .filter(|file| file.ends_with(inside))
            .min_by_key(|file| file.components().count())
    }
}
