//! `slice`: what can influence a value, or what it can influence. The entry point is [`run`].

use std::collections::BTreeSet;
use std::fs;
use std::mem::ManuallyDrop;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clap::{Arg, ArgMatches};
use cordon_link::flow::{self, Question, SliceIndex, Span};
use serde::Serialize;

use super::text;
use crate::pipeline::{self, Unread};
use crate::program::{Place, Sources};
use crate::project::Project;
use crate::request::{Invocation, option, switch};
use crate::{files, shell};

pub struct Options {
    position: Position,
    forward: bool,
    modular: bool,
    json: bool,
}

#[derive(Clone)]
struct Position {
    file: String,
    line: u32,
    column: u32,
}

#[derive(Serialize)]
struct Answer {
    direction: &'static str,
    criterion: Place,
    /// Part of the format, though no slice is coarse.
    coarse: bool,
    ranges: Vec<Place>,
}

impl Options {
    pub fn arguments() -> [Arg; 4] {
        [
            Arg::new("position")
                .value_name("FILE:LINE:COLUMN")
                .help("A variable or an expression")
                .required(true)
                .value_parser(Position::parse),
            switch("forward", "Show what the value can influence instead"),
            switch(
                "modular",
                "Stay in the function, and judge calls by their signatures",
            ),
            option("format", "FORMAT", "Write the slice in this format")
                .value_parser(["text", "json"])
                .default_value("text"),
        ]
    }

    pub fn from_matches(matches: &ArgMatches) -> Self {
        let position = matches.get_one("position").cloned();
        Options {
            position: position.expect("clap requires it"),
            forward: matches.get_flag("forward"),
            modular: matches.get_flag("modular"),
            json: (matches.get_one::<String>("format")).is_some_and(|it| it == "json"),
        }
    }
}

impl Position {
    fn parse(text: &str) -> Result<Position, &'static str> {
        let mut parts = text.rsplitn(3, ':');
        let mut number = || parts.next()?.parse().ok().filter(|it| *it > 0);
        match (number(), number(), parts.next()) {
            (Some(column), Some(line), Some(file)) if !file.is_empty() => Ok(Position {
                file: file.to_owned(),
                line,
                column,
            }),
            _ => Err("expected FILE:LINE:COLUMN, counted from 1, as in src/main.rs:12:9"),
        }
    }

    /// The file of the program that this names, by its path or by the end of its path.
    fn resolve<'a>(&self, sources: &Sources, all: &'a [String]) -> Result<&'a str> {
        let all = all.iter().map(String::as_str);
        let given = [self.file.as_str().into(), sources.root.join(&self.file)];
        let found: Vec<&str> = match given.iter().find_map(|path| path.canonicalize().ok()) {
            Some(real) => all
                .filter(|file| Path::new(file).canonicalize().is_ok_and(|it| it == real))
                .take(1)
                .collect(),
            None => all
                .filter(|file| Path::new(file).ends_with(&self.file))
                .collect(),
        };
        match found[..] {
            [file] => Ok(file),
            [] => bail!("`{}` holds no code of this build", self.file),
            _ => bail!("`{}` may be any of {}", self.file, found.join(", ")),
        }
    }

    fn check_within(&self, lines: &[String]) -> Result<()> {
        let Position { file, line, column } = self;
        let length = shell::count(lines.len(), "line");
        let text = (lines.get(*line as usize - 1))
            .with_context(|| format!("{file} has {length}, so there is no line {line}"))?;
        let width = text.chars().count();
        ensure!(
            *column as usize <= width,
            "line {line} of {file} has {}, so there is no column {column}",
            shell::count(width, "character")
        );
        Ok(())
    }
}

pub fn run(invocation: &Invocation, options: &Options) -> Result<()> {
    let project = Project::locate(&invocation.flags)?;
    let unread = pipeline::describe_dependences(invocation, &project)?;
    let (sources, index) = (unread.sources(), index(unread, options.forward)?);
    let position @ Position { line, column, .. } = &options.position;
    let file = position.resolve(&sources, index.files())?;
    position.check_within(&sources.lines(file))?;
    let question = Question {
        file,
        position: (*line, *column),
        forward: options.forward,
        modular: options.modular,
    };
    let described;
    let slice = match index.slice(&question) {
        Some(slice) => Some(slice),
        // The index leaves out the code that nothing calls.
        None => {
            described = pipeline::describe_dependences(invocation, &project)?.read()?;
            flow::slice(&described.summaries, &described.libraries, &question)
        }
    };
    let Some(slice) = slice else {
        bail!(
            "no value is computed at {}:{line}:{column}\n\
             help: point at a variable or an expression; a generic function must be used somewhere",
            position.file
        );
    };
    let answer = Answer {
        direction: if options.forward {
            "forward"
        } else {
            "backward"
        },
        criterion: sources.place(slice.criterion),
        coarse: false,
        ranges: merged(&sources, &slice.spans),
    };
    match options.json {
        true => shell::print(&format!("{}\n", serde_json::to_string_pretty(&answer)?)),
        false => text::print(&text::slice(&sources, &answer.criterion, &answer.ranges)),
    }
}

/// The stored index if it is still good. Otherwise both directions get a new one.
fn index(unread: Unread<'_>, forward: bool) -> Result<SliceIndex> {
    let paths = ["slices-backward", "slices-forward"].map(|name| unread.cache(name));
    let identity = unread.identity();
    let stored = fs::read(&paths[usize::from(forward)]).ok();
    if let Some(index) = stored.and_then(|bytes| SliceIndex::from_bytes(bytes, &identity)) {
        return Ok(index);
    }
    // Freeing the graphs would take a good part of the answer's time.
    let described = ManuallyDrop::new(unread.read()?);
    let indexes = SliceIndex::both(&described.summaries, &described.libraries, &identity);
    for (path, index) in paths.iter().zip(&indexes) {
        files::write(path, index.as_bytes())?;
    }
    let [backward_index, forward_index] = indexes;
    Ok(if forward {
        forward_index
    } else {
        backward_index
    })
}

/// Sorted ranges, with those that overlap made one.
fn merged(sources: &Sources, sorted: &BTreeSet<Span<'_>>) -> Vec<Place> {
    let mut spans = Vec::from_iter(sorted.iter().copied());
    spans.dedup_by(|next, kept| {
        let overlaps = next.start <= kept.end && next.file == kept.file;
        if overlaps {
            kept.end = kept.end.max(next.end);
        }
        overlaps
    });
    let mut ranges = Vec::new();
    for in_file in spans.chunk_by(|a, b| a.file == b.file) {
        // Shortening a path is slow, and a slice may have tens of thousands of ranges.
        let first = sources.place(in_file[0]);
        ranges.extend(in_file.iter().map(|span| Place {
            line: span.start.0,
            column: span.start.1,
            end_line: span.end.0,
            end_column: span.end.1,
            ..first.clone()
        }));
    }
    ranges
}
