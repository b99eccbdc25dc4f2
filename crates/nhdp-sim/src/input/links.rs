//! The links of a JSON graph, and the losses that their keys give.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::counted;
use serde_json::Value;

use super::files::{NO_COSTS, Options};
use super::notes::listed;
use crate::loss::{Losses, Share};

/// The keys that are read, or that have a note of their own.
const KNOWN: [&str; 5] = ["source", "target", "cost", "source_tq", "target_tq"];
const KNOWN_PROPERTIES: [&str; 4] = ["loss", "reverse_loss", "source_tq", "target_tq"];

#[derive(Default)]
pub(super) struct Links {
    options: Options,
    /// The losses there and back, by source and target.
    listed: BTreeMap<(usize, usize), [Option<Share>; 2]>,
    loops: usize,
    parallel: usize,
    bad_qualities: usize,
    has_cost: bool,
    /// Whether some cost would mean a loss, if it were an ETX.
    has_high_cost: bool,
    /// The other keys with numbers, any of which may be meant as a quality.
    unused: BTreeSet<String>,
}

impl Links {
    pub(super) fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    pub(super) fn add(&mut self, source: usize, target: usize, link: &Value) -> Result<(), String> {
        let loss = given_loss(link, "loss")?;
        let reverse_loss = given_loss(link, "reverse_loss")?;
        let by_cost = self.by_cost(link)?;
        let there = loss.or(self.by_quality(link, "source_tq")).or(by_cost);
        let back = reverse_loss.or(loss).or(self.by_quality(link, "target_tq")).or(by_cost);
        self.note_unused(link, "", &KNOWN);
        self.note_unused(&link["properties"], "properties.", &KNOWN_PROPERTIES);
        if source == target {
            self.loops += 1;
            return Ok(());
        }
        match self.listed.entry((source, target)) {
            Entry::Vacant(entry) => {
                entry.insert([there, back]);
            }
            Entry::Occupied(mut entry) => {
                self.parallel += 1;
                if round_trip([there, back]) >= round_trip(*entry.get()) {
                    entry.insert([there, back]);
                }
            }
        }
        Ok(())
    }

    /// The loss that batman-adv's transmit quality at one end of a link gives.
    fn by_quality(&mut self, link: &Value, key: &str) -> Option<Share> {
        let value = [&link[key], &link["properties"][key]].into_iter().find(|v| !v.is_null())?;
        let loss = number(value).and_then(Share::lost_if_delivered);
        self.bad_qualities += usize::from(loss.is_none());
        loss
    }

    /// The loss that a link's cost gives, if that is to be taken as an ETX. An ETX is 1 / (there ×
    /// back). It does not tell which way is worse, so both get the same.
    fn by_cost(&mut self, link: &Value) -> Result<Option<Share>, String> {
        let cost = &link["cost"];
        if cost.is_null() {
            return Ok(None);
        }
        self.has_cost = true;
        self.has_high_cost |= number(cost) != Some(1.0);
        if !self.options.etx {
            return Ok(None);
        }
        let loss = number(cost).and_then(|etx| Share::lost_if_delivered(1.0 / etx.sqrt()));
        loss.map(Some).ok_or_else(|| "cost: an ETX is a number of at least 1".into())
    }

    fn note_unused(&mut self, object: &Value, prefix: &str, known: &[&str]) {
        for (key, value) in object.as_object().into_iter().flatten() {
            let is_percentage = value.as_str().is_some_and(|text| text.ends_with('%'));
            if (number(value).is_some() || is_percentage) && !known.contains(&key.as_str()) {
                self.unused.insert(format!("{prefix}{key}"));
            }
        }
    }

    /// The loss of each way. A way that is listed with a loss of its own has that, and not the one
    /// of the link in reverse.
    pub(super) fn losses(&self) -> Losses {
        let back = self.listed.iter().map(|(&(a, b), [_, back])| ((b, a), *back));
        let mut losses = Losses::from_iter(back);
        for (ends, [there, _]) in &self.listed {
            let loss = losses.entry(*ends).or_default();
            *loss = there.or(*loss);
        }
        losses
    }

    pub(super) fn notes(&self, metric: Option<&str>) -> Vec<String> {
        let mut notes = Vec::new();
        let other_metric = metric.filter(|metric| !metric.to_lowercase().contains("etx"));
        match (self.options.etx, other_metric) {
            (false, _) if self.has_high_cost => {
                notes.push("the links' `cost` is not used; if it is an ETX, --etx uses it".into())
            }
            (true, _) if !self.has_cost => notes.push(NO_COSTS.into()),
            (true, Some(metric)) => {
                notes.push(format!("`cost` is taken as an ETX, but the metric is {metric:?}"))
            }
            _ => {}
        }
        notes.extend(listed("these numbers of the links are not used", &self.unused));
        for (count, noun, what) in [
            (self.loops, "link", "from a router to itself"),
            (self.parallel, "link", "beside one with the same ends that is at least as good"),
            (self.bad_qualities, "value", "of source_tq or target_tq outside 0 to 1"),
        ] {
            if count > 0 {
                notes.push(format!("passed over {} {what}", counted(count, noun)));
            }
        }
        notes
    }
}

/// The chance that a packet gets there and another one back.
fn round_trip(losses: [Option<Share>; 2]) -> f64 {
    losses.iter().map(|loss| 1.0 - loss.unwrap_or_default().get()).product()
}

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

/// The loss that a link gives under this key of its `properties`.
fn given_loss(link: &Value, key: &str) -> Result<Option<Share>, String> {
    match &link["properties"][key] {
        Value::Null => Ok(None),
        Value::String(text) => text.trim().parse().map(Some),
        other => other.to_string().parse().map(Some),
    }
    .map_err(|why: String| format!("properties.{key}: {why}"))
}
