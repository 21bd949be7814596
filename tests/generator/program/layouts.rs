
// Types whose memory chains reach under another type, and the C that knows some of them.

struct Link {
    id: u32,
}

/// Found again from its `link`, which is not at its start.
#[repr(C)]
struct Entry<T> {
    value: T,
    link: Link,
}

impl<T> Entry<T> {
    const LINK: usize = mem::offset_of!(Self, link);

    fn boxed(value: T) -> *mut Entry<T> {
        let link = Link { id: 1 };
        Box::into_raw(Box::new(Entry { value, link }))
    }
}

/// Found again from its `base`, which holds no address.
#[repr(C)]
struct Derived<T> {
    base: Link,
    value: T,
}

#[repr(C)]
struct Short<T> {
    value: T,
}

#[repr(C)]
struct Long<T> {
    value: T,
    more: *const u8,
}

/// Another crate's definition of `Long`.
#[repr(C)]
struct Mirror<T> {
    content: T,
    rest: *const u8,
}

/// Room for a small value of any type.
struct Inline([MaybeUninit<usize>; 4]);

#[repr(C)]
struct Request {
    buffer: Option<NonNull<u8>>,
    owner: Box<u8>,
}

static ANCHOR: u8 = 0;

/// A collection whose iterator changes the type of a vector's elements.
struct Converted<A, B>(Vec<A>, fn(A) -> B);

impl<A, B> IntoIterator for Converted<A, B> {
    type Item = B;
    type IntoIter = iter::Map<vec::IntoIter<A>, fn(A) -> B>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter().map(self.1)
    }
}

trait Lend<T> {
    fn lend(&self) -> T;
}

/// Unsafe code writes to the cell itself, wherever that has been moved.
impl<T> Lend<T> for std::cell::UnsafeCell<Option<T>> {
    fn lend(&self) -> T {
        // SAFETY: nothing else refers to the content.
        unsafe { self.get().replace(None) }.unwrap()
    }
}

/// An optimised build has it write straight to where the caller keeps the result.
#[inline(never)]
fn built_in_place<T>(value: T) -> (T, [u8; 128]) {
    let mut out = MaybeUninit::<(T, [u8; 128])>::uninit();
    // SAFETY: both fields are written.
    unsafe {
        (&raw mut (*out.as_mut_ptr()).0).write(value);
        (&raw mut (*out.as_mut_ptr()).1).write_bytes(black_box(1), 1);
        out.assume_init()
    }
}

/// An optimised build has it read its argument where the caller keeps it.
#[inline(never)]
fn read_in_place<T>(padded: (ManuallyDrop<T>, [u8; 128]), _: ()) -> T {
    // SAFETY: the value is read once, and never dropped here.
    ManuallyDrop::into_inner(unsafe { black_box(&raw const padded.0).read() })
}

fn block_on_heap<'a, T>(future: impl Future<Output = T> + 'a) -> T {
    block_on(black_box(Box::pin(future) as Pin<Box<dyn Future<Output = T> + 'a>>))
}

/// Numbers of all sizes, some of which would be addresses in a heap.
fn tokens() -> impl Iterator<Item = *mut c_void> {
    (1..400usize).map(|step| ptr::without_provenance_mut(step * step * step << 22 | 1))
}

type Pauser<'a> = &'a corosensei::Yielder<(), ()>;

fn letters_with_pauses(pauser: Pauser) -> impl Iterator<Item = u8> {
    LETTERS.bytes().filter(move |_| pauser.suspend(()) == ())
}

/// Runs two stackful coroutines a step at a time, and returns the result of the first.
fn in_turns<A: 'static, B: 'static>(
    first: impl FnOnce(Pauser) -> A + 'static,
    second: impl FnOnce(Pauser) -> B + 'static,
) -> A {
    let mut first = corosensei::Coroutine::new(|pauser, ()| first(pauser));
    let mut second = corosensei::Coroutine::new(|pauser, ()| second(pauser));
    loop {
        let step = first.resume(());
        if !second.done() {
            second.resume(());
        }
        if let Some(result) = step.as_return() {
            return result;
        }
    }
}

unsafe extern "C" {
    fn realloc(block: *mut c_void, size: usize) -> *mut c_void;
    fn malloc_usable_size(block: *mut c_void) -> usize;
    fn native_entry_of(link: *mut Link, offset: usize) -> *mut c_void;
    fn native_read_beside(link: *mut Link) -> u8;
    fn native_write_beside(link: *mut Link);
    fn native_read_request(request: u64) -> u8;
    fn native_write_request(request: u64);
    fn native_write_const(bytes: *const u8);
    fn native_release(bytes: *const u8, size: usize, release: extern "C" fn(*mut u8, usize));
    fn native_notify(callback: extern "C" fn(*mut c_void) -> usize, data: *mut c_void) -> usize;
}
