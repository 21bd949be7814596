//! Which objects share a heap, and which checks and libraries reach it.

mod support;

use std::collections::BTreeSet;

use cordon_link::{FunctionId, Options, Restriction};
use cordon_summaries::{Access, Doubt, Heap, Label, Node, Op};
use support::{Program, Writer, key, native, sealed};

fn written(f: &mut Writer) -> Node {
    let buffer = f.allocate();
    f.access(buffer, Access::Write);
    buffer
}

#[test]
fn a_check_reaches_only_what_comes_to_it() {
    let outcome = Program::new()
        .function("main", |f| _ = [written(f), written(f)])
        .link();
    let reads = |check, site| outcome.can_read(("main", check), ("main", site));
    assert_eq!(
        [reads(0, 0), reads(0, 1), reads(1, 0), reads(1, 1)],
        [true, false, false, true]
    );
    assert!(outcome.reach("main", 0).is_heap_only);
}

#[test]
fn a_check_that_is_given_a_variable_may_leave_the_heaps() {
    let main = |f: &mut Writer| {
        let pointer = written(f);
        let object = f.child(pointer, Label::Object);
        f.body.ops.push(Op::Outside { object });
    };
    assert!(
        !Program::new()
            .function("main", main)
            .link()
            .reach("main", 0)
            .is_heap_only
    );
}

#[test]
fn a_constructor_that_is_always_exposed_serves_each_caller_its_own_compartment() {
    let outcome = Program::new()
        .function("main", |f| {
            for buffer in [(); 2].map(|()| f.call("new", &[])) {
                f.access(buffer, Access::Write);
            }
        })
        .function("new", |f| {
            let buffer = written(f);
            f.returns(buffer);
        })
        .link();
    let [first, second] = [0, 1].map(|site| 1 << outcome.number("main", site).unwrap());
    assert_eq!(outcome.reach("main", 0).writes & (first | second), first);
    assert_eq!(
        outcome.reach("new", 0).writes & (first | second),
        first | second
    );
}

/// Loses a struct that owns a buffer in `field`, and makes a wild access.
fn lost_with(field: Label, is_opened: bool) -> support::Outcome {
    let main = |f: &mut Writer| {
        let (record, buffer) = (f.allocate(), f.allocate());
        let target = f.child(record, Label::Target);
        let slot = f.child(target, field);
        f.assign(slot, buffer);
        let (copy, wild) = (f.copy(record), f.node());
        [copy, wild]
            .into_iter()
            .for_each(|it| f.escape(it, Doubt::Integer));
        f.access(wild, Access::Write);
        let (key, is_deep) = (cordon_summaries::Key(7), false);
        f.body
            .ops
            .extend(is_opened.then_some(Op::Opened { key, is_deep }));
    };
    Program::new().function("main", main).link()
}

#[test]
fn a_sealed_field_stays_in_sight_unless_its_type_is_opened() {
    let outcome = lost_with(sealed(0), false);
    assert!(outcome.can_read(("main", 0), ("main", 0)));
    assert_eq!(outcome.heap("main", 1), Heap::Private);
    for outcome in [
        lost_with(Label::Field(0), false),
        lost_with(sealed(0), true),
    ] {
        assert!(outcome.can_read(("main", 0), ("main", 1)));
    }
}

#[test]
fn libraries_stay_apart_unless_they_share_a_symbol_or_use_prebuilt_code() {
    let program = Program::new().function("main", |f| {
        for library in ["zip", "png"] {
            let buffer = f.allocate();
            let copy = f.copy(buffer);
            f.foreign(library, &[copy]);
        }
    });
    let png_reaches_zips_buffer = |zip: &[&str], png: &[&str]| {
        let outcome = program.link_with(&native(&[("zip", zip), ("png", png)]));
        assert!(outcome.can_read(("main", 1), ("main", 1)));
        outcome.can_read(("main", 1), ("main", 0))
    };
    assert!(!png_reaches_zips_buffer(
        &["memcpy", "malloc"],
        &["__memcpy_chk", "powf"]
    ));
    assert!(!png_reaches_zips_buffer(&["pthread_create"], &[]));
    assert!(png_reaches_zips_buffer(&[], &["zip"]));
    assert!(png_reaches_zips_buffer(&["pthread_create"], &["getenv"]));
}

#[test]
fn a_library_is_wholly_checked_only_if_all_that_it_runs_is() {
    let program = Program::new().function("main", |f| {
        let buffer = f.allocate();
        f.foreign("zip", &[buffer]);
    });
    let is_wholly_checked = |uses: &[&str], self_contained: &[&str]| {
        let outcome = program.link_with(&Options {
            self_contained: self_contained.iter().map(|it| it.to_string()).collect(),
            ..native(&[("zip", uses), ("png", &[])])
        });
        let mut libraries = outcome.linked.compartments.libraries.iter();
        libraries.any(|it| it.packages.contains("zip") && it.is_wholly_checked)
    };
    assert!(is_wholly_checked(&["memcpy", "malloc"], &["zip"]));
    assert!(is_wholly_checked(&["png"], &["zip", "png"]));
    assert!(!is_wholly_checked(&["png"], &["zip"]));
    assert!(!is_wholly_checked(&[], &["png"]));
    assert!(!is_wholly_checked(&["strcpy"], &["zip"]));
    assert!(!is_wholly_checked(&["pthread_create"], &["zip"]));
}

#[test]
fn when_the_heaps_run_out_the_most_alike_share_one() {
    const ALIKE: u32 = 60;
    let outcome = Program::new().function("main", |f| {
        written(f);
        for nth in 0..ALIKE {
            let buffer = f.allocate();
            let users = (0..8).filter(|bit| (nth + 192) >> bit & 1 != 0);
            users.for_each(|bit| _ = f.call(&format!("user{bit}"), &[buffer]));
        }
    });
    let outcome = (0..8).fold(outcome, |program, bit| {
        program.function(&format!("user{bit}"), |f| {
            let buffer = f.param();
            f.access(buffer, Access::Write);
        })
    });
    let outcome = outcome.link();
    let heaps = &outcome.linked.compartments.heaps;
    assert_eq!(heaps.len(), 37);
    assert_eq!(heaps.iter().map(|it| it.signatures).sum::<u32>(), ALIKE + 1);
    assert!((0..8).all(|bit| !outcome.can_read((&format!("user{bit}"), 0), ("main", 0))));
}

#[test]
fn a_restriction_names_the_package_that_it_leaves_out() {
    let program = Program::new().function("main", |f| {
        let buffer = f.allocate();
        let copy = f.copy(buffer);
        f.foreign("zip", &[copy]);
    });
    let breaches = |allowed: &[&str]| {
        let restriction = Restriction {
            functions: [FunctionId {
                krate: 0,
                function: 0,
            }]
            .into(),
            owner: None,
            packages: allowed.iter().map(|it| it.to_string()).collect(),
        };
        let options = Options {
            restrictions: vec![restriction],
            ..native(&[("zip", &[])])
        };
        let breaches = program.link_with(&options).linked.breaches;
        assert!(breaches.iter().all(|it| it.allocation.reason.is_some()));
        BTreeSet::from_iter(breaches.into_iter().map(|it| it.package))
    };
    assert_eq!(breaches(&["zip"]), BTreeSet::new());
    assert_eq!(breaches(&["png"]), ["zip".to_owned()].into());
}

/// A pointer to the variable with key 7, which the check of its function writes.
fn written_variable(f: &mut Writer, is_buffer: bool) -> Node {
    let pointer = f.node();
    let (object, key) = (f.child(pointer, Label::Object), 7);
    f.body.ops.push(Op::Local {
        object,
        key,
        is_buffer,
    });
    f.access(pointer, Access::Write);
    pointer
}

#[test]
fn a_check_is_kept_off_the_stacks_exactly_if_its_variable_moves() {
    type Use = fn(&mut Writer, Node);
    let as_number: Use = |f, pointer| f.escape(pointer, Doubt::Integer);
    let to_prebuilt: Use = |f, pointer| f.foreign("gc_init", &[pointer]);
    for (is_buffer, other_use, moves) in [
        (false, (|_, _| ()) as Use, true),
        (true, as_number, false),
        (true, to_prebuilt, true),
        (false, to_prebuilt, false),
    ] {
        let main = |f: &mut Writer| {
            let pointer = written_variable(f, is_buffer);
            let copy = f.copy(pointer);
            other_use(f, copy);
        };
        let outcome = Program::new().function("main", main).link();
        let moved = outcome.linked.plans[0].moved_variables.get(&key("main"));
        let reach = outcome.reach("main", 0);
        assert_eq!((moved.is_some(), reach.is_off_stacks), (moves, moves));
        assert!(moved.is_none_or(|it| reach.writes >> it[&7] & 1 != 0));
    }
}
