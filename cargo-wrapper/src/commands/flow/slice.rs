//! `slice`: what can influence a value, or what it can influence. The entry point is [`run`].

use std::collections::BTreeSet;
use std::mem::ManuallyDrop;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clap::{Arg, ArgMatches};
use cordon_link::flow::{self, Question};
use serde::Serialize;

use super::text;
use crate::program::{Described, Place};
use crate::project::Project;
use crate::request::{Invocation, option, switch};
use crate::{pipeline, shell};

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
    fn resolve<'a>(&self, described: &'a Described) -> Result<&'a str> {
        let all = (described.summaries.iter()).flat_map(|it| &it.dependences.files);
        let all: BTreeSet<&str> = all.map(String::as_str).collect();
        let given = [self.file.as_str().into(), described.root.join(&self.file)];
        let found: Vec<&str> = match given.iter().find_map(|path| path.canonicalize().ok()) {
            Some(real) => (all.into_iter())
                .filter(|file| Path::new(file).canonicalize().is_ok_and(|it| it == real))
                .take(1)
                .collect(),
            None => (all.into_iter())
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
    // Freeing the graphs would take a good part of the answer's time.
    let described = ManuallyDrop::new(pipeline::describe_dependences(invocation, &project)?);
    let position @ Position { line, column, .. } = &options.position;
    let file = position.resolve(&described)?;
    position.check_within(&described.lines(file))?;
    let question = Question {
        file,
        position: (*line, *column),
        forward: options.forward,
        modular: options.modular,
    };
    let Some(slice) = flow::slice(&described.summaries, &described.libraries, &question) else {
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
        criterion: described.place(slice.criterion),
        coarse: false,
        ranges: merged(slice.spans.iter().map(|span| described.place(*span))),
    };
    match options.json {
        true => shell::print(&format!("{}\n", serde_json::to_string_pretty(&answer)?)),
        false => text::print(&text::slice(&described, &answer.criterion, &answer.ranges)),
    }
}

/// Sorted ranges, with those that overlap made one.
fn merged(sorted: impl Iterator<Item = Place>) -> Vec<Place> {
    let end = |place: &Place| (place.end_line, place.end_column);
    let mut ranges: Vec<Place> = sorted.collect();
    ranges.dedup_by(|next, kept| {
        let overlaps = next.file == kept.file && (next.line, next.column) <= end(kept);
        if overlaps {
            (kept.end_line, kept.end_column) = end(kept).max(end(next));
        }
        overlaps
    });
    ranges
}
