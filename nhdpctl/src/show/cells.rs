//! Values as a table's cells have them.

pub(super) fn seconds(millis: u64) -> String {
    format!("{:.1} s", millis as f64 / 1000.0)
}

pub(super) fn listed(items: &[impl ToString]) -> String {
    Vec::from_iter(items.iter().map(ToString::to_string)).join(", ")
}
/// In the largest unit that fits, to a tenth of that.
pub(crate) fn bit_rate(rate: u64) -> String {
    let units = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (factor, prefix) =
        units.into_iter().find(|unit| rate as f64 >= unit.0).unwrap_or((1.0, ""));
    format!("{} {prefix}bit/s", (rate as f64 / factor * 10.0).round() / 10.0)
}
