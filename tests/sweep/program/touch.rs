// Finds the bytes that a value leads to, by safe code alone, and hands them to a probe.

pub trait Touch {
    fn peek_at<P: Probe>(&self) {}

    /// Reads what may not be written.
    fn poke_at<P: Probe>(&mut self) {
        Touch::peek_at::<P>(self);
    }

    /// An element for an empty collection, whose spare room is otherwise out of reach.
    fn fresh() -> Option<Self>
    where
        Self: Sized,
    {
        None
    }
}

/// Touches a variable, or the first items of an iterator that has no `Touch` of its own.
macro_rules! touch {
    ($value:expr) => {
        Choice(&mut $value).touch::<P>()
    };
}

/// Method lookup tries `AsValue`, which takes it as it is, before `AsItems`, which borrows it.
pub struct Choice<'a, T: ?Sized>(&'a mut T);

pub trait AsValue {
    fn touch<P: Probe>(self);
}

impl<T: Touch + ?Sized> AsValue for Choice<'_, T> {
    fn touch<P: Probe>(self) {
        Touch::poke_at::<P>(self.0);
    }
}

pub trait AsItems {
    fn touch<P: Probe>(&mut self);
}

impl<T: Iterator<Item: Touch> + ?Sized> AsItems for Choice<'_, T> {
    fn touch<P: Probe>(&mut self) {
        items::<P>(&mut *self.0);
    }
}

/// Takes an item from a variable if it is an iterator, and touches nothing.
macro_rules! advance {
    ($value:expr) => {
        Choice(&mut $value).advance()
    };
}

pub trait Lazy {
    fn advance(self);
}

impl<T: Iterator> Lazy for Choice<'_, T> {
    fn advance(self) {
        self.0.next();
    }
}

pub trait Finished {
    fn advance(&self) {}
}

impl<T> Finished for Choice<'_, T> {}

fn items<P: Probe>(mut items: impl Iterator<Item: Touch>) {
    for _ in [(); 3] {
        let Some(mut item) = items.next() else { break };
        Touch::poke_at::<P>(&mut item);
    }
}

/// `[generics] Type => |it| what it reads, what it writes;`, each as something to touch in turn.
macro_rules! touch_through {
    ($([$($generics:tt)*] $type:ty => |$it:ident| $read:expr $(, $write:expr)?;)*) => {$(
        impl<$($generics)*> Touch for $type {
            fn peek_at<P: Probe>(&self) {
                let $it = self;
                Touch::peek_at::<P>(&$read);
            }

            $(fn poke_at<P: Probe>(&mut self) {
                let $it = self;
                Touch::poke_at::<P>(&mut $write);
            })?
        }
    )*};
}

touch_through! {
    [T: Touch, const N: usize] [T; N] => |it| it[..], it[..];
    [T: Touch + ?Sized] Box<T> => |it| **it, **it;
    [T: Touch + ?Sized] ManuallyDrop<T> => |it| **it, **it;
    [T: Touch] panic::AssertUnwindSafe<T> => |it| it.0, it.0;
    [T: Touch] cmp::Reverse<T> => |it| it.0, it.0;
    [T: Touch + ?Sized] Rc<T> => |it| **it, Rc::get_mut(it).ok_or(()).map(Touch::poke_at::<P>).map_err(|()| &**it);
    [T: Touch + ?Sized] Arc<T> => |it| **it, Arc::get_mut(it).ok_or(()).map(Touch::poke_at::<P>).map_err(|()| &**it);
    [T: Touch + ?Sized] rc::Weak<T> => |it| it.upgrade();
    [T: Touch + ?Sized] sync::Weak<T> => |it| it.upgrade();
    [T: ops::Deref<Target: Touch>] Pin<T> => |it| **it;
    [T: Touch + ToOwned<Owned: Touch> + ?Sized] Cow<'_, T> => |it| **it,
        match it { Cow::Borrowed(it) => Err(*it), Cow::Owned(it) => Ok(it) };
    [T: Touch] task::Poll<T> => |it| if let task::Poll::Ready(it) = it { Some(it) } else { None },
        if let task::Poll::Ready(it) = it { Some(it) } else { None };
    [T: Touch] ops::Bound<T> => |it| match it { ops::Bound::Included(it) | ops::Bound::Excluded(it) => Some(it), _ => None };
    [T: Touch] future::Ready<T> => |it| (), Pin::new(it).poll(&mut task::Context::from_waker(task::Waker::noop()));
    [T: Touch] ops::Range<T> => |it| (&it.start, &it.end);
    [T: Touch] ops::RangeInclusive<T> => |it| (it.start(), it.end());
    [B: Touch, C: Touch] ops::ControlFlow<B, C> =>
        |it| match it { ops::ControlFlow::Break(it) => Err(it), ops::ControlFlow::Continue(it) => Ok(it) },
        match it { ops::ControlFlow::Break(it) => Err(it), ops::ControlFlow::Continue(it) => Ok(it) };

    [] str => |it| it.as_bytes(), P::write_text(it);
    [] CStr => |it| it.to_bytes_with_nul();
    [] CString => |it| it.as_c_str();
    [] OsStr => |it| it.as_encoded_bytes();
    [] OsString => |it| **it, { if it.is_empty() { it.push("x") } &**it };
    [] Path => |it| it.as_os_str();
    [] PathBuf => |it| **it, it.as_mut_os_string();
    [] path::Component<'_> => |it| it.as_os_str();
    [] string::FromUtf8Error => |it| it.as_bytes();
    [] ffi::NulError => |it| (), mem::replace(it, CString::new("\0").unwrap_err()).into_vec();
    [] ffi::FromVecWithNulError => |it| it.as_bytes();
    [] ffi::IntoStringError => |it| (), mem::replace(it, CString::from(c"\xFF").into_string().unwrap_err()).into_cstring();
    [] env::VarError => |it| if let env::VarError::NotUnicode(it) = it { Some(it) } else { None };

    [T: Touch] vec::IntoIter<T> => |it| it.as_slice(), (Touch::poke_at::<P>(it.as_mut_slice()), it.next());
    [T: Touch + Ord] binary_heap::PeekMut<'_, T> => |it| **it, **it;
    [K: Touch, V: Touch] hash_map::OccupiedEntry<'_, K, V> => |it| (it.key(), it.get()), (Touch::peek_at::<P>(it.key()), it.get_mut());
    [K: Touch + Ord, V: Touch] btree_map::OccupiedEntry<'_, K, V> => |it| (it.key(), it.get()), (Touch::peek_at::<P>(it.key()), it.get_mut());
    [K: Touch, V: Touch] hash_map::Entry<'_, K, V> => |it| it.key(),
        match it { hash_map::Entry::Occupied(it) => Ok(it), hash_map::Entry::Vacant(it) => Err(it.key()) };
    [K: Touch + Ord, V: Touch] btree_map::Entry<'_, K, V> => |it| it.key(),
        match it { btree_map::Entry::Occupied(it) => Ok(it), btree_map::Entry::Vacant(it) => Err(it.key()) };

    [T: Touch] Cell<T> => |it| T::fresh().map(|fresh| it.replace(fresh)), it.get_mut();
    [T: Touch] Cell<[T]> => |it| it.as_slice_of_cells(), it.get_mut();
    [] Cell<dyn Shape> => |it| P::follow(it.as_ptr()), it.get_mut();
    [T: Touch + ?Sized] cell::UnsafeCell<T> => |it| P::follow(it.get()), it.get_mut();
    [T: Touch + ?Sized] RefCell<T> => |it| Touch::poke_at::<P>(&mut it.try_borrow_mut().ok());
    [T: Touch + ?Sized] cell::Ref<'_, T> => |it| **it;
    [T: Touch + ?Sized] cell::RefMut<'_, T> => |it| **it, **it;
    [T: Touch] cell::OnceCell<T> => |it| it.get(), it.get_mut();
    [T: Touch] sync::OnceLock<T> => |it| it.get(), it.get_mut();
    [T: Touch, F: FnOnce() -> T] cell::LazyCell<T, F> => |it| **it, **it;
    [T: Touch, F: FnOnce() -> T] sync::LazyLock<T, F> => |it| **it, **it;
    [T: Touch + ?Sized] Mutex<T> => |it| Touch::poke_at::<P>(&mut it.try_lock());
    [T: Touch + ?Sized] RwLock<T> => |it| Touch::poke_at::<P>(&mut it.try_write());
    [T: Touch + ?Sized] sync::MutexGuard<'_, T> => |it| **it, **it;
    [T: Touch + ?Sized] sync::RwLockReadGuard<'_, T> => |it| **it;
    [T: Touch + ?Sized] sync::RwLockWriteGuard<'_, T> => |it| **it, **it;
    [T: Touch] sync::PoisonError<T> => |it| it.get_ref(), it.get_mut();
    [T: Touch] sync::TryLockError<T> => |it| (), if let sync::TryLockError::Poisoned(it) = it { Some(it) } else { None };
    [T: Touch] mpsc::Receiver<T> => |it| Touch::poke_at::<P>(&mut it.try_recv().ok());
    [T: Touch] mpsc::SendError<T> => |it| it.0, it.0;
    [T: Touch] mpsc::TrySendError<T> => |it| (),
        match it { mpsc::TrySendError::Full(it) | mpsc::TrySendError::Disconnected(it) => it };

    [T: Touch] io::Cursor<T> => |it| it.get_ref(), it.get_mut();
    [T: Touch] io::Take<T> => |it| it.get_ref(), it.get_mut();
    [T: Touch, U: Touch] io::Chain<T, U> => |it| it.get_ref(), it.get_mut();
    [T: Touch + Read + ?Sized] io::BufReader<T> => |it| (it.buffer(), it.get_ref()), (Touch::peek_at::<P>(&it.fill_buf()), it.get_mut());
    [T: Touch + Write + ?Sized] io::BufWriter<T> => |it| (it.buffer(), it.get_ref()),
        (it.write_all(b"x").is_ok(), Touch::peek_at::<P>(it.buffer()), it.get_mut());
    [T: Touch + Write] io::LineWriter<T> => |it| it.get_ref(), it.get_mut();
    [T] io::IntoInnerError<T> => |it| it.error();
    [] io::Error => |it| it.get_ref(), it.get_mut();
    [] io::IoSlice<'_> => |it| **it;
    [] io::IoSliceMut<'_> => |it| **it, **it;

    [] dyn Shape + '_ => |it| it.parts(), it.parts_mut();
    [] dyn Any => |it| it.downcast_ref::<P::Element>(), it.downcast_mut::<P::Element>();
    [] dyn Any + Send => |it| it.downcast_ref::<P::Element>(), it.downcast_mut::<P::Element>();
    [] dyn Any + Send + Sync => |it| it.downcast_ref::<P::Element>(), it.downcast_mut::<P::Element>();
    [] dyn error::Error => |it| (show::<P>(it), it.downcast_ref::<P::Element>()), (show::<P>(&it), it.downcast_mut::<P::Element>());
    [] dyn error::Error + Send => |it| it as &dyn error::Error, it as &mut dyn error::Error;
    [] dyn error::Error + Send + Sync => |it| it as &dyn error::Error, it as &mut dyn error::Error;

    [T: Touch + ?Sized] *const T => |it| P::follow(*it);
    [T: Touch + ?Sized] *mut T => |it| P::follow(*it);
    [T: Touch + ?Sized] ptr::NonNull<T> => |it| it.as_ptr();
    [T: Touch + ?Sized] &T => |it| **it;
    [T: Touch + ?Sized] &mut T => |it| **it, **it;
    [A: Touch] (A,) => |it| it.0, it.0;
    [A: Touch, B: Touch] (A, B) => |it| Touch::peek_at::<P>(&it.0) == Touch::peek_at::<P>(&it.1),
        Touch::poke_at::<P>(&mut it.0) == Touch::poke_at::<P>(&mut it.1);
    [A: Touch, B: Touch, C: Touch] (A, B, C) => |it| (&it.0, (&it.1, &it.2)), (&mut it.0, (&mut it.1, &mut it.2));
}

impl Touch for u8 {
    fn peek_at<P: Probe>(&self) {
        P::read(self);
    }

    fn poke_at<P: Probe>(&mut self) {
        P::write(self);
    }

    fn fresh() -> Option<u8> {
        Some(b'f')
    }
}

impl Touch for String {
    fn peek_at<P: Probe>(&self) {
        Touch::peek_at::<P>(self.as_str());
    }

    fn poke_at<P: Probe>(&mut self) {
        if self.is_empty() {
            self.push('x');
        }
        P::write_text(self);
    }

    fn fresh() -> Option<String> {
        Some(text(7))
    }
}

impl<T: Touch> Touch for Option<T> {
    fn peek_at<P: Probe>(&self) {
        if let Some(it) = self {
            it.peek_at::<P>();
        }
    }

    fn poke_at<P: Probe>(&mut self) {
        if let Some(it) = self {
            it.poke_at::<P>();
        }
    }
}

impl<T: Touch, E: Touch> Touch for Result<T, E> {
    fn peek_at<P: Probe>(&self) {
        match self {
            Ok(it) => it.peek_at::<P>(),
            Err(it) => it.peek_at::<P>(),
        }
    }

    fn poke_at<P: Probe>(&mut self) {
        match self {
            Ok(it) => it.poke_at::<P>(),
            Err(it) => it.poke_at::<P>(),
        }
    }
}

impl<T: Touch> Touch for [T] {
    fn peek_at<P: Probe>(&self) {
        match self {
            [] => {}
            [first, .., last] => (first, last).peek_at::<P>(),
            [only] => only.peek_at::<P>(),
        }
    }

    fn poke_at<P: Probe>(&mut self) {
        match self {
            [] => {}
            [first, .., last] => (first, last).poke_at::<P>(),
            [only] => only.poke_at::<P>(),
        }
    }
}

impl<T: Touch> Touch for MaybeUninit<T> {
    fn poke_at<P: Probe>(&mut self) {
        if let Some(fresh) = T::fresh() {
            MaybeUninit::write(self, fresh).poke_at::<P>();
        }
    }
}

/// `[generics] Type => how it grows by a fresh element, how its elements are borrowed;`
macro_rules! touch_each {
    ($([$($generics:tt)*] $type:ty => $fresh:expr, $borrow:ident;)*) => {$(
        impl<$($generics)*> Touch for $type {
            fn peek_at<P: Probe>(&self) {
                items::<P>(self.iter());
            }

            fn poke_at<P: Probe>(&mut self) {
                if self.is_empty() {
                    self.extend($fresh);
                }
                items::<P>(self.$borrow());
            }
        }
    )*};
}

touch_each! {
    [T: Touch] Vec<T> => T::fresh(), iter_mut;
    [T: Touch] VecDeque<T> => T::fresh(), iter_mut;
    [T: Touch] LinkedList<T> => T::fresh(), iter_mut;
    [T: Touch + Ord] BinaryHeap<T> => T::fresh(), iter;
    [T: Touch + Ord] BTreeSet<T> => T::fresh(), iter;
    [T: Touch + Eq + hash::Hash] HashSet<T> => T::fresh(), iter;
    [K: Touch + Ord, V: Touch] BTreeMap<K, V> => K::fresh().zip(V::fresh()), iter_mut;
    [K: Touch + Eq + hash::Hash, V: Touch] HashMap<K, V> => K::fresh().zip(V::fresh()), iter_mut;
}

macro_rules! nothing_to_touch {
    ($($type:ty),*) => {$(impl Touch for $type {})*};
}

nothing_to_touch! {
    (), bool, char, i8, u16, u32, u64, usize, cmp::Ordering, convert::Infallible, fmt::Error,
    hash::RandomState, TryReserveError, cell::BorrowError, cell::BorrowMutError, mpsc::RecvError,
    mpsc::TryRecvError, mpsc::RecvTimeoutError, string::FromUtf16Error, sync::WaitTimeoutResult,
    ops::RangeFull, io::Empty, fs::Metadata, str::Utf8Error, task::Context<'_>, env::JoinPathsError,
    io::WriterPanicked, io::PipeReader, io::PipeWriter, task::Waker
}

impl<P> Touch for Device<P> {}
impl<T> Touch for mpsc::Sender<T> {}
impl<T> Touch for mpsc::SyncSender<T> {}
