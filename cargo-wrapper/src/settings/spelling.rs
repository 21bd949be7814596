//! Suggests what a misspelt name may have meant.

/// The end of an error message: the nearest candidate, if one is near.
pub fn suggest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let unqualified = format!("::{typed}");
    let distance = |candidate: &str| match candidate.ends_with(&unqualified) {
        true => 0,
        false => strsim::damerau_levenshtein(typed, candidate),
    };
    let nearest = candidates
        .into_iter()
        .map(|candidate| (distance(candidate), candidate))
        .min();
    match nearest {
        Some((distance, name)) if distance <= typed.len().div_ceil(2) => {
            format!("\nhelp: did you mean `{name}`?")
        }
        _ => String::new(),
    }
}
