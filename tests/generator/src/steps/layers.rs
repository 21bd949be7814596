//! Types that hold a value, and other forms of a slice or a pointer.

use super::Sendable::{Always, Never};
use super::{Layer, SEND, STATIC, layer};

/// They hold any type, and nest.
pub const WRAPPERS: &[Layer] = &[
    layer("box", "Box<$T>", "Box::new(x)", "*x").viewed("let x = &mut **x;"),
    layer("option", "Option<$T>", "Some(x)", "x.unwrap()").viewed("let x = x.as_mut().unwrap();"),
    layer("tuple", "(String, $T)", "(7.to_string(), x)", "x.1").viewed("let (_, x) = x;"),
    layer(
        "enum",
        "Shape<$T>",
        "Shape::Full { size: 1, content: x }",
        "let Shape::Full { content, .. } = x else { unreachable!() };
         content",
    )
    .viewed("let Shape::Full { content: x, .. } = x else { unreachable!() };"),
    layer(
        "list",
        "Node<$T>",
        "Node::Link(Box::new(Node::Link(Box::new(Node::End(x)))))",
        "x.into_end()",
    )
    .viewed("let x = x.end();"),
    layer("vec", "Vec<$T>", "vec![x]", "x.into_iter().next().unwrap()")
        .viewed("let x = &mut x[0];"),
    layer(
        "deque",
        "VecDeque<$T>",
        "VecDeque::from([x])",
        "x.pop_back().unwrap()",
    )
    .viewed("let x = x.iter_mut().last().unwrap();"),
    layer(
        "hash_map",
        "HashMap<u8, $T>",
        "HashMap::from([(1, x)])",
        "x.drain().next().unwrap().1",
    )
    .viewed("let x = x.get_mut(&1).unwrap();"),
    layer(
        "btree_map",
        "BTreeMap<u8, $T>",
        "iter::once((1, x)).collect()",
        "x.remove(&1).unwrap()",
    )
    .viewed("let x = x.values_mut().next().unwrap();"),
    layer(
        "rc_refcell",
        "Rc<RefCell<$T>>",
        "Rc::new(RefCell::new(x))",
        "Rc::into_inner(x).unwrap().into_inner()",
    )
    .sendable(Never)
    .viewed("let alias = Rc::clone(x); let mut guard = alias.borrow_mut(); let x = &mut *guard;"),
    layer(
        "arc_mutex",
        "Arc<Mutex<$T>>",
        "Arc::new(x.into())",
        "Arc::into_inner(x).unwrap().into_inner().unwrap()",
    )
    .viewed("let mut guard = x.lock().unwrap(); let x = &mut *guard;"),
    layer("cell", "Cell<$T>", "Cell::new(x)", "x.into_inner()").viewed("let x = x.get_mut();"),
    layer(
        "manually_drop",
        "ManuallyDrop<$T>",
        "ManuallyDrop::new(x)",
        "ManuallyDrop::into_inner(x)",
    )
    .viewed("let x = &mut **x;"),
    layer("own_deref", "Transparent<$T>", "Transparent(x)", "x.0").viewed("let x = &mut **x;"),
    layer(
        "boxed_closure",
        "Box<dyn FnOnce() -> $T + 'a>",
        "Box::new(move || x)",
        "x()",
    )
    .sendable(Never),
    layer(
        "boxed_future",
        "Pin<Box<dyn Future<Output = $T> + 'a>>",
        "Box::pin(later(x))",
        "block_on(x)",
    )
    .sendable(Never),
    layer(
        "trait_object",
        "Box<dyn Give<$T> + 'a>",
        "Box::new(Holder(Some(x)))",
        "x.give()",
    )
    .sendable(Never)
    .viewed("let x = x.peek();"),
    layer(
        "any",
        "Box<dyn Any + Send>",
        "Box::new(x)",
        "*x.downcast::<$T>().unwrap()",
    )
    .needing(SEND | STATIC)
    .viewed("let x = x.downcast_mut::<$T>().unwrap();"),
    layer(
        "io_error",
        "io::Error",
        "io::Error::other(Fault(Mutex::new(x)))",
        "x.downcast::<Fault<$T>>().unwrap().0.into_inner().unwrap()",
    )
    .needing(SEND | STATIC),
    layer(
        "receiver",
        "mpsc::Receiver<$T>",
        "let (sender, receiver) = mpsc::channel();
         sender.send(x).ok().unwrap();
         receiver",
        "x.try_recv().unwrap()",
    ),
    layer(
        "join_handle",
        "thread::JoinHandle<$T>",
        "thread::spawn(move || x)",
        "x.join().unwrap()",
    )
    .needing(SEND | STATIC),
    layer(
        "void_pointer",
        "*mut c_void",
        "Box::into_raw(Box::new(x)).cast()",
        "*unsafe { Box::from_raw(x.cast::<$T>()) }",
    )
    .needing(STATIC)
    .sendable(Never)
    .viewed("let x = unsafe { &mut *x.cast::<$T>() };"),
    layer(
        "integer_handle",
        "usize",
        "Box::into_raw(Box::new(x)) as usize",
        "*unsafe { Box::from_raw(x as *mut $T) }",
    )
    .needing(STATIC)
    .viewed("let x = unsafe { &mut *(*x as *mut $T) };"),
    layer(
        "raw_arc",
        "*const $T",
        "Arc::into_raw(Arc::new(x))",
        "Arc::into_inner(unsafe { Arc::from_raw(x) }).unwrap()",
    )
    .sendable(Never),
];

/// Other forms of a `&'a [u8]`.
pub const SHARED_SLICE_FORMS: &[Layer] = &[
    layer(
        "str",
        "&'a str",
        "str::from_utf8(x).unwrap()",
        "x.trim().as_bytes()",
    ),
    layer(
        "chars",
        "str::Chars<'a>",
        "str::from_utf8(x).unwrap().chars()",
        "x.as_str().as_bytes()",
    ),
    layer(
        "path",
        "&'a Path",
        "Path::new(OsStr::from_bytes(x))",
        "x.file_name().unwrap().as_bytes()",
    ),
    layer(
        "borrowed_cow",
        "Cow<'a, str>",
        "String::from_utf8_lossy(x)",
        "let Cow::Borrowed(text) = x else { unreachable!() };
         text.as_bytes()",
    ),
    layer(
        "slice_iterator",
        "slice::Iter<'a, u8>",
        "x.iter()",
        "x.as_slice()",
    ),
    layer(
        "cursor_over_slice",
        "io::Cursor<&'a [u8]>",
        "io::Cursor::new(x)",
        "x.into_inner()",
    ),
];

/// Other forms of a `&'a mut [u8]`.
pub const MUTABLE_SLICE_FORMS: &[Layer] = &[
    layer(
        "mutable_str",
        "&'a mut str",
        "str::from_utf8_mut(x).unwrap()",
        "unsafe { x.as_bytes_mut() }",
    ),
    layer(
        "mutable_iterator",
        "slice::IterMut<'a, u8>",
        "x.iter_mut()",
        "x.into_slice()",
    ),
    layer("pinned", "Pin<&'a mut [u8]>", "Pin::new(x)", "x.get_mut()"),
    layer(
        "signed_slice",
        "&'a mut [i8]",
        "unsafe { mem::transmute::<&mut [u8], &mut [i8]>(x) }",
        "unsafe { &mut *(ptr::from_mut(x) as *mut [u8]) }",
    ),
];

/// Other forms of a `*mut u8`.
pub const POINTER_FORMS: &[Layer] = &[
    layer("integer", "usize", "x as usize", "x as *mut u8").sendable(Always),
    layer(
        "scrambled_integer",
        "u64",
        "(x.expose_provenance() as u64 ^ 0x5555).rotate_left(9)",
        "ptr::with_exposed_provenance_mut((x.rotate_right(9) ^ 0x5555) as usize)",
    )
    .sendable(Always),
    layer(
        "address_bytes",
        "[u8; 8]",
        "(x as usize).to_le_bytes()",
        "usize::from_le_bytes(x) as *mut u8",
    )
    .sendable(Always),
    layer(
        "address_halves",
        "(u32, u32)",
        "((x as usize >> 32) as u32, x as usize as u32)",
        "((x.0 as usize) << 32 | x.1 as usize) as *mut u8",
    )
    .sendable(Always),
    layer(
        "atomic_integer",
        "AtomicUsize",
        "let atomic = AtomicUsize::new(0);
         atomic.fetch_add(x as usize, SeqCst);
         atomic",
        "x.load(SeqCst) as *mut u8",
    )
    .sendable(Always),
    layer(
        "atomic_pointer",
        "AtomicPtr<u8>",
        "let atomic = AtomicPtr::default();
         atomic.store(x, SeqCst);
         atomic",
        "x.swap(ptr::null_mut(), SeqCst)",
    )
    .sendable(Always),
    layer(
        "void",
        "*const c_void",
        "x.cast_const().cast()",
        "x as *mut u8",
    ),
    layer(
        "tagged",
        "*mut u8",
        "x.map_addr(|address| address | 1 << 62)",
        "x.map_addr(|address| address & !(1 << 62))",
    ),
    layer(
        "non_null",
        "NonNull<[u8]>",
        "NonNull::slice_from_raw_parts(NonNull::new(x).unwrap(), 8)",
        "x.cast().as_ptr()",
    ),
    layer(
        "pointer_to_pointer",
        "*mut *mut u8",
        "Box::into_raw(Box::new(x))",
        "unsafe { *x }",
    ),
    layer(
        "returned_by_c",
        "*mut c_void",
        "unsafe { memchr(x.cast(), c_int::from(*x), 8) }",
        "x.cast()",
    ),
    layer(
        "kept_by_c",
        "c_uint",
        "let mut key = 0;
         unsafe { pthread_key_create(&mut key, None); pthread_setspecific(key, x.cast()) };
         key",
        "unsafe { pthread_getspecific(x) }.cast()",
    ),
    layer("address_after_exposing", "usize",
        "x.expose_provenance();
         x.addr()",
        "ptr::with_exposed_provenance_mut(x)").sendable(Always),
    layer("distance", "isize", "x as isize - &raw const ANCHOR as isize", "(&raw const ANCHOR as isize + x) as *mut u8").sendable(Always),
    layer("small_pieces", "[u16; 4]",
        "let address = x as usize;
         [address & 0xFFFF, address >> 16 & 0xFFFF, address >> 32 & 0xFFFF, address >> 48 & 0xFFFF].map(|it| it as u16)",
        "x.iter().rev().fold(0, |sum, piece| sum << 16 | *piece as usize) as *mut u8").sendable(Always),
    layer("remainders", "(usize, usize)",
        "(x as usize % (1 << 24), (x as usize >> 24) % (1 << 40))",
        "(x.0 + (x.1 << 24)) as *mut u8").sendable(Always),
];
