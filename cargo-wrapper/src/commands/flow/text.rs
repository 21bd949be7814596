//! Findings and slices for a terminal.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use anyhow::Result;

use super::findings::{DEFINITE, Finding, Findings};
use crate::program::{Place, Sources};
use crate::shell::{self, printable};

const BOLD: Style = Style::new().bold();
/// A longer path is shown by its two ends.
const LONGEST_PATH: usize = 12;
const LARGEST_GROUP: usize = 10;

fn is_colored() -> bool {
    AutoStream::choice(&std::io::stdout()) != ColorChoice::Never
}

pub fn print(text: &str) -> Result<()> {
    match is_colored() {
        true => shell::print(text),
        false => shell::print(&anstream::adapter::strip_str(text).to_string()),
    }
}

pub fn findings(sources: &Sources, all: &Findings) -> String {
    let (mut groups, mut numbers): (Vec<Vec<&Finding>>, _) = (Vec::new(), HashMap::new());
    for finding in &all.findings {
        let known = finding
            .group()
            .map(|it| *numbers.entry(it).or_insert(groups.len()));
        match known.and_then(|at| groups.get_mut(at)) {
            Some(group) => group.push(finding),
            None => groups.push(vec![finding]),
        }
    }
    let mut page = Page {
        sources,
        files: HashMap::new(),
        text: String::new(),
    };
    groups.iter().for_each(|group| page.group(group));
    let mut text = page.text;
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

struct Page<'a> {
    sources: &'a Sources,
    files: HashMap<&'a str, Vec<String>>,
    text: String,
}

impl<'a> Page<'a> {
    /// The first finding with its path, and a line for each of the others.
    fn group(&mut self, group: &[&'a Finding]) {
        let (first, others) = group.split_first().expect("no group is empty");
        let color = match first.certainty {
            DEFINITE => AnsiColor::BrightRed,
            _ => AnsiColor::BrightYellow,
        };
        let (label, certainty) = (color.on_default().bold(), first.certainty);
        let [policy, message, function, operation, package] = [
            &first.policy,
            &first.message,
            &first.function,
            &first.operation,
            &first.package,
        ]
        .map(|it| printable(it));
        let _ = writeln!(
            self.text,
            "{label}{certainty}[{policy}]{label:#}: {BOLD}{message}{BOLD:#}, in {function}"
        );
        if first.group().is_some() {
            let places = shell::count(group.len(), "place");
            let reach = first.reach.map_or(String::new(), |it| {
                let reads = shell::count(it.reads, "allocation site");
                format!("; a bug there could read {reads} and write {}", it.writes)
            });
            let merged = if first.merged {
                ", only through merged values"
            } else {
                ""
            };
            let _ = writeln!(
                self.text,
                "   group `{operation}` in {package}: {places}{merged}{reach}"
            );
        }
        // A way through merged values is mostly the analysis's own invention.
        self.path(&first.path, if first.merged { 2 } else { LONGEST_PATH });
        for other in others.iter().take(LARGEST_GROUP - 1) {
            self.line("also", &other.sink.place);
        }
        if group.len() > LARGEST_GROUP {
            let rest = group.len() - LARGEST_GROUP;
            let _ = writeln!(
                self.text,
                "         ... {rest} more, which `--format json` lists"
            );
        }
        self.text.push('\n');
    }

    fn path(&mut self, path: &'a [Place], longest: usize) {
        let hidden = longest / 2..path.len().saturating_sub(longest / 2);
        for (at, place) in path.iter().enumerate() {
            if !hidden.contains(&at) {
                let role = match at {
                    _ if at + 1 == path.len() => "sink",
                    0 => "source",
                    _ => "",
                };
                self.line(role, place);
            } else if at == hidden.start {
                let _ = writeln!(
                    self.text,
                    "         ... {}",
                    shell::count(hidden.len(), "step")
                );
            }
        }
    }

    fn line(&mut self, role: &str, place: &'a Place) {
        let lines =
            (self.files.entry(&place.file)).or_insert_with(|| self.sources.lines(&place.file));
        let line = lines
            .get(place.line as usize - 1)
            .map_or("", |it| it.trim());
        let _ = writeln!(
            self.text,
            "  {role:>6} {}  {line}",
            printable(&place.to_string())
        );
    }
}

/// The lines that hold a part of the slice. With no colours, a second line marks those parts.
pub fn slice(sources: &Sources, criterion: &Place, ranges: &[Place]) -> String {
    let mut files = Vec::from_iter(ranges.chunk_by(|a, b| a.file == b.file));
    files.sort_by_key(|ranges| (ranges[0].file != criterion.file, &ranges[0].file));
    let (mut text, is_colored) = (String::new(), is_colored());
    for ranges in files {
        let file = &ranges[0].file;
        let lines = sources.lines(file);
        let mut marks = BTreeMap::new();
        for range in ranges {
            mark(&mut marks, &lines, range, '-');
        }
        if *file == criterion.file {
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
    for number in range.line..=range.end_line {
        let Some(line) = lines.get(number as usize - 1) else {
            return;
        };
        let blank = |character| if character == '\t' { '\t' } else { ' ' };
        let marks = (marks.entry(number)).or_insert_with(|| line.chars().map(blank).collect());
        let indentation = line.chars().take_while(|it| it.is_whitespace()).count();
        let index = |column: u32| column as usize - 1;
        let start = if number == range.line {
            index(range.column)
        } else {
            0
        };
        let end = if number == range.end_line {
            index(range.end_column)
        } else {
            usize::MAX
        };
        let inside = start.max(indentation)..end.min(marks.len());
        marks.get_mut(inside).unwrap_or_default().fill(sign);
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
