//! Prometheus's text format.

use std::collections::BTreeMap;
use std::fmt::Display;

/// Text in which each metric is declared once, before its samples. Each name gets `nhdp_` before it.
#[derive(Default)]
pub(crate) struct Page {
    pub(crate) text: String,
    /// The metric that samples now belong to.
    metric: &'static str,
}

/// The names under which protocols add to the counters that the whole node shares.
#[derive(Default)]
pub(crate) struct CounterNames {
    /// The reasons in `discarded_total`.
    pub(crate) discard_reasons: Vec<&'static str>,
    /// The limits in `refused_tuples_total`.
    pub(crate) limits: Vec<&'static str>,
}

impl Page {
    /// Starts a metric. It is a counter if its name ends in `_total`, and else a gauge.
    pub(crate) fn metric(&mut self, name: &'static str, help: &str) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        self.text += &format!("# HELP nhdp_{name} {help}\n# TYPE nhdp_{name} {kind}\n");
        self.metric = name;
    }

    /// Adds a sample to the metric that was started last. Each label is a name and a value.
    pub(crate) fn sample(&mut self, labels: &[(&str, &str)], value: impl Display) {
        self.text += &format!("nhdp_{}", self.metric);
        if !labels.is_empty() {
            let labels = labels.iter().map(|(name, value)| format!("{name}=\"{}\"", escape(value)));
            self.text += &format!("{{{}}}", Vec::from_iter(labels).join(","));
        }
        self.text += &format!(" {value}\n");
    }

    /// Adds a sample for each of `counts`, with its name as the value of `label`.
    ///
    /// Each of `names` that has no count yet gets a zero, as `rate()` misses the event that makes a
    /// series.
    pub(crate) fn counts(&mut self, label: &str, names: &[&str], counts: &BTreeMap<String, u64>) {
        for (name, count) in counts {
            self.sample(&[(label, name)], count);
        }
        for name in names.iter().filter(|name| !counts.contains_key(**name)) {
            self.sample(&[(label, name)], 0);
        }
    }
}

/// A label's value as it stands between quotes.
fn escape(value: &str) -> String {
    value.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n")
}
