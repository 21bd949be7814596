//! What a command line of gcc or clang asks for: which files it compiles, and where they go.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

const SOURCE_ENDINGS: [&str; 8] = ["c", "cc", "cp", "cxx", "cpp", "CPP", "c++", "C"];

/// Assembly, and what has been preprocessed.
const OTHER_ENDINGS: [&str; 5] = ["s", "S", "sx", "i", "ii"];

/// Options whose value is the next word, and may be named like a source file.
const TAKE_A_FILE: [&str; 6] = ["-o", "-include", "-imacros", "-MF", "-MT", "-MQ"];

/// Response files may name each other, in a circle too. The compiler reports that.
const DEEPEST: usize = 16;

pub struct Invocation<'a> {
    pub given: &'a [OsString],
    /// The same, with the words of each `@FILE` in its place.
    pub words: Vec<OsString>,
}

impl Invocation<'_> {
    pub fn new(given: &[OsString]) -> Invocation<'_> {
        let words = expand(given.to_vec(), DEEPEST);
        Invocation { given, words }
    }

    pub fn has_any(&self, options: &[&str]) -> bool {
        (self.words.iter()).any(|word| options.iter().any(|option| word == option))
    }

    /// Every path where the command may have left an object file.
    pub fn objects(&self) -> Vec<PathBuf> {
        if !self.has_any(&["-c", "--compile"]) {
            return Vec::new();
        }
        let mut paths = self.named_outputs();
        if paths.is_empty() {
            let inputs = (self.words.iter()).filter_map(|word| Path::new(word).file_name());
            paths.extend(inputs.map(|name| Path::new(name).with_extension("o")));
        }
        paths
    }

    /// The objects, or the library that is compiled and linked at once.
    pub fn compiled_outputs(&self) -> Vec<PathBuf> {
        let is_source = |word: &OsString| {
            let ending = Path::new(word).extension().and_then(OsStr::to_str);
            let is_known = |it| SOURCE_ENDINGS.contains(&it) || OTHER_ENDINGS.contains(&it);
            ending.is_some_and(is_known) || after(word, "-x").is_some()
        };
        let mut outputs = self.objects();
        if self.links_library() && self.words.iter().any(is_source) {
            outputs.push(self.named_outputs().pop().unwrap_or("a.out".into()));
        }
        // A precompiled header holds no code.
        outputs.retain(|path| {
            !path
                .extension()
                .is_some_and(|it| it == "gch" || it == "pch")
        });
        outputs
    }

    fn links_library(&self) -> bool {
        !self.has_any(&["-c", "--compile", "-S", "-fsyntax-only"])
            && self.has_any(&["-shared", "--shared", "-r"])
    }

    fn named_outputs(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for (at, word) in self.words.iter().enumerate() {
            if word == "-o" || word == "--output" {
                paths.extend(self.words.get(at + 1).map(PathBuf::from));
            } else if let Some(path) = after(word, "--output=").or(after(word, "-o")) {
                paths.push(path.into());
            }
        }
        paths
    }

    /// The positions of the source files, if they are compiled and linked into a library at once.
    /// An executable is a build script's tool, and needs no checks.
    pub fn sources_of_library(&self) -> Vec<usize> {
        // After `-x`, an object in a source's place would be read as source.
        let names_language = self.words.iter().any(|word| after(word, "-x").is_some());
        if names_language || !self.links_library() {
            return Vec::new();
        }
        let is_source = |&at: &usize| {
            let (word, before) = (&self.words[at], self.words[..at].last());
            let ending = Path::new(word).extension().and_then(OsStr::to_str);
            ending.is_some_and(|ending| SOURCE_ENDINGS.contains(&ending))
                && after(word, "-").is_none()
                && !before.is_some_and(|before| TAKE_A_FILE.iter().any(|option| before == option))
        };
        (0..self.words.len()).filter(is_source).collect()
    }

    /// The command that compiles one of [`Self::sources_of_library`] to `object`.
    pub fn compiling_only(&self, source: usize, object: &Path) -> Vec<OsString> {
        let sources = self.sources_of_library();
        let is_assembly = |word: &OsString| {
            let ending = Path::new(word).extension();
            after(word, "-").is_none()
                && ending.is_some_and(|ending| ending.eq_ignore_ascii_case("s"))
        };
        let mut words = Vec::new();
        let mut given = self.words.iter().enumerate();
        while let Some((at, word)) = given.next() {
            if word == "-o" {
                given.next();
            } else if at == source
                || !(sources.contains(&at) || is_assembly(word) || after(word, "-o").is_some())
            {
                words.push(word.clone());
            }
        }
        words.extend(["-c".into(), "-o".into(), object.into()]);
        words
    }
}

fn after<'a>(word: &'a OsStr, prefix: &str) -> Option<&'a OsStr> {
    let rest = word.as_bytes().strip_prefix(prefix.as_bytes())?;
    Some(OsStr::from_bytes(rest))
}

/// As in the compilers, `@FILE` stays a word if there is no such file. A pipe is left for the
/// compiler, since it can be read only once.
fn expand(words: Vec<OsString>, depth: usize) -> Vec<OsString> {
    let expand_one = |word: OsString| {
        let file = after(&word, "@").filter(|file| depth > 0 && Path::new(file).is_file());
        match file.and_then(|file| fs::read(file).ok()) {
            Some(text) => expand(split(&text), depth - 1),
            None => vec![word],
        }
    };
    words.into_iter().flat_map(expand_one).collect()
}

/// White space ends a word, except in quotes. A backslash takes the next byte as it is, anywhere.
fn split(text: &[u8]) -> Vec<OsString> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<Vec<u8>>, None);
    let mut bytes = text.iter().copied();
    while let Some(byte) = bytes.next() {
        if quote.is_none() && byte.is_ascii_whitespace() {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        match byte {
            b'\\' => word.extend(bytes.next()),
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => word.push(byte),
        }
    }
    words
        .into_iter()
        .chain(word)
        .map(OsString::from_vec)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split(' ').map(OsString::from).collect()
    }

    #[test]
    fn each_way_to_name_an_object_is_found() {
        for line in [
            "-c a.c -o x.o",
            "-ox.o -c a.c",
            "-c a.c --output=x.o",
            "-c y.c src/x.cpp",
        ] {
            let objects = Invocation::new(&words(line)).objects();
            assert!(objects.contains(&"x.o".into()), "{line}: {objects:?}");
        }
        assert!(Invocation::new(&words("a.c -o x.o")).objects().is_empty());
    }

    #[test]
    fn a_response_file_is_read_as_the_compiler_reads_it() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, "-c\n a.c -o \"my dir\"/it\\'s' 1.o' ").unwrap();
        let given = [format!("@{}", file.path().display()).into()];
        assert_eq!(
            Invocation::new(&given).objects(),
            [Path::new("my dir/it's 1.o")]
        );
    }

    #[test]
    fn a_library_is_compiled_one_source_at_a_time() {
        let given = words("-shared a.c -include b.c -DX=c.c d.S e.cpp -o lib.so -lm");
        let invocation = Invocation::new(&given);
        assert_eq!(invocation.sources_of_library(), [1, 6]);
        assert_eq!(
            invocation.compiling_only(6, "t.o".as_ref()),
            words("-shared -include b.c -DX=c.c e.cpp -lm -c -o t.o")
        );
    }
}
