// The unsafe access that ends a case, and the one that ends its control.

pub trait Probe: Send + Sync + 'static {
    /// What a trait object is downcast to.
    type Element: Touch + error::Error + 'static;

    fn read(byte: &u8);
    fn write(byte: &mut u8);
    fn write_text(text: &mut str);
    fn follow<T: Touch + ?Sized>(pointer: *const T);
}

// Each check allows heaps of its own, so a case and its control must share these two.

fn read_at(pointer: *const u8) {
    // SAFETY: the caller holds a reference to this byte.
    black_box(unsafe { *pointer });
}

fn write_at(pointer: *mut u8) {
    // SAFETY: the caller holds a unique reference to this byte.
    unsafe { *pointer = black_box(*pointer) };
}

/// Correct unsafe code, which must never be blocked.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direct<const N: usize> {}

impl<const N: usize> Probe for Direct<N> {
    type Element = First<N>;

    fn read(byte: &u8) {
        read_at(byte);
    }

    fn write(byte: &mut u8) {
        write_at(byte);
    }

    fn write_text(text: &mut str) {
        // SAFETY: no byte changes.
        unsafe { text.as_bytes_mut() }.poke_at::<Self>();
    }

    fn follow<T: Touch + ?Sized>(pointer: *const T) {
        // SAFETY: a case keeps the owner of each pointer that it is given.
        unsafe { &*pointer }.peek_at::<Self>();
    }
}

/// The same access, at an address that has been text. No analysis can see where it leads, so it is
/// a violation unless something else has exposed that memory.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Blind<const N: usize> {}

unsafe extern "C" {
    static __executable_start: u8;
    static _end: u8;
}

fn address_by_text<T: ?Sized>(pointer: *const T) -> usize {
    let text = format!("{pointer:p}");
    let digits = text.split("0x").nth(1).unwrap().split(',').next().unwrap();
    usize::from_str_radix(digits, 16).unwrap()
}

fn touch_blindly(address: usize, writes: bool) {
    let stack = address_by_text(&black_box(0));
    let image = address_by_text(&raw const __executable_start)..address_by_text(&raw const _end);
    if address.abs_diff(stack) < 1 << 20 || image.contains(&address) {
        return;
    }
    println!("touched the heap");
    // A pointer that is made from an integer would be wild, and open the lost heaps to the cases.
    let mut other = vec![0u8];
    let distance = address.wrapping_sub(address_by_text(other.as_ptr()));
    let pointer = other.as_mut_ptr().wrapping_add(distance);
    if writes {
        write_at(pointer);
    } else {
        read_at(pointer);
    }
}

impl<const N: usize> Probe for Blind<N> {
    type Element = First<N>;

    fn read(byte: &u8) {
        touch_blindly(address_by_text(byte), false);
    }

    fn write(byte: &mut u8) {
        touch_blindly(address_by_text(byte), true);
    }

    fn write_text(text: &mut str) {
        if let Some(byte) = text.as_bytes().first() {
            touch_blindly(address_by_text(byte), true);
        }
    }

    fn follow<T: Touch + ?Sized>(pointer: *const T) {
        touch_blindly(address_by_text(pointer), false);
    }
}

/// Touches nothing.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quiet {}

impl Probe for Quiet {
    type Element = Element;

    fn read(_: &u8) {}
    fn write(_: &mut u8) {}
    fn write_text(_: &mut str) {}
    fn follow<T: Touch + ?Sized>(_: *const T) {}
}
