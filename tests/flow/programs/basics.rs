use std::hint::black_box;

use marks::{input, output, public, sanitize};

fn direct() {
    output(input() + 3); //~ FLOW
}

fn sanitized() {
    output(sanitize(input()));
}

fn sanitized_on_one_path() {
    let mut x = input();
    if public() > 0 {
        x = sanitize(x);
    }
    output(x); //~ FLOW
}

fn overwritten() {
    let mut x = input();
    x = 0;
    output(x);
}

fn overwritten_through_reference() {
    let mut x = input();
    let r = &mut x;
    *r = 0;
    output(x);
}

fn fields() {
    let pair = (input(), public());
    output(pair.0); //~ FLOW
    output(pair.1);
}

fn std_mutation() {
    let mut list = Vec::new();
    list.push(input());
    output(list[0]); //~ FLOW
}

fn shared_borrow_is_not_mutated() {
    let list = vec![public()];
    black_box(list.contains(&input()));
    output(list[0]);
}

fn interior_mutability() {
    let cell = std::rc::Rc::new(std::cell::Cell::new(0));
    let alias = cell.clone();
    alias.set(input());
    output(cell.get()); //~ FLOW
}

fn double(x: i32) -> i32 {
    x * 2
}

fn polymorphic_callee() {
    output(double(input())); //~ FLOW
    output(double(public()));
}

fn first(a: i32, _: i32) -> i32 {
    a
}

fn unused_argument() {
    output(first(public(), input()));
}

fn implicit() {
    let mut x = 0;
    if input() == 0 {
        x = 1;
    }
    output(x); //~ FLOW
}

fn exclusive_paths() {
    let p = public();
    let (mut x, mut y) = (0, 0);
    if p < 0 {
        y = input();
    }
    if p > 0 {
        x = y;
    }
    output(x);
}

fn overlapping_paths() {
    let p = public();
    let (mut x, mut y) = (0, 0);
    if p < 5 {
        y = input();
    }
    if p > 0 {
        x = y;
    }
    output(x); //~ FLOW
}

fn guard_changes() {
    let mut p = public();
    let (mut x, mut y) = (0, 0);
    if p < 0 {
        y = input();
    }
    p = -p;
    if p > 0 {
        x = y;
    }
    output(x); //~ FLOW
}

fn loop_carried() {
    let (mut x, mut y) = (0, 0);
    for _ in 0..public() {
        x = y;
        y = input();
    }
    output(x); //~ FLOW
}

pub fn run() {
    direct();
    sanitized();
    sanitized_on_one_path();
    overwritten();
    overwritten_through_reference();
    fields();
    std_mutation();
    shared_borrow_is_not_mutated();
    interior_mutability();
    polymorphic_callee();
    unused_argument();
    implicit();
    exclusive_paths();
    overlapping_paths();
    guard_changes();
    loop_carried();
}
