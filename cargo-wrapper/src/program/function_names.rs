//! The names by which settings refer to functions.

/// The compiler's path without generic arguments or traits: a method is `module::Type::method`.
pub fn plain(path: &str) -> String {
    let mut name = String::new();
    let mut rest = path;
    while let Some((before, after)) = rest.split_once('<') {
        name += before;
        let (inside, after) = split_at_closing_bracket(after);
        if let Some(implementation) = inside.strip_prefix("impl ") {
            name = plain_type(
                implementation
                    .rsplit(" for ")
                    .next()
                    .unwrap_or(implementation),
            );
        } else if name.is_empty() {
            name = plain_type(
                inside
                    .rsplit_once(" as ")
                    .map_or(inside, |(owner, _)| owner),
            );
        } else {
            name.truncate(name.trim_end_matches(':').len());
        }
        rest = after;
    }
    name + rest
}

fn plain_type(text: &str) -> String {
    let last_word = |name: String| {
        name.rsplit([' ', '&'])
            .next()
            .unwrap_or_default()
            .to_owned()
    };
    last_word(plain(text))
}

fn split_at_closing_bracket(text: &str) -> (&str, &str) {
    let mut depth = 0;
    for (at, character) in text.char_indices() {
        match character {
            '<' => depth += 1,
            '>' if text[..at].ends_with('-') => {}
            '>' if depth == 0 => return (&text[..at], &text[at + 1..]),
            '>' => depth -= 1,
            _ => {}
        }
    }
    (text, "")
}

/// A setting names a function, or a module, type or function around it.
pub fn covers(setting: &str, name: &str) -> bool {
    name.strip_prefix(setting)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

/// Every setting that covers `name`.
pub fn scopes(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices("::")
        .map(|(at, _)| &name[..at])
        .chain([name])
}

/// The function around a closure or an async block.
pub fn outermost(name: &str) -> &str {
    name.split("::{").next().unwrap_or(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drops_generics_and_traits() {
        for (path, name) in [
            ("app::main::{closure#0}", "app::main::{closure#0}"),
            ("app::Ring::<T, N>::push", "app::Ring::push"),
            (
                "<app::Key as std::convert::From<&str>>::from",
                "app::Key::from",
            ),
            (
                "<&'a mut app::Ring<T> as std::iter::IntoIterator>::into_iter",
                "app::Ring::into_iter",
            ),
            ("app::io::<impl app::Ring<T>>::fill", "app::Ring::fill"),
            (
                "app::io::<impl app::Sink for app::Hook<fn() -> u8>>::put",
                "app::Hook::put",
            ),
        ] {
            assert_eq!(plain(path), name);
        }
    }

    #[test]
    fn covers_whole_segments_only() {
        assert!(covers("app::Key", "app::Key::new"));
        assert!(covers("app::key", "app::key"));
        assert!(!covers("app::Key", "app::Keyboard::new"));
    }
}
