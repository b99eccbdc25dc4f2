//! The log, on standard error.

use nhdp_node::Report;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Level {
    Error,
    Warn,
    Info,
    Debug,
}

pub(crate) fn start(level: Level) {
    let level = match level {
        Level::Error => tracing::Level::ERROR,
        Level::Warn => tracing::Level::WARN,
        Level::Info => tracing::Level::INFO,
        Level::Debug => tracing::Level::DEBUG,
    };
    // A log that cannot be written must not stop the daemon, so its errors are not reported.
    let log = tracing_subscriber::fmt().with_writer(std::io::stderr).log_internal_errors(false);
    log.with_max_level(level).with_target(false).init();
}

pub(crate) fn report(report: &Report) {
    match report.level() {
        nhdp_node::Level::Debug => tracing::debug!("{report}"),
        nhdp_node::Level::Info => tracing::info!("{report}"),
        nhdp_node::Level::Warning => tracing::warn!("{report}"),
    }
}
