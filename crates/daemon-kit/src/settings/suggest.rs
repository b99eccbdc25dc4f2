//! "Did you mean" for names that users type.

/// The candidate that `typed` most looks like, if it looks much like any.
pub fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let scored = candidates
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&typed, &name.to_lowercase()), name));
    scored
        .filter(|(score, _)| *score > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}

/// What to tell someone who has typed a word that is not among the `known` ones.
pub(super) fn guess(typed: &str, known: &[&str]) -> String {
    match closest(typed, known.iter().copied()) {
        Some(guess) => format!("did you mean {guess}?"),
        None => format!("expected {}", known.join(", ")),
    }
}
