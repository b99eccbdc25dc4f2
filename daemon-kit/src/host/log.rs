//! The log, on standard error. A thread of its own writes it, so a reader that stalls stops no protocol.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;
use std::{fmt, thread};

// Unlike the standard library's, this channel takes memory only for the lines that wait.
use tokio::sync::mpsc;
use tracing::level_filters::LevelFilter;
use tracing::{Event, Metadata, Subscriber, span};
use tracing_subscriber::fmt::format::{DefaultFields, FormatFields, Writer};
use tracing_subscriber::fmt::time::{FormatTime, SystemTime};

/// How many lines may wait. Further ones are dropped, and counted.
const BACKLOG: usize = 1024;
static DROPPED: AtomicUsize = AtomicUsize::new(0);

/// The least important messages to log.
#[derive(Clone, Copy, clap::ValueEnum)]
#[expect(missing_docs, reason = "a comment would show in --help")]
pub enum Level {
    Error,
    Warn,
    Info,
    Debug,
}

/// Keeps the log going. When it is dropped, what is queued gets a moment to be written.
pub struct Log {
    lines: mpsc::Sender<Option<Vec<u8>>>,
    ended: Receiver<()>,
}

/// Starts the thread.
pub fn start(level: Level) -> io::Result<Log> {
    let level = match level {
        Level::Error => tracing::Level::ERROR,
        Level::Warn => tracing::Level::WARN,
        Level::Info => tracing::Level::INFO,
        Level::Debug => tracing::Level::DEBUG,
    };
    let ((lines, queued), (end, ended)) = (mpsc::channel(BACKLOG), sync_channel(0));
    thread::Builder::new().name("log".into()).spawn(move || write_out(queued, end))?;
    tracing::subscriber::set_global_default(Queue { lines: lines.clone(), level })
        .map_err(io::Error::other)?;
    Ok(Log { lines, ended })
}

impl Drop for Log {
    fn drop(&mut self) {
        self.lines.try_send(None).ok();
        self.ended.recv_timeout(Duration::from_secs(1)).ok();
    }
}

/// Formats events as `tracing_subscriber::fmt` does. That one also has a registry of spans, which
/// takes memory though we have none.
struct Queue {
    lines: mpsc::Sender<Option<Vec<u8>>>,
    level: tracing::Level,
}

impl Subscriber for Queue {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && *metadata.level() <= self.level
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(self.level.into())
    }

    fn event(&self, event: &Event<'_>) {
        if !format(event).is_ok_and(|line| self.lines.try_send(Some(line.into())).is_ok()) {
            DROPPED.fetch_add(1, Ordering::Relaxed);
        }
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }
    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

fn format(event: &Event<'_>) -> Result<String, fmt::Error> {
    let mut line = String::new();
    let mut writer = Writer::new(&mut line);
    SystemTime.format_time(&mut writer)?;
    write!(writer, " {:>5} ", event.metadata().level())?;
    DefaultFields::new().format_fields(writer, event)?;
    Ok(line + "\n")
}

fn write_out(mut queued: mpsc::Receiver<Option<Vec<u8>>>, _end: SyncSender<()>) {
    while let Some(Some(line)) = queued.blocking_recv() {
        io::stderr().write_all(&line).ok();
        if let dropped @ 1.. = DROPPED.swap(0, Ordering::Relaxed) {
            writeln!(
                io::stderr(),
                "{dropped} lines of the log were dropped, as it was not read fast enough"
            )
            .ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn logged(level: tracing::Level, log: impl FnOnce()) -> Vec<String> {
        let (lines, mut queued) = mpsc::channel(8);
        tracing::subscriber::with_default(Queue { lines, level }, log);
        let lines = std::iter::from_fn(|| queued.try_recv().ok().flatten());
        lines.map(|line| String::from_utf8_lossy(&line).into()).collect()
    }

    #[test]
    fn a_line_has_its_time_and_level_and_no_terminal_escape() {
        let lines = logged(tracing::Level::INFO, || {
            tracing::debug!("unseen");
            tracing::info!("{}", "a\x1b[2J");
            tracing::error!("b");
        });
        let lines = Vec::from_iter(
            lines.iter().map(|line| line.split_at("2026-01-01T00:00:00.000000Z".len())),
        );
        assert!(lines.iter().all(|(time, _)| time.starts_with("20") && time.ends_with('Z')));
        assert_eq!(
            Vec::from_iter(lines.iter().map(|(_, rest)| *rest)),
            ["  INFO a\\x1b[2J\n", " ERROR b\n"]
        );
    }
}
