//! Prometheus's text format.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};

/// Text in which each metric is declared once, before its samples.
#[derive(Default)]
pub(crate) struct Page {
    pub(crate) text: String,
    metric: &'static str,
}

impl Page {
    /// Starts a metric. One whose name ends in `_total` is a counter, and any other a gauge.
    pub(crate) fn metric(&mut self, name: &'static str, help: &str) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        writeln!(self.text, "# HELP nhdp_{name} {help}\n# TYPE nhdp_{name} {kind}").ok();
        self.metric = name;
    }

    pub(crate) fn sample(&mut self, labels: &[(&str, &str)], value: impl Display) {
        let label = |(name, value): &(&str, &str)| {
            let escaped = value.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
            format!("{name}=\"{escaped}\"")
        };
        let labels = Vec::from_iter(labels.iter().map(label)).join(",");
        let labels = if labels.is_empty() { labels } else { format!("{{{labels}}}") };
        writeln!(self.text, "nhdp_{}{labels} {value}", self.metric).ok();
    }

    /// A series for each of `names` from the start, since `rate()` misses the event that makes one.
    pub(crate) fn counts(&mut self, label: &str, names: &[&str], counts: &BTreeMap<String, u64>) {
        let zeros = names.iter().filter(|name| !counts.contains_key(**name)).map(|name| (*name, 0));
        for (name, count) in counts.iter().map(|(name, count)| (&name[..], *count)).chain(zeros) {
            self.sample(&[(label, name)], count);
        }
    }
}
