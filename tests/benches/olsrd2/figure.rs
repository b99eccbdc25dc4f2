//! The form in which a figure is printed.

/// Prints one of our figures, with olsrd2's if it has been measured.
pub(crate) fn print(what: &str, ours: impl std::fmt::Display, olsrd2: Option<&str>) {
    println!("{what}: {ours}{}", olsrd2.map(|it| format!(" (olsrd2: {it})")).unwrap_or_default());
}
