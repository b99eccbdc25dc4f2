//! The log, on standard error. A thread of its own writes it, so a reader that stalls stops no protocol.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;
use std::time::Duration;

// Unlike the standard library's, this channel takes memory only for the lines that wait.
use tokio::sync::mpsc;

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
    let queue = Queue(lines.clone());
    tracing_subscriber::fmt()
        .with_writer(move || queue.clone())
        .with_max_level(level)
        .with_target(false)
        .init();
    Ok(Log { lines, ended })
}

impl Drop for Log {
    fn drop(&mut self) {
        self.lines.try_send(None).ok();
        self.ended.recv_timeout(Duration::from_secs(1)).ok();
    }
}

#[derive(Clone)]
struct Queue(mpsc::Sender<Option<Vec<u8>>>);

impl Write for Queue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if self.0.try_send(Some(line.to_vec())).is_err() {
            DROPPED.fetch_add(1, Ordering::Relaxed);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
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
