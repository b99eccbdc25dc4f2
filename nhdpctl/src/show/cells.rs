//! Values as a table's cells have them.

pub(super) fn seconds(millis: u64) -> String {
    format!("{:.1} s", millis as f64 / 1000.0)
}

pub(super) fn listed(items: &[impl ToString]) -> String {
    Vec::from_iter(items.iter().map(ToString::to_string)).join(", ")
}

/// A bit rate in the largest unit that fits, to a tenth of that: "54.5 Mbit/s".
pub(crate) fn bit_rate(rate: u64) -> String {
    let units = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (factor, prefix) =
        units.into_iter().find(|(factor, _)| rate as f64 >= *factor).unwrap_or((1.0, ""));
    format!("{} {prefix}bit/s", (rate as f64 / factor * 10.0).round() / 10.0)
}
