//! Ways for a value of any type to travel.

use super::{CONCRETE, NOTHING, SEND, STATIC, Step, step};

/// Expressions that give back the `x` that they were given.
pub const CARRIERS: &[Step] = &[
    step(
        "dyn_receiver",
        NOTHING,
        "let holder: Box<dyn Give<$T> + 'a> = Box::new(Holder(Some(x)));
         holder.give()",
    ),
    step(
        "dyn_argument",
        NOTHING,
        "let relays: [&dyn Relay<$T>; 2] = [&Direct, &Boxing];
         relays[black_box(1)].relay(x)",
    ),
    step(
        "dyn_default_method",
        NOTHING,
        "let relay: Rc<dyn Relay<$T>> = Rc::new(Direct);
         relay.twice(x)",
    ),
    step(
        "dyn_upcast",
        NOTHING,
        "let mut holder = Holder(None);
         let keeper: &mut dyn Keep<$T> = &mut holder;
         keeper.keep(x);
         (keeper as &mut dyn Give<$T>).take()",
    ),
    step(
        "dyn_iterator",
        NOTHING,
        "let mut items: Box<dyn Iterator<Item = $T> + 'a> = Box::new(iter::once(x));
         items.next().unwrap()",
    ),
    step(
        "fn_pointer",
        NOTHING,
        "black_box(convert::identity as fn($T) -> $T)(x)",
    ),
    step(
        "closure_as_fn_pointer",
        NOTHING,
        "let table: [fn($T, &mut Option<$T>); 2] = [|_, _| (), |x, out| *out = Some(x)];
         let mut out = None;
         table[black_box(1)](x, &mut out);
         out.unwrap()",
    ),
    step(
        "constructor_as_fn_pointer",
        NOTHING,
        "black_box(Some as fn($T) -> Option<$T>)(x).unwrap()",
    ),
    step(
        "closure_capture",
        NOTHING,
        "let give = move || x;
         give()",
    ),
    step(
        "closure_store",
        NOTHING,
        "let mut out = None;
         let store: &mut dyn FnMut($T) = &mut |x| out = Some(x);
         store(x);
         out.unwrap()",
    ),
    step(
        "async_block",
        NOTHING,
        "block_on(async move { Pause(false).await; x })",
    ),
    step(
        "async_fn",
        NOTHING,
        "block_on(async { later(later(x).await).await })",
    ),
    step(
        "async_closure",
        NOTHING,
        "let pass = async |x: $T| { Pause(false).await; x };
         block_on(pass(x))",
    ),
    step(
        "poll_fn",
        NOTHING,
        "let mut slot = Some(x);
         block_on(future::poll_fn(|_| Poll::Ready(slot.take().unwrap())))",
    ),
    step(
        "thread",
        SEND | STATIC,
        "thread::spawn(move || x).join().unwrap()",
    ),
    step(
        "scoped_thread",
        SEND,
        "let mut out = None;
         thread::scope(|scope| drop(scope.spawn(|| out = Some(x))));
         out.unwrap()",
    ),
    step(
        "channel",
        NOTHING,
        "let (sender, receiver) = mpsc::channel();
         sender.clone().send(x).ok().unwrap();
         receiver.recv().unwrap()",
    ),
    step(
        "channel_between_threads",
        SEND,
        "let (sender, receiver) = mpsc::sync_channel(0);
         thread::scope(|scope| {
             scope.spawn(move || sender.send(x).is_ok());
             receiver.iter().next().unwrap()
         })",
    ),
    step(
        "channel_of_channels",
        NOTHING,
        "let (outer, requests) = mpsc::channel();
         let (inner, replies) = mpsc::channel();
         outer.send(inner).unwrap();
         requests.recv().unwrap().send(x).ok().unwrap();
         replies.recv().unwrap()",
    ),
    step(
        "send_error",
        NOTHING,
        "let (sender, _) = mpsc::channel();
         sender.send(x).unwrap_err().0",
    ),
    step(
        "condvar",
        SEND,
        "let (slot, filled) = (Mutex::new(None), Condvar::new());
         thread::scope(|scope| {
             scope.spawn(|| { *slot.lock().unwrap() = Some(x); filled.notify_one() });
             let guard = filled.wait_while(slot.lock().unwrap(), |slot| slot.is_none());
             guard.unwrap().take().unwrap()
         })",
    ),
    step(
        "static_mutex",
        SEND | STATIC | CONCRETE,
        "static SLOT: Mutex<Vec<$T>> = Mutex::new(Vec::new());
         fn put(x: $T) { SLOT.lock().unwrap().push(x) }
         put(x);
         SLOT.lock().unwrap().pop().unwrap()",
    ),
    step(
        "static_lazy_map",
        SEND | STATIC | CONCRETE,
        "static MAP: LazyLock<Mutex<HashMap<u8, $T>>> = LazyLock::new(Default::default);
         MAP.lock().unwrap().insert(1, x);
         MAP.lock().unwrap().remove(&1).unwrap()",
    ),
    step(
        "static_through_static",
        SEND | STATIC | CONCRETE,
        "static SLOT: Mutex<Option<$T>> = Mutex::new(None);
         static ALIASES: &[&Mutex<Option<$T>>] = &[&SLOT];
         *ALIASES[0].lock().unwrap() = Some(x);
         SLOT.lock().unwrap().take().unwrap()",
    ),
    step(
        "static_mut",
        STATIC | CONCRETE,
        "static mut SLOT: Option<$T> = None;
         unsafe { SLOT = Some(x); (*&raw mut SLOT).take().unwrap() }",
    ),
    step(
        "static_fn_table",
        STATIC | CONCRETE,
        "static TABLE: [fn($T) -> Option<$T>; 2] = [|_| None, |x| Some(x)];
         TABLE[black_box(1)](x).unwrap()",
    ),
    step(
        "thread_local",
        STATIC | CONCRETE,
        "thread_local!(static SLOT: RefCell<Vec<$T>> = RefCell::default());
         SLOT.with(|slot| slot.borrow_mut().push(x));
         SLOT.with_borrow_mut(Vec::pop).unwrap()",
    ),
    step(
        "thread_local_const",
        STATIC | CONCRETE,
        "thread_local!(static SLOT: Cell<Option<$T>> = const { Cell::new(None) });
         SLOT.set(Some(x));
         SLOT.take().unwrap()",
    ),
    step(
        "rc_alias",
        NOTHING,
        "let first = Rc::new(RefCell::new(None));
         let second = Rc::clone(&first);
         *first.borrow_mut() = Some(x);
         second.take().unwrap()",
    ),
    step(
        "weak_alias",
        NOTHING,
        "let strong = Arc::new(RwLock::new(None));
         let weak = Arc::downgrade(&strong);
         *weak.upgrade().unwrap().write().unwrap() = Some(x);
         strong.write().unwrap().take().unwrap()",
    ),
    step(
        "cell_swap",
        NOTHING,
        "let (full, empty) = (Cell::new(Some(x)), Cell::new(None));
         full.swap(&empty);
         empty.take().unwrap()",
    ),
    step(
        "cell_from_mut",
        NOTHING,
        "let mut slots = [None, None];
         Cell::from_mut(&mut slots[..]).as_slice_of_cells()[1].set(Some(x));
         slots[1].take().unwrap()",
    ),
    step(
        "once_lock",
        NOTHING,
        "let cell = OnceLock::new();
         cell.get_or_init(|| x);
         cell.into_inner().unwrap()",
    ),
    step(
        "leaked_slot",
        STATIC,
        "let slot: &'static Cell<Option<$T>> = Box::leak(Box::default());
         let aliases = vec![slot; 2];
         aliases[0].set(Some(x));
         slot.take().unwrap()",
    ),
    step(
        "map_entry",
        NOTHING,
        "let mut map: HashMap<u8, Vec<$T>> = HashMap::new();
         map.entry(3).or_default().push(x);
         map.into_values().flatten().next().unwrap()",
    ),
    step(
        "map_split",
        NOTHING,
        "let mut map = BTreeMap::from([(5, x)]);
         map.split_off(&2).pop_first().unwrap().1",
    ),
    step(
        "heap_of_ranked",
        NOTHING,
        "let mut heap = BinaryHeap::from([Ranked(1, None)]);
         heap.push(Ranked(2, Some(x)));
         heap.pop().unwrap().1.unwrap()",
    ),
    step(
        "set_of_ranked",
        NOTHING,
        "let mut set = BTreeSet::new();
         set.replace(Ranked(2, Some(x)));
         set.take(&Ranked(2, None)).unwrap().1.unwrap()",
    ),
    step(
        "append_and_drain",
        NOTHING,
        "let mut all = LinkedList::new();
         all.append(&mut LinkedList::from([x]));
         VecDeque::from_iter(all).drain(..).last().unwrap()",
    ),
    step(
        "splice",
        NOTHING,
        "let mut all = vec![None, None];
         all.splice(1.., [Some(x)]);
         all.rotate_left(1);
         all.swap_remove(0).unwrap()",
    ),
    step(
        "swap_slices",
        NOTHING,
        "let (mut full, mut empty) = ([Some(x)], vec![None]);
         full.swap_with_slice(&mut empty);
         empty.remove(0).unwrap()",
    ),
    step(
        "adapters",
        NOTHING,
        "let mut items = (0..2).zip([None, Some(x)]).filter_map(|(_, x)| x).rev().peekable();
         items.peek();
         items.chain(None).enumerate().max_by_key(|(index, _)| *index).unwrap().1",
    ),
    step(
        "fold",
        NOTHING,
        "[x].into_iter().fold(Vec::new(), |mut all, x| { all.push(x); all }).remove(0)",
    ),
    step(
        "unzip",
        NOTHING,
        "let (_, mut all): (Vec<u8>, Vec<$T>) = iter::once((0, x)).unzip();
         all.pop().unwrap()",
    ),
    step(
        "collect_result",
        NOTHING,
        "iter::once(Err::<u8, $T>(x)).collect::<Result<Vec<u8>, $T>>().unwrap_err()",
    ),
    step(
        "own_from_iterator",
        NOTHING,
        "iter::once(x).collect::<Holder<$T>>().0.unwrap()",
    ),
    step(
        "retain_mut",
        NOTHING,
        "let mut out = None;
         vec![Some(x)].retain_mut(|slot| { mem::swap(slot, &mut out); false });
         out.unwrap()",
    ),
    step(
        "question_mark",
        NOTHING,
        "let attempt = |x: $T| -> Result<(), Holder<$T>> { Err(Some(x))? };
         attempt(x).unwrap_err().0.unwrap()",
    ),
    step(
        "operator",
        NOTHING,
        "let mut holder = Holder(None);
         holder += x;
         holder.0.unwrap()",
    ),
    step(
        "out_parameter",
        NOTHING,
        "let mut out = None;
         store(&mut &mut out, x);
         out.unwrap()",
    ),
    step(
        "chosen_reference",
        NOTHING,
        "let (mut first, mut second) = (None, None);
         *(if black_box(false) { &mut first } else { &mut second }) = Some(x);
         first.or(second).unwrap()",
    ),
    step(
        "loop_carried",
        NOTHING,
        "let (mut first, mut second, mut third) = (Some(x), None, None);
         while third.is_none() { third = second.take(); second = first.take(); }
         third.unwrap()",
    ),
    step("recursion", NOTHING, "bounce(x, black_box(3))"),
    step(
        "slice_pattern",
        NOTHING,
        "match [None, Some((1, x))] { [.., Some((_, x))] => x, _ => unreachable!() }",
    ),
    step(
        "drop_glue",
        NOTHING,
        "let out = Cell::new(None);
         drop(vec![(1, Box::new(Returner(Some(x), &out)))]);
         out.take().unwrap()",
    ),
    step(
        "drop_of_dyn",
        NOTHING,
        "let out = Cell::new(None);
         drop(Rc::new(Returner(Some(x), &out)) as Rc<dyn Erased + '_>);
         out.take().unwrap()",
    ),
    step(
        "drop_while_unwinding",
        NOTHING,
        "let out = Cell::new(None);
         let _ = catch_unwind(AssertUnwindSafe(|| {
             let _returner = Returner(Some(x), &out);
             resume_unwind(Box::new(()))
         }));
         out.take().unwrap()",
    ),
    step(
        "any_by_reference",
        STATIC,
        "let mut slot = Some(x);
         (&mut slot as &mut dyn Any).downcast_mut::<Option<$T>>().unwrap().take().unwrap()",
    ),
    step(
        "panic_payload",
        SEND | STATIC,
        "let payload = catch_unwind(AssertUnwindSafe(|| panic_any(x))).err().unwrap();
         *payload.downcast::<$T>().unwrap()",
    ),
    step(
        "panic_across_threads",
        SEND | STATIC,
        "let payload = thread::spawn(move || resume_unwind(Box::new(x))).join().err().unwrap();
         *payload.downcast::<$T>().unwrap()",
    ),
    step(
        "formatting",
        NOTHING,
        r#"let mover = Mover(Cell::new(Some(x)), Cell::new(None));
         black_box(format!("{:?}", Some(&mover)));
         mover.1.take().unwrap()"#,
    ),
    step(
        "transmute",
        CONCRETE,
        "unsafe { mem::transmute::<$T, Transparent<$T>>(x) }.0",
    ),
    step(
        "transmute_copy",
        NOTHING,
        "unsafe { mem::transmute_copy::<ManuallyDrop<$T>, $T>(&ManuallyDrop::new(x)) }",
    ),
    step(
        "union",
        NOTHING,
        "let both = Overlay { plain: ManuallyDrop::new(x) };
         ManuallyDrop::into_inner(unsafe { both.wrapped }).0",
    ),
    step(
        "maybe_uninit",
        NOTHING,
        "let mut slot = MaybeUninit::<$T>::uninit();
         unsafe { slot.as_mut_ptr().write(x); slot.assume_init() }",
    ),
    step(
        "bytewise_copy",
        NOTHING,
        "let (from, mut to) = (ManuallyDrop::new(x), MaybeUninit::<$T>::uninit());
         let (source, target) = ((&raw const from).cast::<u8>(), to.as_mut_ptr().cast());
         unsafe { ptr::copy_nonoverlapping(source, target, size_of::<$T>()); to.assume_init() }",
    ),
    step(
        "through_c_memory",
        NOTHING,
        "unsafe {
             let (x, block) = (ManuallyDrop::new(x), malloc(size_of::<$T>()));
             memcpy(block, (&raw const x).cast(), size_of::<$T>());
             let x = block.cast::<$T>().read();
             free(block);
             x
         }",
    ),
];
