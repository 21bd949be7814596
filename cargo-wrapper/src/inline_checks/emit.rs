//! Writes the assembly out with its checks. The entry point is [`write`].

use cordon_layout::Layout;
use cordon_layout::thread::{ALLOWED, BORDER, MAY_READ, MAY_WRITE};

use super::checks::{Check, Test};
use super::decode::{Access, Size};
use super::listing::Listing;
use super::operand::{Address, Register};

/// A section that no program is linked with. It says that the object file was checked this way.
pub const MARK: &str = ".cordon.inline";
/// What that section holds if the file has no unchecked code, and calls nothing through a pointer.
pub const SELF_CONTAINED: &str = "self-contained";

/// It says where the runtime's words lie from the thread's pointer.
const OFFSET: &str = "cordon_current_library_offset";

/// An offset this small leads from an allowed slot into a gap at worst.
const SMALL_OFFSET: u64 = 4096;

/// gcc keeps nothing below the stack pointer, and the kernel leaves those 128 bytes alone.
const SAVE_FLAGS: &str = "movq %rax, -8(%rsp); lahf; seto %al";
const RESTORE_FLAGS: &str = "addb $127, %al; sahf; movq -8(%rsp), %rax";

pub fn write(listing: &Listing<'_>, checks: &[Check<'_>], table_loads: &[usize]) -> String {
    let load = format!(
        "\t{}; movq %fs:{ALLOWED}(%r10), %r10\n",
        load_offset("%r10")
    );
    let loads = (table_loads.iter()).map(|step| (listing.steps[*step].line_after, load.clone()));
    let checks = (checks.iter().enumerate())
        .map(|(number, check)| (listing.steps[check.step].line, text_of(check, number)));
    // The sort is stable, so a load comes before a check at the same line.
    let mut added = Vec::from_iter(loads.chain(checks));
    added.sort_by_key(|it| it.0);
    let mut added = added.into_iter().peekable();
    let mut text = String::new();
    for (at, line) in listing.lines.iter().enumerate() {
        while let Some((_, addition)) = added.next_if(|it| it.0 == at) {
            text += &addition;
        }
        text.extend([line, "\n"]);
    }
    let content = if listing.is_self_contained {
        SELF_CONTAINED
    } else {
        ""
    };
    text + &stand_ins() + &format!("\t.section {MARK},\"e\",@progbits\n\t.ascii \"{content}\"\n")
}

/// To name the thread's variable itself could make `dlopen` refuse a shared library.
fn load_offset(register: &str) -> String {
    format!("movq {OFFSET}@GOTPCREL(%rip), {register}; movq ({register}), {register}")
}

/// The rare path lies after the section's other code. The runtime finds the access by the jump back,
/// so that has one form.
fn text_of(check: &Check<'_>, number: usize) -> String {
    let [suspect, passed] = ["suspect", "passed"].map(|it| format!(".Lcordon_{it}{number}"));
    let Some(test) = quick_test(check, &suspect) else {
        return format!("\t{}\n", ask_runtime(&check.access, "check"));
    };
    let entry = if check.test == Test::Slot {
        "suspect"
    } else {
        "check"
    };
    let ask = ask_runtime(&check.access, entry);
    let restore = if check.test == Test::SlotKeepingFlags {
        RESTORE_FLAGS
    } else {
        ""
    };
    format!(
        "\t{test}; {restore}\n{passed}:\n\t.subsection 1\n{suspect}:\n\
         \t{restore}; {ask}; .byte 0xe9; .long {passed}-.-4\n\t.subsection 0\n"
    )
}

fn quick_test(check: &Check<'_>, suspect: &str) -> Option<String> {
    let Access {
        address,
        size: Size::Bytes(size),
        writes,
    } = check.access
    else {
        return None;
    };
    let into_scratch = format!("leaq {address}, %r11");
    let start = match (address.base, address.index, address.is_plain()) {
        (Some(base), None, true) if address.offset.unsigned_abs() <= SMALL_OFFSET => {
            format!("movq {base}, %r11")
        }
        _ => into_scratch.clone(),
    };
    let (bits, flag) = (
        Layout::X86_64.slot_bits,
        if writes { MAY_WRITE } else { MAY_READ },
    );
    let of_slot = format!("shrq ${bits}, %r11; testb ${flag}, (%r10,%r11); je {suspect}");
    Some(match check.test {
        Test::Slot => format!("{start}; {of_slot}"),
        Test::SlotKeepingFlags => format!("{start}; {SAVE_FLAGS}; {of_slot}"),
        Test::Index(index, most) => format!("cmpq ${most}, {index}; ja {suspect}"),
        Test::InStatic(symbol, most) => {
            let base = address
                .base
                .map_or(String::new(), |it| format!("addq {it}, %r11; "));
            let rest = Address {
                base: Some(Register::SCRATCH),
                ..address
            };
            format!(
                "leaq {symbol}(%rip), %r11; negq %r11; {base}leaq {rest}, %r11; \
                 cmpq ${most}, %r11; ja {suspect}"
            )
        }
        Test::InFrame(most) => {
            format!("{into_scratch}; subq %rsp, %r11; cmpq ${most}, %r11; ja {suspect}")
        }
        Test::UnderFramePointer => format!(
            "{into_scratch}; cmpq %rsp, %r11; jb {suspect}; \
             addq ${size}, %r11; cmpq %rbp, %r11; ja {suspect}"
        ),
        // With no border on this stack the difference is vast, and no frame of Rust's is known here.
        Test::UnderBorder => format!(
            "{}; movq %fs:{BORDER}(%r11), %r11; subq {}, %r11; cmpq ${}, %r11; jb {suspect}",
            load_offset("%r11"),
            address.base?,
            i32::try_from(address.offset + size.cast_signed()).ok()?,
        ),
        Test::None => return None,
    })
}

/// The runtime takes the address in `r11` and the size in `r10`, and leaves the table in `r10`. No
/// instruction here changes the flags.
fn ask_runtime(access: &Access<'_>, entry: &str) -> String {
    let address = access.address;
    let load = match (address.symbol, address.registers().next()) {
        (None, None) if !address.is_relative => format!("movabsq ${}, %r11", address.offset),
        _ => format!("leaq {address}, %r11"),
    };
    let in_thread = match address.is_in_thread {
        true => "movq %fs:0, %r10; leaq (%r10,%r11), %r11; ",
        false => "",
    };
    let size = match access.size {
        Size::Bytes(size) => format!("movl ${size}, %r10d"),
        Size::Repeated(each) => format!("leaq (,%rcx,{each}), %r10"),
    };
    let verb = if access.writes { "write" } else { "read" };
    format!("{load}; {in_thread}{size}; call *cordon_inline_{entry}_{verb}@GOTPCREL(%rip)")
}

/// For a program without the runtime. The thread's first word points at itself, so its own bytes serve as
/// the table, and a test at worst goes on to a function that does nothing.
fn stand_ins() -> String {
    const { assert!(ALLOWED == 0) };
    let names = ["suspect_read", "suspect_write", "check_read", "check_write"];
    let define = |name: &str| {
        let name = format!("cordon_inline_{name}");
        format!("\t.weak {name}\n\t.type {name},@function\n{name}:\n")
    };
    format!(
        "\t.section .bss.cordon_offset,\"awG\",@nobits,{OFFSET}.stand_in,comdat
\t.weak {OFFSET}
\t.type {OFFSET},@object
\t.size {OFFSET},8
\t.balign 8
{OFFSET}: .zero 8
\t.section .text.cordon_inline,\"axG\",@progbits,cordon_inline.stand_in,comdat
{}\tmovq %fs:0, %r10
\tret
",
        names.map(define).concat()
    )
}
