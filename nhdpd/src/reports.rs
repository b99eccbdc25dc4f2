//! Turns the node's reports into events of the log.

use nhdp_node::control::{Level, Report};

/// Whether `--log-level` lets this report through.
pub(crate) fn is_logged(report: &Report) -> bool {
    match report.level() {
        Level::Debug => tracing::enabled!(tracing::Level::DEBUG),
        Level::Info => tracing::enabled!(tracing::Level::INFO),
        Level::Warning => tracing::enabled!(tracing::Level::WARN),
    }
}

/// Logs a report at its level.
pub(crate) fn log(report: &Report) {
    match report.level() {
        Level::Debug => tracing::debug!("{report}"),
        Level::Info => tracing::info!("{report}"),
        Level::Warning => tracing::warn!("{report}"),
    }
}
