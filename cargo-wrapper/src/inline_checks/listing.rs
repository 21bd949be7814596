//! Reads gcc's assembly as a row of steps. The entry point is [`Listing::read`].

mod data;
mod inline_assembly;
mod unwind_table;

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;

use anyhow::{Result, bail, ensure};

use self::data::Data;
pub use self::unwind_table::Frame;
use self::unwind_table::UnwindTable;
use super::decode::{self, Control, Effect};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An index into [`Listing::effects`], and the step that it jumps to.
    Instruction(usize, Option<usize>),
    /// A label that only this function's own jumps name.
    Label,
    /// A label in a table, which a jump through a pointer may reach.
    Case,
    /// A function's start, or any other place that code may reach with any registers.
    Entry,
    /// Inline assembly. If it is plain, it only computes with the registers that gcc gave it.
    Assembly { is_plain: bool },
}

pub struct Step {
    pub kind: Kind,
    /// What is added before the step goes before this line.
    pub line: usize,
    /// What is added after it goes before this one, past the labels and notes that belong to it.
    pub line_after: usize,
    pub frame: Frame,
}

pub struct Listing<'a> {
    pub lines: Vec<&'a str>,
    pub steps: Vec<Step>,
    effects: Vec<Effect<'a>>,
    /// The least size of each of the file's own statics and constants.
    pub sizes: HashMap<&'a str, u64>,
    /// It has no code that goes unchecked, and calls only functions that it names.
    pub is_self_contained: bool,
}

impl<'a> Listing<'a> {
    pub fn read(assembly: &'a str, gcc: &OsStr) -> Result<Self> {
        let lines = Vec::from_iter(assembly.lines());
        let mut reader = Reader::default();
        for (at, line) in lines.iter().enumerate() {
            reader.read(at, line)?;
        }
        let effects = decode::effects(&reader.instructions, gcc)?;
        let mut listing = Listing {
            steps: reader.steps(lines.as_slice())?,
            lines,
            effects,
            is_self_contained: !reader.has_unchecked_code,
            sizes: reader.data.sizes(),
        };
        listing.finish(&reader.switches)?;
        Ok(listing)
    }

    pub fn effect(&self, step: usize) -> Option<&Effect<'a>> {
        match self.steps[step].kind {
            Kind::Instruction(number, _) => Some(&self.effects[number]),
            _ => None,
        }
    }

    pub fn control(&self, step: usize) -> Control {
        self.effect(step).map_or(Control::Next, |it| it.control)
    }

    /// Does what needs both the steps and their effects.
    fn finish(&mut self, switches: &HashSet<usize>) -> Result<()> {
        let (mut grown, mut follows_prefix) = (0, false);
        for at in 0..self.steps.len() {
            if self.lines[self.steps[at].line].contains(".cfi_startproc") {
                grown = 0;
            }
            self.steps[at].frame.grown = grown;
            let Some(effect) = self.effect(at) else {
                continue;
            };
            let is_call = effect.control == Control::Call;
            ensure!(!follows_prefix || is_call, "a prefix stands alone");
            follows_prefix = effect.control == Control::Prefix;
            grown += effect.growth;
            self.is_self_contained &= match effect.control {
                Control::CallThroughPointer => false,
                Control::JumpThroughPointer => switches.contains(&self.steps[at].line),
                _ => true,
            };
        }
        Ok(())
    }
}

/// A step, until all labels are known.
enum Found<'a> {
    Instruction(usize, Option<&'a str>),
    Label(&'a str),
    Other(Kind),
}

#[derive(Default)]
struct Reader<'a> {
    found: Vec<(Found<'a>, usize, Frame)>,
    /// Each text once.
    instructions: Vec<&'a str>,
    numbers: HashMap<&'a str, usize>,
    section: &'a str,
    /// The section of the function that is being read.
    code: Option<&'a str>,
    /// Set while the lines are inline assembly.
    assembly: Option<inline_assembly::Block>,
    unwind_table: UnwindTable,
    data: Data<'a>,
    /// The labels that are named in a table, and those named anywhere else but in a jump.
    cases: HashSet<&'a str>,
    entries: HashSet<&'a str>,
    /// The lines of the jumps that a table of cases follows.
    switches: HashSet<usize>,
    has_unchecked_code: bool,
}

impl<'a> Reader<'a> {
    fn read(&mut self, at: usize, line: &'a str) -> Result<()> {
        let text = line.trim();
        match (text, &mut self.assembly) {
            ("#APP", None) => self.assembly = Some(inline_assembly::Block::default()),
            ("#NO_APP", Some(_)) => self.end_assembly(at)?,
            (_, Some(block)) => {
                block.read(text);
                self.has_unchecked_code |= !block.is_plain();
                self.entries.extend(local_labels(text));
                // gcc's own notes may come before it says that the assembly is over.
                if self.code.is_some() {
                    ensure!(text != ".cfi_endproc", "a function ends in assembly");
                    self.unwind_table.read(text)?;
                }
            }
            _ if text.is_empty() || text.starts_with('#') => {}
            _ if line.starts_with(char::is_whitespace) && text.starts_with('.') => {
                self.directive(at, text)?;
            }
            _ => self.label_or_instruction(at, text)?,
        }
        Ok(())
    }

    fn add(&mut self, found: Found<'a>, at: usize) {
        self.found.push((found, at, self.unwind_table.frame()));
    }

    fn is_in_code(&self) -> bool {
        self.code == Some(self.section)
    }

    fn end_assembly(&mut self, at: usize) -> Result<()> {
        let block = self.assembly.take().unwrap_or_default();
        if self.is_in_code() && !block.is_empty() {
            ensure!(!block.names_our_registers, "assembly uses %r10 or %r11");
            let is_plain = block.is_plain();
            self.add(Found::Other(Kind::Assembly { is_plain }), at);
        }
        Ok(())
    }

    fn directive(&mut self, at: usize, text: &'a str) -> Result<()> {
        let (name, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        match name {
            ".text" | ".data" | ".bss" => self.section = name,
            ".section" => self.section = rest.trim().split(',').next().unwrap_or_default(),
            ".cfi_startproc" => {
                (self.code, self.unwind_table) = (Some(self.section), UnwindTable::default());
                self.add(Found::Other(Kind::Entry), at);
            }
            ".cfi_endproc" => self.code = None,
            ".previous" | ".pushsection" | ".subsection" | ".intel_syntax" => {
                bail!("it has {name}")
            }
            // In a static program its resolver runs before the thread has any variables.
            ".type" if rest.contains("@gnu_indirect_function") => bail!("it defines an `ifunc`"),
            _ if name.starts_with(".cfi_") => self.unwind_table.read(text)?,
            _ if self.section.starts_with(".debug") || name == ".loc" => return Ok(()),
            ".long" | ".quad" if !self.section.starts_with(".gcc_except_table") => {
                if self.code.is_some() && rest.trim().starts_with(".L") {
                    let mut lines = self.found.iter().rev();
                    let jump = lines.find(|it| matches!(it.0, Found::Instruction(..)));
                    self.switches.extend(jump.map(|it| it.1));
                }
                self.cases.extend(local_labels(rest));
            }
            ".string" | ".ascii" => {}
            _ => self.entries.extend(local_labels(rest)),
        }
        self.data.directive(name, rest.trim());
        Ok(())
    }

    fn label_or_instruction(&mut self, at: usize, text: &'a str) -> Result<()> {
        let text = text.split('#').next().unwrap_or_default().trim_end();
        if let Some(label) = text.strip_suffix(':') {
            match self.is_in_code() {
                true => self.add(Found::Label(label), at),
                false => self.data.label(label),
            }
            return Ok(());
        }
        ensure!(self.is_in_code(), "`{text}` is in no function");
        let (name, operand) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let is_direct = (name.starts_with('j') || name == "call") && !operand.starts_with('*');
        ensure!(!operand.starts_with("__x86_"), "it jumps through a thunk");
        if !is_direct {
            self.entries.extend(local_labels(operand));
        }
        let key = if is_direct { name } else { text };
        let number = *self.numbers.entry(key).or_insert_with(|| {
            self.instructions.push(text);
            self.instructions.len() - 1
        });
        self.add(Found::Instruction(number, is_direct.then_some(operand)), at);
        Ok(())
    }

    fn steps(&self, lines: &[&str]) -> Result<Vec<Step>> {
        let targets: HashSet<&str> = (self.found.iter())
            .filter_map(|it| match it.0 {
                Found::Instruction(_, target) => target,
                _ => None,
            })
            .collect();
        let kind_of = |label: &str| match () {
            _ if self.entries.contains(label) || !label.starts_with(".L") => Some(Kind::Entry),
            _ if self.cases.contains(label) => Some(Kind::Case),
            _ => targets.contains(label).then_some(Kind::Label),
        };
        let is_step =
            |it: &&(Found, _, _)| !matches!(it.0, Found::Label(it) if kind_of(it).is_none());
        let found = Vec::from_iter(self.found.iter().filter(is_step));
        let mut places = HashMap::new();
        for (at, (step, ..)) in found.iter().enumerate() {
            if let Found::Label(label) = step {
                places.insert(*label, at);
            }
        }
        let step = |(at, &&(ref step, line, frame)): (usize, &&(Found, usize, Frame))| {
            let kind = match *step {
                Found::Instruction(number, target) => {
                    let place = target.and_then(|it| places.get(it).copied());
                    let is_local = |it: &str| it.starts_with(".L") && !it.starts_with(".LTHUNK");
                    let is_jump = self.instructions[number].starts_with('j');
                    ensure!(
                        is_jump && place.is_some() || !target.is_some_and(is_local),
                        "`{}` leads to an unknown place",
                        lines[line].trim()
                    );
                    Kind::Instruction(number, place)
                }
                Found::Label(label) => kind_of(label).unwrap_or(Kind::Label),
                Found::Other(kind) => kind,
            };
            let next = found.get(at + 1).map_or(lines.len(), |it| it.1);
            let line_after = (line + 1..next).find(|it| !is_note(lines[*it]));
            let line_after = line_after.unwrap_or(next);
            Ok(Step {
                kind,
                line,
                line_after,
                frame,
            })
        };
        found.iter().enumerate().map(step).collect()
    }
}

/// It describes the place where it stands, for a debugger or an unwinder.
fn is_note(line: &str) -> bool {
    let text = line.trim();
    text.starts_with(".L") || text.starts_with(".cfi_") && text != ".cfi_endproc"
}

fn local_labels(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|it: char| !it.is_alphanumeric() && !"._".contains(it));
    words.filter(|word| word.starts_with(".L"))
}
