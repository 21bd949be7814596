//! What each instruction does. The entry point is [`effects`].
//!
//! The assembler turns the text into machine code, and a decoder answers from that. So no table of
//! instructions is kept here, and none can be missing from it.

use std::ffi::OsStr;
use std::fs;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use iced_x86::{
    Decoder, DecoderOptions, FlowControl, Instruction, InstructionInfo, InstructionInfoFactory,
    Mnemonic, OpAccess, OpKind, RflagsBits,
};
use object::{Object, ObjectSection};

use super::operand::{Address, Register};
use crate::process;

/// No instruction is this long.
const ROOM: usize = 16;
const FILLING: u8 = 0xcc;

/// The flags that a test changes.
const ARITHMETIC_FLAGS: u32 = RflagsBits::OF
    | RflagsBits::SF
    | RflagsBits::ZF
    | RflagsBits::AF
    | RflagsBits::CF
    | RflagsBits::PF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Bytes(u64),
    /// This many bytes, as often as `rcx` says.
    Repeated(u64),
}

#[derive(Clone, Copy, Debug)]
pub struct Access<'a> {
    pub address: Address<'a>,
    pub size: Size,
    pub writes: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Control {
    #[default]
    Next,
    Jump,
    Branch,
    JumpThroughPointer,
    Call,
    CallThroughPointer,
    /// `endbr64`, which must come first where an indirect branch lands.
    Landing,
    /// A prefix on a line of its own.
    Prefix,
    End,
}

#[derive(Clone, Debug, Default)]
pub struct Effect<'a> {
    pub accesses: Vec<Access<'a>>,
    pub control: Control,
    pub flags_read: u32,
    pub flags_changed: u32,
    /// A bit for each register.
    changed: u16,
    /// All 64 bits of the register get this sum.
    pub sum: Option<(Register, Address<'a>)>,
    /// How far it moves the stack pointer down.
    pub growth: u64,
}

impl Effect<'_> {
    pub fn changes(&self, register: Register) -> bool {
        self.changed >> register.0 & 1 != 0
    }
}

pub fn effects<'a>(instructions: &[&'a str], gcc: &OsStr) -> Result<Vec<Effect<'a>>> {
    let code = assemble(instructions, gcc)?;
    ensure!(
        code.len() == ROOM * instructions.len(),
        "a line is not one instruction"
    );
    let mut factory = InstructionInfoFactory::new();
    let of_line = |(text, bytes): (&&'a str, &[u8])| {
        let instruction = Decoder::new(64, bytes, DecoderOptions::NONE).decode();
        let is_all = bytes[instruction.len()..].iter().all(|it| *it == FILLING);
        let effect = match is_all && !instruction.is_invalid() {
            true => effect(text, &instruction, factory.info(&instruction)),
            false => Err(anyhow::anyhow!("it is not one known instruction")),
        };
        effect.with_context(|| format!("cannot check `{text}`"))
    };
    (instructions.iter().zip(code.chunks(ROOM)))
        .map(of_line)
        .collect()
}

fn assemble(instructions: &[&str], gcc: &OsStr) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir()?;
    let [source, object] = ["lines.s", "lines.o"].map(|name| folder.path().join(name));
    let padded = |line: &&str| format!("{line}\n.balign {ROOM},{FILLING}\n");
    fs::write(&source, String::from_iter(instructions.iter().map(padded)))?;
    process::capture(
        Command::new(gcc)
            .arg("-c")
            .arg(source)
            .arg("-o")
            .arg(&object),
    )?;
    let bytes = fs::read(object)?;
    let file = object::File::parse(&*bytes)?;
    let is_x86_64 = file.architecture() == object::Architecture::X86_64;
    ensure!(is_x86_64, "it is for another processor");
    let code = file.section_by_name(".text").context("it has no code")?;
    Ok(code.data()?.to_vec())
}

fn effect<'a>(
    text: &'a str,
    instruction: &Instruction,
    info: &InstructionInfo,
) -> Result<Effect<'a>> {
    let mut changed = 0;
    for used in info.used_registers() {
        let Some(register) = general(used.register().full_register()) else {
            continue;
        };
        let is_ours = [Register::TABLE, Register::SCRATCH].contains(&register);
        ensure!(!is_ours || is_stack_probe(text), "it uses {register}");
        changed |= u16::from(!matches!(
            used.access(),
            OpAccess::Read | OpAccess::CondRead
        )) << register.0;
    }
    let sum = sum(text, instruction);
    let growth = match sum {
        Some((Register::STACK, it)) if it.base == Some(Register::STACK) => -it.offset,
        _ => -i64::from(instruction.stack_pointer_increment()),
    };
    let control = control(text, instruction)?;
    let is_call = matches!(control, Control::Call | Control::CallThroughPointer);
    Ok(Effect {
        accesses: accesses(text, instruction, info)?,
        control,
        flags_read: instruction.rflags_read() & ARITHMETIC_FLAGS,
        flags_changed: if is_call {
            !0
        } else {
            instruction.rflags_modified()
        },
        changed,
        sum,
        growth: if is_call { 0 } else { growth.max(0) as u64 },
    })
}

/// gcc's loop that touches each page of a large frame keeps its end in `r11`. It needs no check.
fn is_stack_probe(text: &str) -> bool {
    text == "cmpq\t%r11, %rsp" || text.starts_with("leaq\t-") && text.ends_with("(%rsp), %r11")
}

fn general(register: iced_x86::Register) -> Option<Register> {
    (register.is_gpr64()).then(|| Register(register.number() as u8))
}

fn control(text: &str, instruction: &Instruction) -> Result<Control> {
    // Under `-fno-plt` a function is still called by its name.
    let is_named = text.ends_with("@GOTPCREL(%rip)") || text.contains("@TLSCALL");
    Ok(match instruction.flow_control() {
        _ if instruction.mnemonic() == Mnemonic::Endbr64 => Control::Landing,
        // The filling has become its instruction.
        FlowControl::Interrupt if !text.starts_with("int") => Control::Prefix,
        FlowControl::Next => Control::Next,
        FlowControl::UnconditionalBranch => Control::Jump,
        FlowControl::ConditionalBranch if instruction.is_jcc_short_or_near() => Control::Branch,
        FlowControl::IndirectBranch if is_named => Control::End,
        FlowControl::IndirectBranch => Control::JumpThroughPointer,
        FlowControl::Call if instruction.is_call_near() => Control::Call,
        FlowControl::IndirectCall if is_named => Control::Call,
        FlowControl::IndirectCall => Control::CallThroughPointer,
        FlowControl::Return | FlowControl::Exception => Control::End,
        _ => bail!("it goes on in an unknown way"),
    })
}

fn address<'a>(text: &'a str, instruction: &Instruction) -> Result<Address<'a>> {
    let register = |it: iced_x86::Register| match it {
        iced_x86::Register::None | iced_x86::Register::RIP => Ok(None),
        _ => (general(it).map(Some)).context("its address is in a vector or a short register"),
    };
    let segment = instruction.segment_prefix();
    ensure!(segment != iced_x86::Register::GS, "it uses `gs`");
    let scale = instruction.memory_index_scale() as u8;
    let address = Address {
        base: register(instruction.memory_base())?,
        index: register(instruction.memory_index())?.map(|it| (it, scale)),
        is_relative: instruction.is_ip_rel_memory_operand(),
        is_in_thread: segment == iced_x86::Register::FS,
        ..Address::in_text(text)?
    };
    let agrees = address.offset.cast_unsigned() == instruction.memory_displacement64();
    ensure!(agrees || address.symbol.is_some(), "its offset is misread");
    Ok(address)
}

fn accesses<'a>(
    text: &'a str,
    instruction: &Instruction,
    info: &InstructionInfo,
) -> Result<Vec<Access<'a>>> {
    let bytes = instruction.memory_size().size() as u64;
    let mut accesses = Vec::new();
    for (operand, kind) in (0..).zip(instruction.op_kinds()) {
        let through = |base: Register| Address {
            base: Some(base),
            ..Address::default()
        };
        let access = info.op_access(operand);
        let address = match kind {
            OpKind::Memory if access == OpAccess::NoMemAccess => continue,
            OpKind::Memory if access == OpAccess::None => continue,
            OpKind::Memory => address(text, instruction)?,
            OpKind::MemorySegRSI if is_copy(text) => through(Register::SOURCE),
            OpKind::MemoryESRDI if is_copy(text) => through(Register::DESTINATION),
            _ => continue,
        };
        let size = match kind != OpKind::Memory && instruction.has_rep_prefix() {
            true => Size::Repeated(bytes),
            false => Size::Bytes(bytes),
        };
        let writes = !matches!(access, OpAccess::Read | OpAccess::CondRead);
        accesses.push(Access {
            address,
            size,
            writes,
        });
    }
    // A push, a pop, a call or a return stays at the end of the function's own frame.
    let on_stack = usize::from(instruction.is_stack_instruction());
    ensure!(
        info.used_memory().len() <= accesses.len() + on_stack,
        "it touches memory that it does not name"
    );
    let is_masked = instruction.op_mask() != iced_x86::Register::None || text.contains("maskmov");
    let is_bit_string = matches!(
        instruction.mnemonic(),
        Mnemonic::Bt | Mnemonic::Bts | Mnemonic::Btr | Mnemonic::Btc
    ) && instruction.op1_kind() == OpKind::Register;
    ensure!(
        accesses.is_empty() || bytes != 0 && !is_masked && !is_bit_string,
        "the bytes that it touches depend on a register"
    );
    // The linker makes these words for the compiler, and rewrites the instructions around them.
    let is_linkers =
        |symbol: &str| symbol.contains("@TLSCALL") || symbol.to_lowercase().contains("@got");
    accesses.retain(|it| !it.address.symbol.is_some_and(is_linkers));
    Ok(accesses)
}

/// `movs` and `stos` touch all that they are told to, unlike `cmps` and `scas`.
fn is_copy(text: &str) -> bool {
    let name = text.rsplit([' ', '\t', ';']).next().unwrap_or_default();
    name.starts_with("movs") || name.starts_with("stos")
}

fn sum<'a>(text: &'a str, instruction: &Instruction) -> Option<(Register, Address<'a>)> {
    let register = |operand: u32| {
        let is_one =
            operand < instruction.op_count() && instruction.op_kind(operand) == OpKind::Register;
        is_one
            .then(|| general(instruction.op_register(operand)))
            .flatten()
    };
    let to = register(0)?;
    let of = |base: Register, offset: i64, index: Option<(Register, u8)>| Address {
        base: Some(base),
        offset,
        index,
        ..Address::default()
    };
    // Until it is linked, a symbol's value reads as zero.
    let number = (text.split_once('$')).and_then(|it| it.1.split(',').next()?.parse::<i64>().ok());
    let sum = match (instruction.mnemonic(), register(1), number) {
        (Mnemonic::Lea, ..) => address(text, instruction).ok(),
        (Mnemonic::Mov, Some(from), _) => Some(of(from, 0, None)),
        (Mnemonic::Add, Some(other), _) => Some(of(to, 0, Some((other, 1)))),
        (Mnemonic::Add, _, Some(number)) => Some(of(to, number, None)),
        (Mnemonic::Sub, _, Some(number)) => Some(of(to, -number, None)),
        (Mnemonic::Inc, ..) => Some(of(to, 1, None)),
        (Mnemonic::Dec, ..) => Some(of(to, -1, None)),
        _ => None,
    };
    Some((to, sum?))
}
