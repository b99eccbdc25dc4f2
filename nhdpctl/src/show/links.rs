//! The table of links, with the columns that routing and the radios have something for.

use std::io::{self, Write};

use daemon_kit::host::columns;
use nhdp_node::control::LinkRow;

use super::cells::{bit_rate, listed, seconds};
use crate::cost;
use crate::loss::percent;

pub(super) fn write(out: &mut dyn Write, links: &[LinkRow]) -> io::Result<()> {
    writeln!(out, "Links")?;
    let has_quality = links.iter().any(|row| row.measured_quality.is_some());
    let has_metrics = links.iter().any(|row| row.metrics.is_some());
    let why = |row: &LinkRow| cost::brief(&row.metrics?.cost?);
    let has_why = links.iter().any(|row| why(row).is_some());
    let has_signal = links.iter().any(|row| row.radio.signal_dbm.is_some());
    let has_radio = has_signal || links.iter().any(|row| row.radio.latency_us.is_some());
    // A column with no heading is left out.
    let when = |is_shown, heading| if is_shown { heading } else { "" };
    let headings = [
        "INTERFACE",
        "STATUS",
        "LOSS",
        when(has_quality, "QUALITY"),
        when(has_metrics, "IN"),
        when(has_metrics, "OUT"),
        when(has_why, "WHY"),
        when(has_radio, "RATE"),
        when(has_signal, "SIGNAL"),
        when(has_radio, "MAC"),
        "EXPIRES",
        "ADDRESSES",
    ];
    let rows = links.iter().map(|row| {
        let metrics = row.metrics.unwrap_or_default();
        [
            row.interface.clone(),
            row.status.to_string(),
            or_dash(row.loss.map(|loss| percent(loss.into()))),
            or_dash(row.measured_quality.map(|quality| format!("{quality:.2}"))),
            or_dash(metrics.metric_in),
            or_dash(metrics.metric_out),
            or_dash(why(row)),
            or_dash(row.radio.bit_rate.map(bit_rate)),
            or_dash(row.radio.signal_dbm.map(|signal| format!("{signal} dBm"))),
            or_dash(row.radio.mac),
            seconds(row.expires_ms),
            listed(&row.addresses.0),
        ]
    });
    columns::write(out, headings, rows)
}

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}
