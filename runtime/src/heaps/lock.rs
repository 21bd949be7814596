//! A lock that `fork`'s handlers can take and release in separate calls, as std's cannot be.

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};

/// All zeros is an open lock, as the memory of `records` needs.
pub struct Lock<T> {
    mutex: UnsafeCell<libc::pthread_mutex_t>,
    value: UnsafeCell<T>,
}

// SAFETY: only the thread that holds the mutex reaches the value.
unsafe impl<T: Send> Sync for Lock<T> {}

pub struct Guard<'a, T>(&'a Lock<T>);

impl<T> Lock<T> {
    pub const fn new(value: T) -> Self {
        Lock {
            mutex: UnsafeCell::new(libc::PTHREAD_MUTEX_INITIALIZER),
            value: UnsafeCell::new(value),
        }
    }

    pub fn lock(&self) -> Guard<'_, T> {
        self.acquire();
        Guard(self)
    }

    pub fn try_lock(&self) -> Option<Guard<'_, T>> {
        self.try_acquire().then(|| Guard(self))
    }

    /// For a caller that may have interrupted the holder, or be the child of a raw `fork`.
    #[cfg(cordon_keys)]
    pub fn lock_within_a_second(&self) -> Option<Guard<'_, T>> {
        let mut deadline = libc::timespec {
            tv_sec: 0,
            tv_nsec: 0,
        };
        // SAFETY: the time is a local, and the mutex is initialised.
        let is_held = unsafe {
            libc::clock_gettime(libc::CLOCK_REALTIME, &mut deadline);
            deadline.tv_sec += 1;
            libc::pthread_mutex_timedlock(self.mutex.get(), &deadline) == 0
        };
        is_held.then(|| Guard(self))
    }

    fn try_acquire(&self) -> bool {
        // SAFETY: the mutex is initialised.
        unsafe { libc::pthread_mutex_trylock(self.mutex.get()) == 0 }
    }

    pub fn acquire(&self) {
        // A holder is usually done sooner than the kernel could put this thread to sleep.
        for round in 0..7 {
            if self.try_acquire() {
                return;
            }
            (0..1 << round).for_each(|_| std::hint::spin_loop());
        }
        // SAFETY: the mutex is initialised.
        unsafe { libc::pthread_mutex_lock(self.mutex.get()) };
    }

    /// # Safety
    /// This thread called [`Lock::acquire`], or is the child of one that did.
    pub unsafe fn release(&self) {
        // SAFETY: glibc's default mutex does not ask who holds it.
        unsafe { libc::pthread_mutex_unlock(self.mutex.get()) };
    }
}

impl<T> Guard<'_, T> {
    /// For a value that C changes through pointers of its own.
    pub fn as_ptr(&self) -> *mut T {
        self.0.value.get()
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the lock is held.
        unsafe { &*self.as_ptr() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the lock is held.
        unsafe { &mut *self.as_ptr() }
    }
}

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        // SAFETY: a guard is made only with the lock.
        unsafe { self.0.release() };
    }
}
