//! A type as the compiler prints it, taken apart.

use std::collections::HashMap;
use std::fmt;

/// `Vec<u8>` has the head `Vec` and one argument. The other heads are `&`, `&mut`, `*const`,
/// `*mut`, `[]` for a slice, `[;]` for an array, `()` for a tuple, and `fn`, whose last argument is
/// its result. A trait object is all head.
#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub head: String,
    pub args: Vec<Type>,
}

impl Type {
    pub fn new(head: &str, args: impl Into<Vec<Type>>) -> Type {
        let (head, args) = (head.to_owned(), args.into());
        Type { head, args }
    }

    pub fn parse(text: &str) -> Type {
        let text = text.trim();
        let list = |text: &str| Vec::from_iter(split(text, ',').into_iter().map(Type::parse));
        for pointer in ["&mut ", "&", "*const ", "*mut "] {
            if let Some(pointee) = text.strip_prefix(pointer) {
                return Type::new(pointer.trim(), [Type::parse(pointee)]);
            }
        }
        if let Some(rest) = text.strip_prefix("fn") {
            let (inputs, output) = rest.split_at(closing(rest) + 1);
            let mut args = list(&inputs[1..inputs.len() - 1]);
            args.push(Type::parse(output.strip_prefix(" -> ").unwrap_or("()")));
            return Type::new("fn", args);
        }
        let inside = || &text[1..text.len() - 1];
        match text.chars().next() {
            Some('(') if split(inside(), ',').len() == 1 && !text.ends_with(",)") => {
                Type::parse(inside())
            }
            Some('(') => Type::new("()", list(inside())),
            Some('[') => match split(inside(), ';')[..] {
                [element, length] => Type::new("[;]", [element, length].map(Type::parse)),
                _ => Type::new("[]", list(inside())),
            },
            _ => match text.split_once('<') {
                Some((head, args)) if !text.starts_with("dyn ") && text.ends_with('>') => {
                    Type::new(head, list(&args[..args.len() - 1]))
                }
                _ => Type::new(text, []),
            },
        }
    }

    /// Whether this type, or one inside it, passes the test.
    pub fn any(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self) || self.args.iter().any(|arg| arg.any(test))
    }

    /// Whether its content can change behind a shared reference.
    pub fn is_cell(&self) -> bool {
        let ends = ["Cell", "Lock", "Mutex", "Receiver"];
        ends.iter().any(|end| self.head.ends_with(end))
    }

    /// False for numbers, and for the errors and verdicts that hold nothing else.
    pub fn may_lead_to_bytes(&self) -> bool {
        const PLAIN: &str = "\
            () [;] ! bool char u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64 2 Option \
            Result TryReserveError cmp::Ordering fmt::Error io::ErrorKind num::NonZero \
            task::Poll time::Duration";
        match (self.head.as_str(), &self.args[..]) {
            ("Result", [value, error]) if error.head == "io::Error" => value.may_lead_to_bytes(),
            (head, args) => {
                !PLAIN.split(' ').any(|it| it == head) || args.iter().any(Type::may_lead_to_bytes)
            }
        }
    }

    pub fn map(&self, change: &impl Fn(&Type) -> Option<Type>) -> Type {
        let args = || Vec::from_iter(self.args.iter().map(|arg| arg.map(change)));
        change(self).unwrap_or_else(|| Type::new(&self.head, args()))
    }

    /// In a pattern, a name of one capital letter stands for any type.
    pub fn fits(&self, pattern: &Type, bound: &mut HashMap<String, Type>) -> bool {
        if pattern.head.len() == 1 && pattern.head.starts_with(char::is_uppercase) {
            return bound.entry(pattern.head.clone()).or_insert(self.clone()) == self;
        }
        self.head == pattern.head
            && self.args.len() == pattern.args.len()
            && (self.args.iter().zip(&pattern.args)).all(|(arg, pattern)| arg.fits(pattern, bound))
    }
}

/// A closure's type has no name, so a function pointer is left for the compiler to infer.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let args: Vec<String> = self.args.iter().map(Type::to_string).collect();
        match (self.head.as_str(), args.join(", ")) {
            ("fn", _) => write!(f, "_"),
            ("&" | "&mut" | "*const" | "*mut", pointee) => write!(f, "{} {pointee}", self.head),
            ("[]", element) => write!(f, "[{element}]"),
            ("[;]", _) => write!(f, "[{}]", args.join("; ")),
            ("()", only) if args.len() == 1 => write!(f, "({only},)"),
            ("()", fields) => write!(f, "({fields})"),
            (head, _) if head.starts_with("dyn ") => write!(f, "({head} + 'static)"),
            (head, _) if args.is_empty() => write!(f, "{head}"),
            (head, args) => write!(f, "{head}<{args}>"),
        }
    }
}

/// Each character with the number of brackets that are open after it.
fn depths(text: &str) -> impl Iterator<Item = (usize, char, i32)> {
    text.char_indices().scan(0, |depth, (at, letter)| {
        match letter {
            '(' | '[' | '<' => *depth += 1,
            '>' if text[..at].ends_with('-') => {}
            ')' | ']' | '>' => *depth -= 1,
            _ => {}
        }
        Some((at, letter, *depth))
    })
}

/// Where the bracket that `text` starts with is closed.
pub fn closing(text: &str) -> usize {
    let end = depths(text).find(|(.., depth)| *depth == 0);
    end.unwrap_or_else(|| panic!("a bracket is left open in `{text}`"))
        .0
}

fn split(text: &str, separator: char) -> Vec<&str> {
    let cuts = depths(text).filter(|(_, letter, depth)| *letter == separator && *depth == 0);
    let (mut start, mut pieces) = (0, Vec::new());
    for end in cuts.map(|(at, ..)| at).chain([text.len()]) {
        pieces.push(&text[start..end]);
        start = end + 1;
    }
    pieces.retain(|piece| !piece.trim().is_empty());
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parsed_type_prints_as_rust() {
        for (text, printed) in [
            ("HashMap<u8, [(u8,); 2]>", "HashMap<u8, [(u8,); 2]>"),
            ("&mut (dyn Any + Send)", "&mut (dyn Any + Send + 'static)"),
            ("Map<Iter<u8>, fn(&u8, ()) -> Vec<u8>>", "Map<Iter<u8>, _>"),
        ] {
            assert_eq!(Type::parse(text).to_string(), printed);
        }
        assert_eq!(Type::parse("fn(u8, fn() -> u8)").args.len(), 3);
    }
}
