//! The software checks: inline tests that leave everything else to `judge` and `report`.

use cordon_layout::Denial;

use crate::layout::Access;
use crate::types::VecHeader;
use crate::{judge, library, report};

/// Up to this size, an access is judged by its start. The rest of a gap is the driver's, which
/// lets one check stand for others at nearby addresses.
const SMALL: usize = cordon_layout::JUDGED_BY_START as usize;

/// What one check is for, and what it denies.
#[derive(Clone, Copy)]
pub struct Rule {
    pub access: Access,
    pub denial: Denial,
}

impl Rule {
    pub const READ: Rule = Rule::for_all(Access::Read);
    pub const WRITE: Rule = Rule::for_all(Access::Write);

    #[inline(always)]
    pub fn new(access: Access, pair: u128) -> Rule {
        let denial = Denial::of_pair(pair)[access as usize];
        Rule { access, denial }
    }

    /// Denies only what no unsafe code may do.
    #[inline(always)]
    pub const fn for_all(access: Access) -> Rule {
        let denial = access.denial();
        Rule { access, denial }
    }
}

/// Checks an access whose size is usually a constant, so that one bit test is left.
#[inline(always)]
pub fn value(rule: Rule, address: usize, size: usize, at: &'static str) {
    elements(rule, std::ptr::without_provenance::<u8>(address), size, at);
}

#[inline(always)]
pub fn elements<T>(rule: Rule, first: *const T, count: usize, at: &'static str) {
    if size_of::<T>() == 0 {
        return;
    }
    let (Rule { access, denial }, address, each) = (rule, first.addr(), size_of::<T>());
    // A size that wraps is a long one, which is judged again below.
    let size = match denial.excepts_constants() {
        true => count.wrapping_mul(each),
        false => 0,
    };
    // In a hardened program the driver adds the quick test, once it has removed the needless checks.
    if (cfg!(cordon_hardened) || judge::is_suspect(address, denial))
        && judge::denies_start(address, size, denial)
    {
        rarely();
        if count != 0 {
            report::in_rust(access, denial, address, count.saturating_mul(each), at);
        }
    } else if count > SMALL / each {
        rarely();
        // The driver may have dropped the test above for a start in a denied slot's first gap.
        // That does for a short access, but a long one would reach past the gap.
        let size = count.saturating_mul(each);
        if judge::denies_extent(address, size, denial) {
            report::in_rust(access, denial, address, size, at);
        }
    }
}

#[inline(always)]
pub fn rarely() {
    #[cfg(cordon_hardened)]
    std::intrinsics::cold_path();
}

#[inline(always)]
pub fn vec_buffer<T>(rule: Rule, v: *const Vec<T>, at: &'static str) {
    let header = VecHeader::of(v);
    let count = header.len.max(header.capacity);
    elements(rule, header.buffer.cast::<T>(), count, at);
}

#[inline(always)]
pub fn vec_header<T>(v: *const Vec<T>, at: &'static str) {
    // A vector of zero-sized values stores no capacity, and reaches no memory.
    if size_of::<T>() == 0 {
        return;
    }
    let (header, each) = (VecHeader::of(v), size_of::<T>());
    let start = header.buffer.addr();
    // If the used and the spare part are both small, their sum does not wrap. So the length is within
    // the capacity, and the buffer too small to cross a gap. One comparison tests both parts.
    let spare = header.capacity.wrapping_sub(header.len);
    if (header.len | spare) > SMALL / each / 2 {
        rarely();
        if judge::breaks_vector(start, header.len, header.capacity, each) {
            report::broken_vector(start, header.len.max(header.capacity), each, at);
        }
    }
}

/// Checks an access that the machine code before `caller` makes.
#[inline(always)]
pub fn foreign(access: Access, address: usize, size: usize, caller: usize) {
    if (size > SMALL || !library::surely_allows(access, address, size))
        && let Some(denial) = library::denies(access, address, size)
    {
        report::in_foreign(access, denial, address, size, caller);
    }
}

/// Checks the freeing or resizing of a block, which counts as a write.
#[inline(always)]
pub fn release(block: usize, caller: usize) {
    if library::number() != library::ANY {
        return foreign(Access::Write, block, 1, caller);
    }
    // Outside a library's gate the caller may be `System`, with a block that no C is given.
    if judge::denies_start(block, 0, Denial::ALL_WRITES) {
        report::in_foreign(Access::Write, Denial::ALL_WRITES, block, 1, caller);
    }
}
