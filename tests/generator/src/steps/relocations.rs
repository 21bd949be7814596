//! Values that lie in the heap, or move there, where the source shows no allocation.

use super::{Layer, NOTHING, SEND, STATIC, Step, layer, step};

/// Expressions that give back the `x` that they were given.
pub const RELOCATIONS: &[Step] = &[
    step(
        "arc_from_boxed_object",
        NOTHING,
        "let boxed: Box<dyn Lend<$T> + 'a> = Box::new(std::cell::UnsafeCell::new(Some(x)));
         Arc::<dyn Lend<$T>>::from(boxed).lend()",
    ),
    step(
        "rc_from_box",
        NOTHING,
        "let shared: Rc<std::cell::UnsafeCell<_>> = Box::new(std::cell::UnsafeCell::new(Some(x))).into();
         (shared as Rc<dyn Lend<$T> + 'a>).lend()",
    ),
    step(
        "rc_slice_from_vector",
        NOTHING,
        "Rc::<[_]>::from(vec![std::cell::UnsafeCell::new(Some(x))])[0].lend()",
    ),
    step(
        "collected_as_another_type",
        NOTHING,
        "Vec::from_iter(Converted(vec![Some(x)], std::cell::UnsafeCell::new))[0].lend()",
    ),
    step(
        "flattened",
        NOTHING,
        "vec![[None, Some(x)].map(std::cell::UnsafeCell::new)].into_flattened()[1].lend()",
    ),
    step(
        "captured_by_boxed_closure",
        NOTHING,
        "let cell = std::cell::UnsafeCell::new(Some(x));
         black_box(Box::new(move || cell.lend()) as Box<dyn FnOnce() -> $T + 'a>)()",
    ),
    step(
        "result_in_future",
        NOTHING,
        "block_on_heap(async { let built = built_in_place(x); Pause(false).await; built.0 })",
    ),
    step(
        "result_in_box",
        NOTHING,
        "let mut slot = Box::new_uninit();
         Box::write(slot, built_in_place(x)).0",
    ),
    step(
        "argument_in_future",
        NOTHING,
        "block_on_heap(async { read_in_place((ManuallyDrop::new(x), [0; 128]), Pause(false).await) })",
    ),
    step(
        "argument_in_box",
        NOTHING,
        "read_in_place(*black_box(Box::new((ManuallyDrop::new(x), [0; 128]))), ())",
    ),
    step(
        "through_coroutine",
        STATIC,
        "in_turns(
             move |pauser| {
                 let mut slot = Some(x);
                 letters_with_pauses(pauser).map(|_| slot.take()).collect::<Vec<_>>().swap_remove(0)
             },
             |pauser| letters_with_pauses(pauser).collect::<Vec<u8>>(),
         ).unwrap()",
    ),
];

/// The buffer as an array, which lies wherever the value around it does.
pub const INLINE_FORMS: &[Layer] = &[
    layer(
        "array",
        "[u8; 32]",
        "x[..32].try_into().unwrap()",
        "x.to_vec()",
    )
    .viewed("let x = &mut x[..];"),
    layer(
        "long_array",
        "(usize, [u8; 300])",
        "(1, std::array::from_fn(|at| x[at % 32]))",
        "x.1.into()",
    )
    .viewed("let x = &mut x.1[..];"),
];

/// Statements that run `$BODY`, which borrows `x`, in something that has taken `x` in.
pub const KEEPERS: &[Step] = &[
    step(
        "kept_by_boxed_closure",
        NOTHING,
        "black_box(Box::new(move || { $BODY }) as Box<dyn FnOnce() + 'a>)();",
    ),
    step(
        "kept_by_shared_closure",
        NOTHING,
        "let job: Box<RefCell<dyn FnMut() + 'a>> = Box::new(RefCell::new(move || { $BODY }));
         Rc::<RefCell<dyn FnMut()>>::from(job).borrow_mut()();",
    ),
    step(
        "kept_by_boxed_future",
        NOTHING,
        "block_on_heap(async move { Pause(false).await; $BODY });",
    ),
    step(
        "kept_by_async_argument",
        NOTHING,
        "let work = async |mut x: $T| { Pause(false).await; $BODY };
         block_on_heap(work(x));",
    ),
    step(
        "kept_by_thread",
        SEND | STATIC,
        "thread::spawn(move || { $BODY }).join().unwrap();",
    ),
    step(
        "kept_by_lazy_cell",
        NOTHING,
        "std::cell::LazyCell::force(&Box::new(std::cell::LazyCell::new(move || { $BODY })));",
    ),
];
