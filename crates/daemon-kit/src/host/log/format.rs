//! The form of a line: a prefix, the message, and then each field as `name=value`.

use std::fmt::{self, Write};
use std::io;

use nix::sys::stat::fstat;
use nix::syslog::Severity;
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use crate::host::clock;

/// Where the log goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    /// Standard error, with a time and a level on each line.
    StandardError,
    /// Standard error where that leads to systemd's journal, which adds the time itself.
    Journal,
    /// The host's syslog, with the facility `daemon`. Syslog adds the time itself.
    Syslog,
}

impl Destination {
    /// Standard error, in the form that its reader wants. systemd names the stream that it reads
    /// in `$JOURNAL_STREAM` (systemd.exec(5)).
    pub fn standard_error() -> Self {
        let stream = fstat(io::stderr()).map(|file| format!("{}:{}", file.st_dev, file.st_ino));
        match (stream, std::env::var("JOURNAL_STREAM")) {
            (Ok(ours), Ok(journal)) if ours == journal => Self::Journal,
            _ => Self::StandardError,
        }
    }

    /// What stands before the message: the time and the level, or a severity such as `<4>`.
    pub(super) fn prefix(self, level: Level) -> String {
        match self {
            Self::StandardError => {
                let time = humantime::format_rfc3339_micros(clock::wall_time());
                format!("{time} {level:>5} ")
            }
            Self::Journal | Self::Syslog => format!("<{}>", severity(level) as i32),
        }
    }
}

/// Syslog's severity for a level. The journal uses the same numbers.
pub(super) fn severity(level: Level) -> Severity {
    match level {
        Level::ERROR => Severity::LOG_ERR,
        Level::WARN => Severity::LOG_WARNING,
        Level::INFO => Severity::LOG_INFO,
        _ => Severity::LOG_DEBUG,
    }
}

/// Formats each event as one line. `tracing-subscriber`'s own formats let a newline through.
pub(super) struct LineFormat {
    pub(super) destination: Destination,
}

impl<S, N> FormatEvent<S, N> for LineFormat
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        _: &FmtContext<'_, S, N>,
        mut line: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let mut text = Text::default();
        event.record(&mut text);
        line.write_str(&self.destination.prefix(*event.metadata().level()))?;
        write_escaped(&mut line, &text.message)?;
        write_escaped(&mut line, &text.fields)?;
        writeln!(line)
    }
}

/// An event's message and fields, before control characters are escaped.
#[derive(Default)]
struct Text {
    message: String,
    fields: String,
}

impl tracing::field::Visit for Text {
    fn record_str(&mut self, field: &Field, value: &str) {
        if field.name() == "message" {
            self.message.push_str(value);
            return;
        }
        let name = field.name();
        // The quotes keep a value such as `a neighbor=b` from passing for two fields.
        if value.is_empty() || value.contains([' ', '"', '=', '\\']) {
            let quoted = value.replace('\\', "\\\\").replace('"', "\\\"");
            self.fields.push_str(&format!(" {name}=\"{quoted}\""));
        } else {
            self.fields.push_str(&format!(" {name}={value}"));
        }
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.record_str(field, &format!("{value:?}"));
    }
}

/// Writes a control character as `\x1b`, so that no text can forge a line or steer a terminal.
fn write_escaped(line: &mut impl Write, text: &str) -> fmt::Result {
    for character in text.chars() {
        if character.is_control() {
            write!(line, "\\x{:02x}", u32::from(character))?;
        } else {
            line.write_char(character)?;
        }
    }
    Ok(())
}
