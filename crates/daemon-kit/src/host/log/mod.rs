//! The log: `tracing`'s events as lines of text, on standard error or in syslog.
//!
//! An event is formatted where it happens, and written by a thread of its own. So a reader that
//! stalls delays no protocol.

mod format;
mod output;

use std::io;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use nix::syslog::{Facility, LogFlags, openlog};
use tracing::Subscriber;
use tracing_appender::non_blocking::WorkerGuard;
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::fmt::MakeWriter;
use tracing_subscriber::layer::SubscriberExt;

pub use self::format::Destination;
use self::format::LineFormat;

/// How long a daemon that stops waits for its last lines to be written.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

/// The least important messages to log.
#[derive(Clone, Copy, clap::ValueEnum)]
#[expect(missing_docs, reason = "a comment would show in --help")]
pub enum Level {
    Error,
    Warn,
    Info,
    Debug,
}

/// Keeps the log going. When it is dropped, the queued lines get a moment to be written.
pub struct Log {
    writer_thread: Option<WorkerGuard>,
}

/// Sends all events of this process, from `level` up, to `destination`.
pub fn start(level: Level, destination: Destination) -> io::Result<Log> {
    let (queue, writer_thread) = if destination == Destination::Syslog {
        openlog(None, LogFlags::LOG_PID, Facility::LOG_DAEMON)?;
        output::start(output::Syslog, destination)
    } else {
        output::start(io::stderr(), destination)
    };
    tracing::subscriber::set_global_default(subscriber(level, destination, queue))
        .map_err(io::Error::other)?;
    Ok(Log { writer_thread: Some(writer_thread) })
}

fn subscriber<W>(level: Level, destination: Destination, writer: W) -> impl Subscriber
where
    W: for<'a> MakeWriter<'a> + 'static,
{
    let filter = match level {
        Level::Error => LevelFilter::ERROR,
        Level::Warn => LevelFilter::WARN,
        Level::Info => LevelFilter::INFO,
        Level::Debug => LevelFilter::DEBUG,
    };
    let lines = tracing_subscriber::fmt::layer()
        .event_format(LineFormat { destination })
        .with_writer(writer);
    tracing_subscriber::registry().with(filter).with(lines)
}

impl Drop for Log {
    fn drop(&mut self) {
        // If the queue is full, the guard complains on standard output, which may be the very pipe
        // that nobody reads. So it is dropped on a thread that the daemon can leave behind.
        let guard = self.writer_thread.take();
        let (flushed, wait) = mpsc::channel::<()>();
        let flusher = thread::Builder::new().spawn(move || {
            drop(guard);
            drop(flushed);
        });
        if flusher.is_ok() {
            let _ = wait.recv_timeout(FLUSH_TIMEOUT);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    /// All that `events` put into the log, which is not read until they are over.
    fn log_of(destination: Destination, events: impl FnOnce()) -> String {
        let (mut reader, writer) = io::pipe().unwrap();
        let (queue, guard) = output::start(writer, destination);
        tracing::subscriber::with_default(subscriber(Level::Info, destination, queue), events);
        let reader = thread::spawn(move || {
            let mut log = String::new();
            reader.read_to_string(&mut log).unwrap();
            log
        });
        drop(guard);
        reader.join().unwrap()
    }

    #[test]
    fn a_line_has_its_time_and_level_and_no_terminal_escape() {
        let log = log_of(Destination::StandardError, || {
            tracing::debug!("unseen");
            tracing::info!("{}", "a\x1b[2J");
            tracing::error!("b");
        });
        let lines = log.split_inclusive('\n');
        let (times, rests): (Vec<_>, Vec<_>) =
            lines.map(|line| line.split_at("2026-01-01T00:00:00.000000Z".len())).unzip();
        assert!(times.iter().all(|time| time.starts_with("20") && time.ends_with('Z')));
        assert_eq!(rests, ["  INFO a\\x1b[2J\n", " ERROR b\n"]);
    }

    #[test]
    fn a_field_can_forge_neither_a_line_nor_another_field() {
        let log = log_of(Destination::Journal, || {
            tracing::warn!(interface = "a\n<3>\x1b[2J", route = %"b\u{9b}", "{}", "c\nd");
            tracing::info!(interface = "a\" route=b\\", neighbor = "", count = 3, "e");
        });
        let expected = [
            r"<4>c\x0ad interface=a\x0a<3>\x1b[2J route=b\x9b",
            r#"<6>e interface="a\" route=b\\" neighbor="" count=3"#,
        ];
        assert_eq!(Vec::from_iter(log.lines()), expected);
    }

    #[test]
    fn a_full_pipe_blocks_no_event_and_each_dropped_line_is_counted() {
        let events = 4 * output::BACKLOG;
        let message = "x".repeat(1000);
        let log = log_of(Destination::Journal, || {
            for _ in 0..events {
                tracing::info!("{message}");
            }
        });
        let mut written = 0;
        let mut dropped = 0;
        for line in log.lines() {
            match line.strip_prefix("<4>").and_then(|warning| warning.split_once(" lines of")) {
                Some((count, _)) => dropped += count.parse::<usize>().unwrap(),
                None => written += 1,
            }
        }
        assert!(dropped > 0);
        assert_eq!(written + dropped, events);
    }
}
