//! "Did you mean" for names that users type.

/// The Jaro-Winkler similarity, from 0 to 1, above which a name is worth suggesting.
const LEAST_SIMILARITY: f64 = 0.8;

/// The candidate that `typed` most looks like, if it looks much like any.
pub fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let similarity = |name: &str| strsim::jaro_winkler(&typed, &name.to_lowercase());
    let best = candidates.into_iter().max_by(|a, b| similarity(a).total_cmp(&similarity(b)))?;
    (similarity(best) > LEAST_SIMILARITY).then_some(best)
}

/// What to tell someone who has typed a word that is not among the `known` ones.
pub(super) fn guess(typed: &str, known: &[&str]) -> String {
    match closest(typed, known.iter().copied()) {
        Some(guess) => format!("did you mean {guess}?"),
        None if known.is_empty() => "this section takes none".into(),
        None => format!("expected {}", known.join(", ")),
    }
}
