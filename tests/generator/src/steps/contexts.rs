//! Places from which the rest of a chain can run.

use super::{NOTHING, SEND, STATIC, Step, step};

/// Statements that call `$NEXT(x)` once.
pub const CONTEXTS: &[Step] = &[
    step("call", NOTHING, "$NEXT(x);"),
    step("in_fn_pointer", NOTHING, "black_box($NEXT as fn($T))(x);"),
    step(
        "in_erased_fn_pointer",
        NOTHING,
        "let erased = black_box($NEXT as fn($T) as *const ());
         unsafe { mem::transmute::<*const (), fn($T)>(erased)(x) };",
    ),
    step(
        "in_dyn_closure",
        NOTHING,
        "let jobs: Vec<Box<dyn FnOnce() + 'a>> = vec![Box::new(move || $NEXT(x))];
         jobs.into_iter().for_each(|job| job());",
    ),
    step(
        "in_function_item",
        NOTHING,
        "Some(x).into_iter().map($NEXT).count();",
    ),
    step(
        "in_dyn_method",
        NOTHING,
        "struct Job;
         impl<'a> Visit<$T> for Job { fn visit(&self, x: $T) { $NEXT(x) } }
         black_box(&Job as &dyn Visit<$T>).visit(x);",
    ),
    step(
        "in_generic_method",
        NOTHING,
        "struct Job;
         impl<'a> Visit<$T> for Job { fn visit(&self, x: $T) { $NEXT(x) } }
         visit_with(&Job, x);",
    ),
    step(
        "in_future",
        NOTHING,
        "block_on(async { $NEXT(later(x).await) });",
    ),
    step(
        "in_thread",
        SEND | STATIC,
        "thread::Builder::new().spawn(move || $NEXT(x)).unwrap().join().unwrap();",
    ),
    step(
        "in_scoped_thread",
        SEND,
        "thread::scope(|scope| drop(scope.spawn(|| $NEXT(x))));",
    ),
    step("in_once", NOTHING, "Once::new().call_once(|| $NEXT(x));"),
    step(
        "in_drop",
        NOTHING,
        "struct Job<'a>(Option<$T>, PhantomData<&'a ()>);
         impl Drop for Job<'_> { fn drop(&mut self) { $NEXT(self.0.take().unwrap()) } }
         let mut jobs = HashMap::from([(1, Job(Some(x), PhantomData))]);
         jobs.clear();",
    ),
    step(
        "in_display",
        NOTHING,
        r#"struct Job<'a>(Cell<Option<$T>>, PhantomData<&'a ()>);
         impl fmt::Display for Job<'_> {
             fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result {
                 Ok($NEXT(self.0.take().unwrap()))
             }
         }
         black_box(format!("<{}>", Job(Cell::new(Some(x)), PhantomData)));"#,
    ),
    step(
        "in_hash",
        NOTHING,
        "struct Job<'a>(Cell<Option<$T>>, PhantomData<&'a ()>);
         impl Hash for Job<'_> {
             fn hash<H: Hasher>(&self, _: &mut H) { $NEXT(self.0.take().unwrap()) }
         }
         RandomState::new().hash_one((1, [Job(Cell::new(Some(x)), PhantomData)]));",
    ),
    step(
        "in_writer",
        NOTHING,
        r#"struct Job<'a>(Option<$T>, PhantomData<&'a ()>);
         impl fmt::Write for Job<'_> {
             fn write_str(&mut self, _: &str) -> fmt::Result {
                 Ok(self.0.take().into_iter().for_each($NEXT))
             }
         }
         fmt::write(&mut Job(Some(x), PhantomData), format_args!("{Greeting}")).unwrap();"#,
    ),
    step(
        "in_waker",
        SEND | STATIC,
        "struct Job(Mutex<Option<$T>>);
         impl Wake for Job {
             fn wake(self: Arc<Self>) { $NEXT(self.0.lock().unwrap().take().unwrap()) }
         }
         Waker::from(Arc::new(Job(Mutex::new(Some(x))))).wake();",
    ),
    step(
        "in_c_callback",
        NOTHING,
        r#"extern "C" fn compare<'a>(key: *const c_void, _: *const c_void) -> c_int {
             $NEXT(unsafe { &*key.cast::<Cell<Option<$T>>>() }.take().unwrap());
             0
         }
         let key = Cell::new(Some(x));
         unsafe { bsearch((&raw const key).cast(), [0u8].as_ptr().cast(), 1, 1, compare) };"#,
    ),
    step(
        "in_c_thread",
        SEND,
        r#"extern "C" fn start<'a>(argument: *mut c_void) -> *mut c_void {
             $NEXT(*unsafe { Box::from_raw(argument.cast::<$T>()) });
             ptr::null_mut()
         }
         let (mut thread, argument) = (0, Box::into_raw(Box::new(x)).cast());
         assert_eq!(unsafe { pthread_create(&mut thread, ptr::null(), start, argument) }, 0);
         unsafe { pthread_join(thread, ptr::null_mut()) };"#,
    ),
    step(
        "as_argument_across_await",
        NOTHING,
        "#[inline(never)]
         fn first<T>(x: T, next: impl FnOnce(T)) { next(x) }
         block_on_heap(async { first(x, later($NEXT).await) });",
    ),
    step(
        "as_argument_from_box",
        NOTHING,
        "$NEXT(*black_box(Box::new(x)));",
    ),
    step(
        "in_coroutine",
        STATIC,
        "in_turns(
             move |pauser| { pauser.suspend(()); $NEXT(x) },
             |pauser| letters_with_pauses(pauser).collect::<Vec<u8>>(),
         );",
    ),
];
