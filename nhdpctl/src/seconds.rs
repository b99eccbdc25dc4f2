//! Times on the command line.

use std::time::Duration;

/// The seconds in a day.
pub(crate) const DAY: u64 = 86_400;

/// Reads a number of seconds such as `12.5`, or a time with its unit such as `500ms`.
pub(crate) fn parse(text: &str) -> Result<Duration, &'static str> {
    if let Ok(number) = text.parse()
        && let Ok(time) = Duration::try_from_secs_f64(number)
    {
        return Ok(time);
    }
    humantime::parse_duration(text).or(Err("expected a number of seconds, such as 12.5"))
}
