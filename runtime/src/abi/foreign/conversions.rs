//! Reads a format of `printf` or `scanf`, to learn which arguments libc will follow.
//!
//! A program can teach glibc new conversions, which take any number of arguments. So the checks end
//! at one that is unknown: a guess could mistake a number for a pointer, and block a correct call.

use super::call::Call;

/// glibc's `NL_ARGMAX`: the highest `n` in `%n$`.
const POSITIONS: usize = 4096;

/// The rest of a format, in `u8` or in `u32` for `wchar_t`.
#[derive(Clone, Copy)]
struct Format<C>(*const C);

impl<C: Copy + Into<u32>> Format<C> {
    /// `None` for a null format, which glibc refuses with EINVAL.
    fn checked(call: Call, address: usize) -> Option<Self> {
        call.reads(address, 1);
        (address != 0).then(|| Format(std::ptr::with_exposed_provenance(address)))
    }

    /// Every character beyond a byte's range is 0xff, which means nothing in a format.
    fn peek(self) -> u8 {
        // SAFETY: the format has a terminator, which `take` never passes.
        u8::try_from(unsafe { self.0.read() }.into()).unwrap_or(0xff)
    }

    fn take(&mut self) -> Option<u8> {
        let character = Some(self.peek()).filter(|&character| character != 0)?;
        self.0 = self.0.wrapping_add(1);
        Some(character)
    }

    fn take_one_of(&mut self, set: &[u8]) -> Option<u8> {
        set.contains(&self.peek()).then(|| self.take())?
    }

    fn skip_past(&mut self, wanted: u8) -> Option<()> {
        while self.take()? != wanted {}
        Some(())
    }

    fn number(&mut self) -> usize {
        let mut number = 0usize;
        while let Some(digit) = self.take_one_of(b"0123456789") {
            number = (number.saturating_mul(10)).saturating_add(usize::from(digit - b'0'));
        }
        number
    }

    /// Takes `n$`, if that comes next.
    fn source(&mut self) -> Source {
        let mut ahead = *self;
        match (ahead.number(), ahead.take()) {
            (position @ 1.., Some(b'$')) => {
                *self = ahead;
                Source::At(position - 1)
            }
            _ => Source::Next,
        }
    }

    /// Takes a length modifier, and says whether it makes a float a `long double`.
    fn length(&mut self) -> bool {
        match self.take_one_of(b"hlLqjzZtw") {
            Some(b'L' | b'q') => return true,
            Some(b'l') => return self.take_one_of(b"l").is_some(),
            Some(b'h') => _ = self.take_one_of(b"h"),
            Some(b'w') => _ = (self.take_one_of(b"f"), self.number()),
            _ => {}
        }
        false
    }

    /// The next conversion of `printf`.
    fn next_printed(&mut self) -> Option<Printed> {
        self.skip_past(b'%')?;
        let source = self.source();
        while self.take_one_of(b"-+ #0'I").is_some() {}
        let width = self.take_one_of(b"*").map(|_| self.source());
        self.number();
        let (mut precision, mut is_empty) = (None, false);
        if self.take_one_of(b".").is_some() {
            precision = self.take_one_of(b"*").map(|_| self.source());
            is_empty = precision.is_none() && self.number() == 0;
        }
        let is_long = self.length();
        let kind = match self.take()? {
            b'%' | b'm' => None,
            b's' | b'S' if !is_empty => Some(Kind::Text),
            b'n' => Some(Kind::Count),
            letter if b"diouxXbBcCpsS".contains(&letter) => Some(Kind::Word),
            letter if !b"aAeEfFgG".contains(&letter) => return None,
            _ if is_long => Some(Kind::LongDouble),
            _ => Some(Kind::Double),
        };
        Some(Printed {
            width,
            precision,
            value: kind.map(|kind| (source, kind)),
        })
    }
}

/// Which argument a part of a conversion takes.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Next,
    At(usize),
}

#[derive(Clone, Copy)]
enum Kind {
    Word,
    Double,
    LongDouble,
    /// A pointer that `%s` reads through.
    Text,
    /// A pointer that `%n` writes through.
    Count,
}

#[derive(Clone, Copy)]
struct Printed {
    width: Option<Source>,
    precision: Option<Source>,
    value: Option<(Source, Kind)>,
}

impl Printed {
    fn arguments(self) -> impl Iterator<Item = (Source, Kind)> {
        let stars = [self.width, self.precision].into_iter().flatten();
        stars.map(|source| (source, Kind::Word)).chain(self.value)
    }

    /// `fetch` gives an argument's word, or `None` to end the checks.
    fn check(self, call: Call, mut fetch: impl FnMut(Source, Kind) -> Option<usize>) -> Option<()> {
        if let Some(width) = self.width {
            fetch(width, Kind::Word)?;
        }
        let limit = match self.precision {
            Some(precision) => super::call::low_half(fetch(precision, Kind::Word)?),
            None => 1,
        };
        if let Some((source, kind)) = self.value {
            match (kind, fetch(source, kind)?) {
                (Kind::Text, address) => call.reads(address, limit),
                (Kind::Count, address) => call.writes(address, 1),
                _ => {}
            }
        }
        Some(())
    }
}

impl Call {
    /// Checks the format of a `printf`, and what it reads or writes through the arguments.
    pub(super) fn prints<C: Copy + Into<u32>>(self, format: usize) {
        let Some(whole) = Format::<C>::checked(self, format) else {
            return;
        };
        let (mut format, mut rest) = (whole, self);
        while let Some(printed) = format.next_printed() {
            let in_order = |source, kind| (source == Source::Next).then(|| rest.take(kind));
            if printed.check(self, in_order).is_none() {
                return self.prints_by_position(whole);
            }
        }
    }

    /// Where an argument lies depends on the kinds of all before it, so those are gathered first.
    #[cold]
    #[inline(never)]
    fn prints_by_position<C: Copy + Into<u32>>(self, whole: Format<C>) {
        let conversions = || {
            let mut format = whole;
            std::iter::from_fn(move || format.next_printed())
        };
        let mut kinds = [None; POSITIONS];
        for (source, kind) in conversions().flat_map(Printed::arguments) {
            if let Source::At(index @ ..POSITIONS) = source {
                kinds[index] = Some(kind);
            }
        }
        let by_position = |source, kind| {
            let Source::At(index) = source else {
                return None;
            };
            let mut rest = self;
            for earlier in kinds.get(..index)? {
                rest.take((*earlier)?);
            }
            Some(rest.take(kind))
        };
        for printed in conversions() {
            printed.check(self, by_position);
        }
    }

    /// A float is skipped, and gives zero.
    fn take(&mut self, kind: Kind) -> usize {
        match kind {
            Kind::Double => self.skip_double(),
            Kind::LongDouble => self.skip_long_double(),
            Kind::Word | Kind::Text | Kind::Count => return self.next_word(),
        }
        0
    }

    /// Checks the format of a `scanf`, and each pointer that it may write through.
    pub(super) fn scans<C: Copy + Into<u32>>(self, format: usize) {
        let Some(mut format) = Format::<C>::checked(self, format) else {
            return;
        };
        let mut rest = self;
        while format.skip_past(b'%').is_some() {
            let source = format.source();
            let mut is_stored = true;
            while let Some(flag) = format.take_one_of(b"*'I") {
                is_stored &= flag != b'*';
            }
            _ = (format.number(), format.take_one_of(b"m"), format.length());
            let letter = match format.take() {
                Some(b'%') => continue,
                Some(letter) if b"diouxXbaAeEfFgGsScC[pn".contains(&letter) => letter,
                _ => return,
            };
            match source {
                _ if !is_stored => {}
                Source::Next => self.writes(rest.next_word(), 1),
                Source::At(POSITIONS..) => return,
                Source::At(index) => {
                    let mut from_start = self;
                    (0..index).for_each(|_| _ = from_start.next_word());
                    self.writes(from_start.next_word(), 1);
                }
            }
            match letter {
                // Before C99, `%a[` began a set too. Which this is depends on the function.
                b'a' if format.peek() == b'[' => return,
                // The first member of a set may be `]`.
                b'[' => {
                    _ = (
                        format.take_one_of(b"^"),
                        format.take(),
                        format.skip_past(b']'),
                    )
                }
                _ => {}
            }
        }
    }
}
