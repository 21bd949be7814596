//! Values whose type is forgotten, and which come back from a part of them or as a look-alike.

use super::Sendable::Never;
use super::{Layer, NOTHING, STATIC, Step, layer, step};

/// They hold any type, and nest.
pub const ERASING_WRAPPERS: &[Layer] = &[
    layer(
        "container_of_pointer",
        "*mut Link",
        "unsafe { &raw mut (*Entry::boxed(x)).link }",
        "unsafe { Box::from_raw(x.byte_sub(Entry::<$T>::LINK).cast::<Entry<$T>>()) }.value",
    )
    .needing(STATIC)
    .sendable(Never)
    .viewed("let x = unsafe { &mut (*x.byte_sub(Entry::<$T>::LINK).cast::<Entry<$T>>()).value };"),
    layer(
        "container_of_integer",
        "*mut Link",
        "unsafe { &raw mut (*Entry::boxed(x)).link }",
        "unsafe { Box::from_raw((x as usize - Entry::<$T>::LINK) as *mut Entry<$T>) }.value",
    )
    .needing(STATIC)
    .sendable(Never)
    .viewed("let x = unsafe { &mut (*((*x as usize - Entry::<$T>::LINK) as *mut Entry<$T>)).value };"),
    layer(
        "container_of_in_c",
        "*mut Link",
        "unsafe { &raw mut (*Entry::boxed(x)).link }",
        "unsafe { Box::from_raw(native_entry_of(x, Entry::<$T>::LINK).cast::<Entry<$T>>()) }.value",
    )
    .needing(STATIC)
    .sendable(Never),
    layer(
        "base_by_reference",
        "&'static mut Link",
        "&mut Box::leak(Box::new(Derived { base: Link { id: 1 }, value: x })).base",
        "unsafe { (&raw const (*ptr::from_mut(x).cast::<Derived<$T>>()).value).read() }",
    )
    .needing(STATIC)
    .viewed("let x = unsafe { &mut (*ptr::from_mut(*x).cast::<Derived<$T>>()).value };"),
    layer(
        "common_prefix",
        "*mut c_void",
        "Box::into_raw(Box::new(Long { value: x, more: ptr::null() })).cast()",
        "unsafe { x.cast::<Short<$T>>().read() }.value",
    )
    .needing(STATIC)
    .sendable(Never)
    .viewed("let x = unsafe { &mut (*x.cast::<Short<$T>>()).value };"),
    layer(
        "object_cast_back",
        "Box<dyn Erased>",
        "Box::new(x)",
        "*unsafe { Box::from_raw(Box::into_raw(x).cast::<$T>()) }",
    )
    .needing(STATIC)
    .sendable(Never)
    .viewed("let x = unsafe { &mut *(&raw mut **x).cast::<$T>() };"),
    layer(
        "field_by_offset",
        "usize",
        "Box::into_raw(Box::new(Derived { base: Link { id: 1 }, value: x })) as usize",
        "unsafe { ((x + mem::offset_of!(Derived<$T>, value)) as *mut $T).read() }",
    )
    .needing(STATIC)
    .viewed("let x = unsafe { &mut *((*x + mem::offset_of!(Derived<$T>, value)) as *mut $T) };"),
    layer(
        "relative_handle",
        "isize",
        "(Box::into_raw(Box::new(x)) as isize).wrapping_sub(&raw const ANCHOR as isize)",
        "*unsafe { Box::from_raw((&raw const ANCHOR as isize).wrapping_add(x) as *mut $T) }",
    )
    .needing(STATIC),
    layer(
        "inline_storage",
        "Inline",
        "let mut room = Inline([MaybeUninit::uninit(); 4]);
         unsafe { room.0.as_mut_ptr().cast::<Box<$T>>().write(Box::new(x)) };
         room",
        "*unsafe { mem::transmute_copy::<_, Box<$T>>(&x.0) }",
    )
    .needing(STATIC),
    layer(
        "command_buffer",
        "Vec<MaybeUninit<u8>>",
        "let mut bytes = vec![MaybeUninit::uninit(); 16];
         unsafe { bytes.as_mut_ptr().add(1).cast::<*mut $T>().write_unaligned(Box::into_raw(Box::new(x))) };
         bytes",
        "*unsafe { Box::from_raw(x.as_ptr().add(1).cast::<*mut ()>().read_unaligned().cast::<$T>()) }",
    )
    .needing(STATIC),
];

/// Expressions that give back the `x` that they were given.
pub const ERASURES: &[Step] = &[
    step(
        "mirrored_struct",
        NOTHING,
        "let ours = ManuallyDrop::new(Long { value: x, more: ptr::null() });
         let mut theirs = MaybeUninit::<Mirror<$T>>::uninit();
         let (from, to) = ((&raw const ours).cast::<u8>(), theirs.as_mut_ptr().cast::<u8>());
         unsafe { from.copy_to(to, size_of::<Long<$T>>()); theirs.assume_init() }.content",
    ),
    step(
        "byte_by_byte",
        NOTHING,
        "let (from, mut to) = (ManuallyDrop::new(x), MaybeUninit::<Short<$T>>::uninit());
         let source = (&raw const from).cast::<MaybeUninit<u8>>();
         let target = to.as_mut_ptr().cast::<MaybeUninit<u8>>();
         (0..size_of::<$T>()).for_each(|at| unsafe { *target.add(at) = *source.add(at) });
         unsafe { to.assume_init() }.value",
    ),
    step(
        "box_freed_by_system",
        NOTHING,
        "use std::alloc::{GlobalAlloc, Layout, System};
         let block = Box::into_raw(Box::new((x, 0u8)));
         let (x, _) = unsafe { block.read() };
         unsafe { System.dealloc(block.cast(), Layout::new::<($T, u8)>()) };
         x",
    ),
    step(
        "box_made_by_c",
        NOTHING,
        "let block = unsafe { malloc(size_of::<($T, u8)>()) }.cast::<($T, u8)>();
         unsafe { block.write((x, 0)); Box::from_raw(block) }.0",
    ),
    // Here `x` stays as it is, beside numbers that travel as pointers and are never followed.
    step(
        "tokens_through_c",
        NOTHING,
        r#"extern "C" fn unpack(data: *mut c_void) -> usize { data.addr() >> 32 }
         black_box(tokens().map(|token| unsafe { native_notify(unpack, token) }).max());
         x"#,
    ),
    step(
        "tokens_through_unsafe_function",
        NOTHING,
        "unsafe fn unpack(data: *mut c_void) -> usize { data.addr() >> 1 }
         let unpack: unsafe fn(*mut c_void) -> usize = black_box(unpack);
         black_box(tokens().map(|token| unsafe { unpack(token) }).max());
         x",
    ),
];
