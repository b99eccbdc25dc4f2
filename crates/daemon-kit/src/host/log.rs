//! The log, on standard error or in syslog. A thread of its own writes it, so a reader that stalls stops no protocol.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, SystemTime};

use log::{LevelFilter, Metadata, Record};
use nix::sys::stat::fstat;
use nix::syslog::{Facility, LogFlags, Severity, openlog, syslog};
// Unlike the standard library's, this channel takes memory only for the lines that wait.
use tokio::sync::mpsc;

use super::clock;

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

/// Where the log goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    /// Standard error, with a time and a level on each line.
    StandardError,
    /// Standard error where that leads to systemd's journal, which adds the time itself.
    Journal,
    /// The host's syslog, with the facility `daemon`. It adds the time itself.
    Syslog,
}

impl Destination {
    /// Standard error, in the form that its reader wants. systemd names the stream that it reads (systemd.exec(5)).
    pub fn standard_error() -> Self {
        let stream = fstat(io::stderr()).map(|file| format!("{}:{}", file.st_dev, file.st_ino));
        match (stream, std::env::var("JOURNAL_STREAM")) {
            (Ok(ours), Ok(journal)) if ours == journal => Self::Journal,
            _ => Self::StandardError,
        }
    }
}

struct Line {
    time: SystemTime,
    level: log::Level,
    message: String,
}

/// Keeps the log going. When it is dropped, what is queued gets a moment to be written.
pub struct Log {
    lines: mpsc::Sender<Option<Line>>,
    ended: Receiver<()>,
}

/// Starts the thread.
pub fn start(level: Level, destination: Destination) -> io::Result<Log> {
    if destination == Destination::Syslog {
        openlog(None, LogFlags::LOG_PID, Facility::LOG_DAEMON)?;
    }
    log::set_max_level(match level {
        Level::Error => LevelFilter::Error,
        Level::Warn => LevelFilter::Warn,
        Level::Info => LevelFilter::Info,
        Level::Debug => LevelFilter::Debug,
    });
    let (lines, queued) = mpsc::channel(BACKLOG);
    let (end, ended) = sync_channel(0);
    thread::Builder::new().name("log".into()).spawn(move || write_out(queued, destination, end))?;
    log::set_boxed_logger(Box::new(Queue(lines.clone()))).map_err(io::Error::other)?;
    Ok(Log { lines, ended })
}

impl Drop for Log {
    fn drop(&mut self) {
        self.lines.try_send(None).ok();
        self.ended.recv_timeout(Duration::from_secs(1)).ok();
    }
}

/// `None` ends the thread.
struct Queue(mpsc::Sender<Option<Line>>);

impl log::Log for Queue {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &Record<'_>) {
        if self.0.try_send(Some(Line::of(record))).is_err() {
            DROPPED.fetch_add(1, Ordering::Relaxed);
        }
    }

    fn flush(&self) {}
}

impl Line {
    /// Control characters are escaped, so that no message can forge a line or steer a terminal.
    fn of(record: &Record<'_>) -> Self {
        let escape =
            |c: char| if c.is_control() { format!("\\x{:02x}", c as u8) } else { c.into() };
        let message = String::from_iter(record.args().to_string().chars().map(escape));
        Self { time: clock::wall_time(), level: record.level(), message }
    }

    fn with_time_and_level(&self) -> String {
        let time = humantime::format_rfc3339_micros(self.time);
        format!("{time} {:>5} {}\n", self.level, self.message)
    }

    /// A failure has nowhere to be told.
    fn write(&self, destination: Destination) {
        let severity = match self.level {
            log::Level::Error => Severity::LOG_ERR,
            log::Level::Warn => Severity::LOG_WARNING,
            log::Level::Info => Severity::LOG_INFO,
            log::Level::Debug | log::Level::Trace => Severity::LOG_DEBUG,
        };
        match destination {
            Destination::Syslog => syslog(severity, &self.message).ok(),
            Destination::Journal => {
                let line = format!("<{}>{}\n", severity as i32, self.message);
                io::stderr().write_all(line.as_bytes()).ok()
            }
            Destination::StandardError => {
                io::stderr().write_all(self.with_time_and_level().as_bytes()).ok()
            }
        };
    }
}

fn write_out(
    mut queued: mpsc::Receiver<Option<Line>>,
    destination: Destination,
    _end: SyncSender<()>,
) {
    while let Some(Some(line)) = queued.blocking_recv() {
        line.write(destination);
        if let dropped @ 1.. = DROPPED.swap(0, Ordering::Relaxed) {
            let message =
                format!("{dropped} lines of the log were dropped, as it was not read fast enough");
            Line { level: log::Level::Warn, message, ..line }.write(destination);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_has_its_time_and_level_and_no_terminal_escape() {
        let (lines, mut queued) = mpsc::channel(8);
        let queue = Queue(lines);
        log::set_max_level(LevelFilter::Info);
        log::debug!(logger: queue, "unseen");
        log::info!(logger: queue, "{}", "a\x1b[2J");
        log::error!(logger: queue, "b");
        let lines = std::iter::from_fn(|| queued.try_recv().ok().flatten());
        let lines = Vec::from_iter(lines.map(|line| line.with_time_and_level()));
        let (times, rests): (Vec<_>, Vec<_>) =
            lines.iter().map(|line| line.split_at("2026-01-01T00:00:00.000000Z".len())).unzip();
        assert!(times.iter().all(|time| time.starts_with("20") && time.ends_with('Z')));
        assert_eq!(rests, ["  INFO a\\x1b[2J\n", " ERROR b\n"]);
    }
}
