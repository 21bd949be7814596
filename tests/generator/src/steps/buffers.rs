//! Ways to make, change and borrow the buffer itself.

use super::Sendable::Never;
use super::{Layer, NOTHING, Step, layer, step};

/// Expressions that make a `Vec<u8>`. Those that leave it empty are followed by one of [`GROWTH`].
pub const SOURCES: &[Step] = &[
    step("vec_macro", NOTHING, "vec![b'v'; 40]"),
    step("to_vec", NOTHING, "LETTERS.as_bytes().to_vec()"),
    step(
        "collect",
        NOTHING,
        "(b'a'..=b'z').cycle().take(50).collect()",
    ),
    step(
        "format",
        NOTHING,
        r#"format!("{LETTERS}{:x>9}", 'y').into_bytes()"#,
    ),
    step(
        "forwarded_display",
        NOTHING,
        "Forward(&*Box::<dyn error::Error>::from(LETTERS)).to_string().into()",
    ),
    step("to_string", NOTHING, "Greeting.to_string().into()"),
    step(
        "join",
        NOTHING,
        r#"[LETTERS, LETTERS].join("and").into_bytes()"#,
    ),
    step("uppercase", NOTHING, "LETTERS.to_uppercase().into_bytes()"),
    step(
        "parse",
        NOTHING,
        "LETTERS.parse::<String>().unwrap().into_bytes()",
    ),
    step(
        "argument",
        NOTHING,
        "env::args_os().nth(2).unwrap().into_vec()",
    ),
    step(
        "read_to_end",
        NOTHING,
        "let mut bytes = Vec::new();
         io::repeat(b'r').take(70).read_to_end(&mut bytes).unwrap();
         bytes",
    ),
    step(
        "lines",
        NOTHING,
        "io::BufReader::new(LETTERS.as_bytes()).lines().next().unwrap().unwrap().into_bytes()",
    ),
    step(
        "cow_to_mut",
        NOTHING,
        "let mut text = Cow::Borrowed(LETTERS.as_bytes());
         text.to_mut()[0] = b'c';
         text.into_owned()",
    ),
    step(
        "cloned_element",
        NOTHING,
        "vec![vec![b'e'; 33]; 3].swap_remove(0)",
    ),
    step(
        "callback_of_std",
        NOTHING,
        "iter::repeat_with(|| LETTERS.into()).take(2).collect::<Vec<Vec<u8>>>().remove(1)",
    ),
    step(
        "made_by_thread",
        NOTHING,
        "thread::spawn(move || LETTERS.repeat(2)).join().unwrap().into_bytes()",
    ),
    step(
        "panic_message",
        NOTHING,
        r#"let payload = catch_unwind(|| panic!("{}", black_box(LETTERS))).err().unwrap();
         payload.downcast::<String>().unwrap().into_bytes()"#,
    ),
    step("empty", NOTHING, "Vec::new()"),
    step(
        "empty_default",
        NOTHING,
        "mem::take(&mut String::default()).into_bytes()",
    ),
    step("empty_with_capacity", NOTHING, "Vec::with_capacity(4)"),
    step(
        "std_on_thread",
        NOTHING,
        "thread::spawn(env::temp_dir).join().unwrap().into_os_string().into_vec()",
    ),
    step(
        "std_on_scoped_thread",
        NOTHING,
        "thread::scope(|scope| scope.spawn(env::home_dir).join()).unwrap().unwrap().into_os_string().into_vec()",
    ),
    step(
        "collected_in_coroutine",
        NOTHING,
        "in_turns(
             |pauser| letters_with_pauses(pauser).collect::<Vec<u8>>(),
             |pauser| letters_with_pauses(pauser).map(char::from).collect::<String>(),
         )",
    ),
];

/// Statements that add at least 32 letters to `x`, a `&mut Vec<u8>`.
pub const GROWTH: &[Step] = &[
    step(
        "push",
        NOTHING,
        "for letter in LETTERS.bytes() { x.push(letter); }",
    ),
    step("extend", NOTHING, "x.extend(LETTERS.bytes().rev());"),
    step("resize", NOTHING, "x.resize(x.len() + 5000, b'z');"),
    step(
        "write_macro",
        NOTHING,
        r#"write!(x, "{Greeting}").unwrap();"#,
    ),
    step(
        "dyn_write",
        NOTHING,
        "(x as &mut dyn io::Write).write_all(LETTERS.as_bytes()).unwrap();",
    ),
    step(
        "io_copy",
        NOTHING,
        "io::copy(&mut LETTERS.as_bytes(), x).unwrap();",
    ),
    step("clone_from", NOTHING, "x.clone_from(&vec![b'f'; 90]);"),
    step("assign", NOTHING, "*x = LETTERS.into();"),
    step(
        "set_len",
        NOTHING,
        "x.reserve(32);
         x.spare_capacity_mut()[..32].fill(MaybeUninit::new(b's'));
         unsafe { x.set_len(x.len() + 32) };",
    ),
    step("flushed_by_closure", NOTHING,
        "let mut writer = io::BufWriter::new(x);
         let mut log: Box<dyn FnMut(&str)> = Box::new(move |it| writer.write_all(it.as_bytes()).unwrap());
         log(LETTERS);"),
    step("flushed_by_collection", NOTHING,
        "let mut writer = io::LineWriter::new(x);
         writer.write_all(LETTERS.as_bytes()).unwrap();
         let mut writers: Vec<Box<dyn Erased>> = vec![Box::new(writer)];
         writers.splice(.., (0..9).map(|it| Box::new(it) as Box<dyn Erased>));"),
    step("flushed_by_future", NOTHING,
        "let mut writer = io::BufWriter::new(x);
         writer.write_all(LETTERS.as_bytes()).unwrap();
         drop(Box::pin(async move { writer.flush() }) as Pin<Box<dyn Future<Output = _>>>);"),
    step("spliced_on_drop", NOTHING,
        "drop(Rc::new(x.splice(..0, LETTERS.bytes())) as Rc<dyn fmt::Debug>);"),
];

/// Expressions that make a `Vec<u8>` of a `Vec<u8>`, in the same block or in a new one.
pub const REMAKES: &[Step] = &[
    step("clone", NOTHING, "x.clone()"),
    step(
        "shrink",
        NOTHING,
        "x.shrink_to_fit();
         x",
    ),
    step("split_off", NOTHING, "x.split_off(0)"),
    step(
        "collect_in_place",
        NOTHING,
        "x.into_iter().map(|letter| letter ^ 0x20).collect()",
    ),
    step("concat", NOTHING, "[x, vec![b'k']].concat()"),
    step(
        "make_mut",
        NOTHING,
        "let mut first = Rc::new(x);
         let _second = Rc::clone(&first);
         mem::take(Rc::make_mut(&mut first))",
    ),
    step(
        "nul_error",
        NOTHING,
        "x.push(0);
         let mut x = CString::new(x).unwrap_err().into_vec();
         x.pop();
         x",
    ),
    step(
        "raw_parts",
        NOTHING,
        "let mut x = ManuallyDrop::new(x);
         unsafe { Vec::from_raw_parts(x.as_mut_ptr(), x.len(), x.capacity()) }",
    ),
    step("collected_through_wrapper", NOTHING,
        "Vec::from_iter(Converted(x.into_iter().map(u8::cast_signed).collect(), i8::cast_unsigned))"),
    step("c_string_from_non_zero", NOTHING,
        "x.reserve(1);
         CString::from(x.into_iter().filter_map(std::num::NonZero::new).collect::<Vec<_>>()).into_bytes()"),
    step("reallocated_by_c", NOTHING,
        "let (size, text) = (x.len(), CString::new(x).unwrap().into_raw());
         unsafe { Vec::from_raw_parts(realloc(text.cast(), size + 900).cast(), size, size + 900) }"),
    step("freed_by_c", NOTHING,
        "unsafe { free(CString::new(x.clone()).unwrap().into_raw().cast()) };
         x"),
    step("measured_by_c", NOTHING,
        "let room = unsafe { malloc_usable_size(x.as_mut_ptr().cast()) };
         assert!((x.capacity()..x.capacity() * 2 + 64).contains(&room));
         x"),
    step("released_by_c", NOTHING,
        r#"extern "C" fn release(bytes: *mut u8, size: usize) {
             drop(unsafe { Vec::from_raw_parts(bytes, size, size) });
         }
         let copy = (x.clone(), 0);
         let (bytes, size) = (copy.0.as_ptr(), copy.0.len());
         mem::forget(copy);
         unsafe { native_release(bytes, size, release) };
         x"#),
];

/// Other forms of a `Vec<u8>`. A view gives a slice.
pub const BUFFER_FORMS: &[Layer] = &[
    layer(
        "string",
        "String",
        "String::from_utf8(x).unwrap()",
        "x.into_bytes()",
    )
    .viewed("let x = unsafe { x.as_bytes_mut() };"),
    layer(
        "unchecked_string",
        "String",
        "unsafe { String::from_utf8_unchecked(x) }",
        "x.into()",
    )
    .read_through("let x = x.as_bytes();"),
    layer(
        "boxed_slice",
        "Box<[u8]>",
        "x.into_boxed_slice()",
        "x.into_vec()",
    )
    .viewed("let x = &mut **x;"),
    layer(
        "boxed_str",
        "Box<str>",
        "String::from_utf8(x).unwrap().into()",
        "x.into_boxed_bytes().into()",
    )
    .read_through("let x = x.as_bytes();"),
    layer(
        "boxed_array",
        "Box<[u8; 32]>",
        "x.truncate(32);
         x.try_into().unwrap()",
        "(x as Box<[u8]>).into()",
    )
    .viewed("let x = &mut **x;"),
    layer("byte_deque", "VecDeque<u8>", "x.into()", "x.into()")
        .viewed("let x = x.make_contiguous();"),
    layer(
        "byte_heap",
        "BinaryHeap<u8>",
        "x.into()",
        "x.into_sorted_vec()",
    )
    .read_through("let x = x.as_slice();"),
    layer(
        "c_string",
        "CString",
        "CString::new(x).unwrap()",
        "x.into_bytes()",
    )
    .read_through("let x = x.to_bytes();"),
    layer(
        "raw_c_string",
        "*mut c_char",
        "CString::new(x).unwrap().into_raw()",
        "unsafe { CString::from_raw(x) }.into_bytes()",
    )
    .sendable(Never)
    .read_through("let x = unsafe { CStr::from_ptr(*x) }.to_bytes();"),
    layer(
        "path_buf",
        "PathBuf",
        "OsString::from_vec(x).into()",
        "x.into_os_string().into_vec()",
    )
    .read_through("let x = x.as_os_str().as_bytes();"),
    layer(
        "owned_cow",
        "Cow<'static, [u8]>",
        "Cow::Owned(x)",
        "x.into_owned()",
    )
    .viewed("let x = x.to_mut();"),
    layer("rc_slice", "Rc<[u8]>", "x.into()", "x.to_vec()")
        .sendable(Never)
        .viewed("let x = Rc::get_mut(x).unwrap();"),
    layer(
        "arc_str",
        "Arc<str>",
        "str::from_utf8(&x).unwrap().into()",
        "x.as_bytes().into()",
    )
    .read_through("let alias = Arc::clone(x); let x = alias.as_bytes();"),
    layer(
        "cursor",
        "io::Cursor<Vec<u8>>",
        "io::Cursor::new(x)",
        "x.into_inner()",
    )
    .viewed("let x = x.get_mut();"),
    layer(
        "buffered_writer",
        "io::BufWriter<Vec<u8>>",
        "let mut writer = io::BufWriter::new(Vec::new());
         writer.write_all(&x[..32]).unwrap();
         writer",
        "x.into_inner().unwrap()",
    )
    .read_through("let x = x.buffer();"),
    layer(
        "dyn_reader",
        "Box<dyn BufRead + Send>",
        "Box::new(io::BufReader::new(io::Cursor::new(x)))",
        "x.split(0).next().unwrap().unwrap()",
    )
    .read_through("let x = x.fill_buf().unwrap();"),
    layer(
        "into_iter",
        "vec::IntoIter<u8>",
        "x.into_iter()",
        "x.collect()",
    )
    .viewed("let x = x.as_mut_slice();"),
    layer(
        "signed_in_place",
        "Vec<i8>",
        "x.into_iter().map(u8::cast_signed).collect()",
        "x.into_iter().map(i8::cast_unsigned).collect()",
    ),
    layer("leaked", "&'static mut [u8]", "x.leak()", "x.to_owned()").viewed("let x = &mut **x;"),
    layer(
        "dyn_as_mut",
        "Box<dyn AsMut<[u8]> + Send>",
        "Box::new(x)",
        "(*x).as_mut().to_vec()",
    )
    .viewed("let x = (**x).as_mut();"),
];

/// Expressions that take at most one byte off a slice.
pub const RESLICES: &[Step] = &[
    step("range", NOTHING, "&$mut x[1..]"),
    step("split_at", NOTHING, "x.split_at$_mut(1).1"),
    step("chunks", NOTHING, "x.chunks$_mut(4096).next().unwrap()"),
    step(
        "split",
        NOTHING,
        "x.split$_mut(|&byte| byte == 0).last().unwrap()",
    ),
    step(
        "rest_pattern",
        NOTHING,
        "let [_, rest @ ..] = x else { unreachable!() };
         rest",
    ),
    step("align_to", NOTHING, "unsafe { x.align_to$_mut::<u8>() }.1"),
];
