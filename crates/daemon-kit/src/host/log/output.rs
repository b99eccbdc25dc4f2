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
    let output = Output { writer, destination, dropped: dropped.clone(), failed: 0, reported: 0 };
    let (queue, guard) = NonBlockingBuilder::default()
        .buffered_lines_limit(BACKLOG)
        .lossy(true)
        .thread_name("log")
        .finish(output);
    dropped.get_or_init(|| queue.error_counter());
    (queue, guard)
}

/// Passes lines on, and adds a warning when some have been lost.
struct Output<W> {
    writer: W,
    destination: Destination,
    /// The queue's count of dropped lines. The queue is made after its output, hence the cell.
    dropped: Arc<OnceLock<ErrorCounter>>,
    /// How many lines could not be written, as to a full pipe that does not block.
    failed: usize,
    /// How many of the lost lines a warning has covered.
    reported: usize,
}

impl<W: Write> Write for Output<W> {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if let Err(error) = self.writer.write_all(line) {
            self.failed = self.failed.saturating_add(1);
            return Err(error);
        }
        let dropped = self.dropped.get().map_or(0, ErrorCounter::dropped_lines);
        let lost = dropped.saturating_add(self.failed);
        if lost > self.reported {
            let prefix = self.destination.prefix(Level::WARN);
            let count = lost - self.reported;
            let warning = format!(
                "{prefix}{count} lines of the log were dropped, as it was not read fast enough\n"
            );
            self.writer.write_all(warning.as_bytes())?;
            self.reported = lost;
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Refuses the lines that say "full", as a pipe does that is full and does not block.
    struct Pipe(Vec<u8>);

    impl Write for Pipe {
        fn write(&mut self, line: &[u8]) -> io::Result<usize> {
            if line == b"full\n" {
                Err(io::ErrorKind::WouldBlock.into())
            } else {
                self.0.write(line)
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn lines_that_cannot_be_written_are_counted_once() {
        let mut output = Output {
            writer: Pipe(Vec::new()),
            destination: Destination::Journal,
            dropped: Arc::default(),
            failed: 0,
            reported: 0,
        };
        for line in ["full\n", "full\n", "a\n", "b\n"] {
            let _ = output.write_all(line.as_bytes());
        }
        let expected = "a\n<4>2 lines of the log were dropped, as it was not read fast enough\nb\n";
        assert_eq!(String::from_utf8_lossy(&output.writer.0), expected);
    }
}
