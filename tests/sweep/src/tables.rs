//! The three tables of the sweep, whose lines are all `LEFT => RIGHT`.

pub type Line = (&'static str, &'static str);

pub fn makers() -> Vec<Line> {
    lines(include_str!("../makers.txt"))
}

pub fn written_cases() -> Vec<Line> {
    lines(include_str!("../cases.txt"))
}

pub fn reasons() -> Vec<Line> {
    lines(include_str!("../reasons.txt"))
}

fn lines(table: &'static str) -> Vec<Line> {
    let split = |line: &'static str| {
        let halves = line.split_once(" => ");
        halves.unwrap_or_else(|| panic!("`{line}` has no ` => `"))
    };
    let is_entry = |line: &&str| !line.is_empty() && !line.starts_with('#');
    table.lines().filter(is_entry).map(split).collect()
}

/// Names of functions, in which `…` stands for any text, and `{a|b}` for either.
pub struct Pattern {
    /// For each way to choose from the braces, the pieces between the gaps.
    forms: Vec<Vec<String>>,
}

impl Pattern {
    pub fn new(text: &str) -> Pattern {
        let Some((before, after)) = text.split_once('{') else {
            let forms = vec![text.split('…').map(String::from).collect()];
            return Pattern { forms };
        };
        let (choices, after) = after.split_once('}').expect("a brace is closed");
        let choose = |choice| Pattern::new(&format!("{before}{choice}{after}")).forms;
        let forms = choices.split('|').flat_map(choose).collect();
        Pattern { forms }
    }

    pub fn matches(&self, name: &str) -> bool {
        self.forms.iter().any(|pieces| match &pieces[..] {
            [first, middle @ .., last] => {
                let inside = name
                    .strip_prefix(first)
                    .and_then(|it| it.strip_suffix(last));
                let rest = |inside| middle.iter().try_fold(inside, after);
                inside.and_then(rest).is_some()
            }
            whole => whole == [name],
        })
    }
}

fn after<'a>(text: &'a str, piece: &String) -> Option<&'a str> {
    Some(text.split_once(piece)?.1)
}

#[cfg(test)]
mod tests {
    use super::Pattern;

    #[test]
    fn a_pattern_matches_whole_names() {
        let pattern = Pattern::new("Vec<…>::{pop|push}");
        assert!(pattern.matches("Vec<T, A>::push"));
        assert!(!pattern.matches("Vec<T, A>::push_mut"));
        assert!(!pattern.matches("VecDeque<T>::pop"));
    }
}
