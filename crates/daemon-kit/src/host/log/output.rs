//! The way of a finished line: through a queue to the thread that writes it.

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use nix::syslog::syslog;
use tracing::Level;
use tracing_appender::non_blocking::{ErrorCounter, NonBlocking, NonBlockingBuilder, WorkerGuard};

use super::format::{Destination, severity};

/// How many lines may wait. Further ones are dropped, and counted.
pub(super) const BACKLOG: usize = 1024;

/// Starts the thread that writes to `writer`, and returns the queue that leads to it.
pub(super) fn start(
    writer: impl Write + Send + 'static,
    destination: Destination,
) -> (NonBlocking, WorkerGuard) {
    let dropped = Arc::new(OnceLock::new());
    let output = Output { writer, destination, dropped: dropped.clone(), reported: 0 };
    let (queue, guard) = NonBlockingBuilder::default()
        .buffered_lines_limit(BACKLOG)
        .lossy(true)
        .thread_name("log")
        .finish(output);
    dropped.get_or_init(|| queue.error_counter());
    (queue, guard)
}

/// Passes lines on, and adds a warning wherever the queue has dropped some.
struct Output<W> {
    writer: W,
    destination: Destination,
    /// The queue's count of dropped lines. The queue is made after its output, hence the cell.
    dropped: Arc<OnceLock<ErrorCounter>>,
    /// How many of the dropped lines a warning has covered.
    reported: usize,
}

impl<W: Write> Write for Output<W> {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.writer.write_all(line)?;
        let dropped = self.dropped.get().map_or(0, ErrorCounter::dropped_lines);
        if dropped > self.reported {
            let prefix = self.destination.prefix(Level::WARN);
            let count = dropped - self.reported;
            let warning = format!(
                "{prefix}{count} lines of the log were dropped, as it was not read fast enough\n"
            );
            self.writer.write_all(warning.as_bytes())?;
            self.reported = dropped;
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Hands each line to syslog(3). The queue carries only text, so the severity is read back from
/// the line's prefix.
pub(super) struct Syslog;

impl Write for Syslog {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(line);
        for level in [Level::ERROR, Level::WARN, Level::INFO, Level::DEBUG] {
            if let Some(message) = text.strip_prefix(&Destination::Syslog.prefix(level)) {
                syslog(severity(level), message.trim_end_matches('\n'))?;
            }
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
