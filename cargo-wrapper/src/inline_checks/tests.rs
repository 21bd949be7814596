//! Which checks a few lines of assembly get. tests/cli/checked_c.rs runs real ones.

use super::with_checks;

const TABLE: &str = "\t.section\t.rodata\n\t.size\ttable, 1024\ntable:\n\t.zero\t1024\n";

/// `body` has gcc's instructions and labels, with semicolons between.
fn checked(body: &str) -> anyhow::Result<String> {
    let line = |text: &str| match text.trim() {
        label if label.ends_with(':') || label.starts_with('#') => format!("{label}\n"),
        other => format!("\t{}\n", other.replacen(' ', "\t", 1)),
    };
    let body = String::from_iter(body.split(';').map(line));
    let text = format!("\t.text\nf:\n\t.cfi_startproc\n{body}\tret\n\t.cfi_endproc\n{TABLE}");
    with_checks(&text, "cc".as_ref())
}

/// What the runtime may be asked, such as `read 8 at 0(%rdi)`.
fn questions(body: &str) -> Vec<String> {
    let between = |line: &str, before: &str, after: &str| {
        Some(line.split_once(before)?.1.split_once(after)?.0.to_owned())
    };
    let question = |line: &str| {
        let verb = between(line, "call *cordon_inline_", "@")?;
        let size = between(line, "movl $", ",").unwrap_or("many".to_owned());
        let address = between(line, "leaq ", ", %r11")?;
        Some(format!("{} {size} at {address}", verb.split_once('_')?.1))
    };
    checked(body)
        .unwrap()
        .lines()
        .filter_map(question)
        .collect()
}

#[test]
fn each_byte_that_is_touched_is_asked_about() {
    let cases: &[(&str, &[&str])] = &[
        (
            "movl 4(%rdi), %eax; addl (%rdi), %eax",
            &["read 8 at 0(%rdi)"],
        ),
        (
            "movb (%rdi), %al; addq $2, %rdi; movb (%rdi), %al",
            &["read 3 at 0(%rdi)"],
        ),
        (
            "movl (%rdi), %eax; movl %eax, (%rdi)",
            &["write 4 at 0(%rdi)"],
        ),
        (
            "movq (%rdi), %rax; movb %al, (%rdi)",
            &["read 8 at 0(%rdi)", "write 1 at 0(%rdi)"],
        ),
        (
            "movq (%rdi), %rdi; movq (%rdi), %rax",
            &["read 8 at 0(%rdi)", "read 8 at 0(%rdi)"],
        ),
        (
            "movb (%rdi), %al; movb 999(%rdi), %al",
            &["read 1 at 0(%rdi)", "read 1 at 999(%rdi)"],
        ),
        (
            "movb (%rdi), %al; addl $1, %edi; movb (%rdi), %al",
            &["read 1 at 0(%rdi)"; 2],
        ),
        (
            "movb (%rdi), %al; mulq %rdx; movb (%rdi,%rdx), %al",
            &["read 1 at 0(%rdi)", "read 1 at 0(%rdi,%rdx,1)"],
        ),
        (
            "rep movsq",
            &["write many at 0(%rdi)", "read many at 0(%rsi)"],
        ),
        ("call *8(%rax)", &["read 8 at 8(%rax)"]),
        ("vmovntdq %ymm0, (%rdi)", &["write 32 at 0(%rdi)"]),
        ("leaq 8(%rdi), %rax; prefetcht0 (%rax)", &[]),
    ];
    for (body, expected) in cases {
        assert_eq!(questions(body), *expected, "{body}");
    }
}

#[test]
fn a_check_stands_for_a_later_one_only_on_every_way_there() {
    let (first, second) = ("movq (%rdi), %rax", "movl 4(%rdi), %eax");
    for (body, count) in [
        (format!("{first}; je .L1; incq %rsi; .L1:; {second}"), 1),
        (format!("je .L1; {first}; .L1:; {second}"), 2),
        (format!("{first}; je .L1; incq %rdi; .L1:; {second}"), 2),
        (
            format!("{first}; .L1:; {second}; addq $4, %rdi; jne .L1"),
            2,
        ),
        (format!("{first}; call g; {second}"), 2),
        (format!("{first}; #APP; cpuid; #NO_APP; {second}"), 2),
        (format!("{first}; leaq .L1(%rip), %rcx; .L1:; {second}"), 2),
        (format!("{first}; je .L1; .L1:; movl %eax, 4(%rdi)"), 2),
    ] {
        assert_eq!(questions(&body).len(), count, "{body}");
    }
}

#[test]
fn only_constant_places_in_the_frame_or_a_static_go_unchecked() {
    let frame = "subq $24, %rsp; .cfi_def_cfa_offset 32";
    for (body, count) in [
        (format!("{frame}; movq %rax, 16(%rsp)"), 0),
        (format!("{frame}; movq %rax, 32(%rsp)"), 1),
        (format!("{frame}; movb %al, (%rsp,%rdi)"), 1),
        ("movq %rax, -8(%rbp)".to_owned(), 1),
        ("movl 1020+table(%rip), %eax".to_owned(), 0),
        ("movl 1021+table(%rip), %eax".to_owned(), 1),
        (
            "leaq table(%rip), %rbx; je .L1; .L1:; movl 8(%rbx), %eax".to_owned(),
            0,
        ),
        (
            "leaq table(%rip), %rbx; call g; movl 8(%rbx), %eax".to_owned(),
            1,
        ),
    ] {
        assert_eq!(questions(&body).len(), count, "{body}");
    }
    let indexed = checked("leaq table(%rip), %rax; movl 4(%rax,%rdi,4), %eax").unwrap();
    assert!(indexed.contains("cmpq $254, %rdi; ja"), "{indexed}");
}

#[test]
fn flags_that_are_in_use_are_kept() {
    let moved = checked("cmpl %eax, %esi; cmovl (%rdi), %eax").unwrap();
    assert!(moved.find("testb") < moved.find("cmpl") && !moved.contains("lahf"));
    let saved = checked("cmpl %eax, %esi; movq %rdx, %rdi; cmovl (%rdi), %eax").unwrap();
    assert!(saved.contains("lahf"), "{saved}");
    // A string instruction reads only the flag for its direction.
    assert!(
        !checked(".L1:; movl (%rdi), %eax; rep stosq")
            .unwrap()
            .contains("lahf")
    );
}

#[test]
fn what_cannot_be_checked_is_refused() {
    for body in [
        "vpgatherdd %ymm2, (%rdi,%ymm1,4), %ymm0",
        "vmovdqu8 %zmm0, (%rdi){%k1}",
        "vmaskmovps (%rdi), %ymm1, %ymm0",
        "maskmovdqu %xmm1, %xmm0",
        "btq %rax, (%rdi)",
        "repz cmpsb",
        "movl (%edi), %eax",
        "movq %gs:(%rdi), %rax",
        "movq %rax, %r10",
        "#APP; movq %rax, %r11; #NO_APP",
        "jmp .L9",
        "frobnicate %rax",
    ] {
        assert!(checked(body).is_err(), "{body}");
    }
}

#[test]
fn a_file_is_self_contained_only_if_all_that_it_runs_is_known() {
    for (body, expected) in [
        ("call g@PLT; call *g@GOTPCREL(%rip)", true),
        ("#APP; cmp %eax, %ebx; cmova %rcx, %rdx; #NO_APP", true),
        (
            "jmp *%rax; .section .rodata; .L2:; .long .L1-.L2; .text; .L1:",
            true,
        ),
        ("#APP; movq (%rax), %rax; #NO_APP", false),
        ("#APP; syscall; #NO_APP", false),
        ("call *%rax", false),
        ("jmp *%rax", false),
    ] {
        let is_marked = checked(body).unwrap().contains(super::SELF_CONTAINED);
        assert_eq!(is_marked, expected, "{body}");
    }
}
