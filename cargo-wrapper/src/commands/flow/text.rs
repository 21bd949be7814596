//! Findings and slices for a terminal.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use anyhow::Result;

use super::findings::{DEFINITE, Findings};
use crate::program::{Described, Place};
use crate::shell::{self, printable};

const BOLD: Style = Style::new().bold();
/// A longer path is shown by its two ends.
const LONGEST_PATH: usize = 12;

fn is_colored() -> bool {
    AutoStream::choice(&std::io::stdout()) != ColorChoice::Never
}

pub fn print(text: &str) -> Result<()> {
    match is_colored() {
        true => shell::print(text),
        false => shell::print(&anstream::adapter::strip_str(text).to_string()),
    }
}

pub fn findings(described: &Described, all: &Findings) -> String {
    let (mut text, mut files) = (String::new(), HashMap::new());
    for finding in &all.findings {
        let color = match finding.certainty {
            DEFINITE => AnsiColor::BrightRed,
            _ => AnsiColor::BrightYellow,
        };
        let (label, certainty) = (color.on_default().bold(), finding.certainty);
        let [policy, message, function] =
            [&finding.policy, &finding.message, &finding.function].map(|it| printable(it));
        let _ = writeln!(
            text,
            "{label}{certainty}[{policy}]{label:#}: {BOLD}{message}{BOLD:#}, in {function}"
        );
        let length = finding.path.len();
        let hidden = LONGEST_PATH / 2..length.saturating_sub(LONGEST_PATH / 2);
        for (at, place) in finding.path.iter().enumerate() {
            if hidden.contains(&at) {
                if at == hidden.start {
                    let _ = writeln!(text, "         ... {}", shell::count(hidden.len(), "step"));
                }
                continue;
            }
            let lines = (files.entry(&place.file)).or_insert_with(|| described.lines(&place.file));
            let line = lines
                .get(place.line as usize - 1)
                .map_or("", |it| it.trim());
            let role = match at {
                _ if at + 1 == length => "sink",
                0 => "source",
                _ => "",
            };
            let _ = writeln!(
                text,
                "  {role:>6} {}  {line}",
                printable(&place.to_string())
            );
        }
        text.push('\n');
    }
    let definite = all.findings.iter().filter(|it| it.certainty == DEFINITE);
    let (total, definite) = (all.findings.len(), definite.count());
    let _ = writeln!(
        text,
        "{}: {definite} definite, {} possible; {} allowed",
        shell::count(total, "finding"),
        total - definite,
        all.allowed.len()
    );
    text
}

/// The lines that hold a part of the slice. With no colours, a second line marks those parts.
pub fn slice(described: &Described, criterion: &Place, ranges: &[Place]) -> String {
    let mut files: BTreeMap<_, Vec<&Place>> = BTreeMap::new();
    for range in ranges {
        let order = (range.file != criterion.file, &range.file);
        files.entry(order).or_default().push(range);
    }
    let (mut text, is_colored) = (String::new(), is_colored());
    for ((is_elsewhere, file), ranges) in files {
        let lines = described.lines(file);
        let mut marks = BTreeMap::new();
        for range in ranges {
            mark(&mut marks, &lines, range, '-');
        }
        if !is_elsewhere {
            mark(&mut marks, &lines, criterion, '^');
        }
        let _ = writeln!(text, "{BOLD}{}{BOLD:#}", printable(file));
        for (number, marks) in marks {
            let line = &lines[number as usize - 1];
            let _ = match is_colored {
                true => writeln!(text, "{number:>5} | {}", highlighted(line, &marks)),
                false => {
                    let marks = String::from_iter(marks);
                    writeln!(text, "{number:>5} | {line}\n      | {}", marks.trim_end())
                }
            };
        }
    }
    text
}

fn mark(marks: &mut BTreeMap<u32, Vec<char>>, lines: &[String], range: &Place, sign: char) {
    let numbered = (1..).zip(lines).skip(range.line as usize - 1);
    for (number, line) in numbered.take_while(|(number, _)| *number <= range.end_line) {
        let blank = |character| if character == '\t' { '\t' } else { ' ' };
        let marks = (marks.entry(number)).or_insert_with(|| line.chars().map(blank).collect());
        let indentation = line.chars().take_while(|it| it.is_whitespace()).count();
        let inside = (range.line, range.column)..(range.end_line, range.end_column);
        for (column, mark) in (1..).zip(marks).skip(indentation) {
            if inside.contains(&(number, column)) {
                *mark = sign;
            }
        }
    }
}

fn highlighted(line: &str, marks: &[char]) -> String {
    let characters: Vec<(char, &char)> = line.chars().zip(marks).collect();
    let mut text = String::new();
    for run in characters.chunk_by(|a, b| a.1 == b.1) {
        let style = match run[0].1 {
            '^' => AnsiColor::BrightYellow.on_default().bold().underline(),
            '-' => AnsiColor::BrightCyan.on_default().bold(),
            _ => Style::new().dimmed(),
        };
        let part = String::from_iter(run.iter().map(|it| it.0));
        let _ = write!(text, "{style}{part}{style:#}");
    }
    text
}
