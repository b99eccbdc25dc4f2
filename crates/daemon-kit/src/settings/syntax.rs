//! Parses a file, and explains the usual reasons why one is not TOML.

use toml::Spanned;
use toml::de::DeTable;

use super::secrets::key_of_line;

/// Why a file is not TOML. The message repeats no value from the file.
pub(super) struct SyntaxError {
    pub(super) line: usize,
    pub(super) message: String,
}

/// The text of a file, less any byte order mark.
pub(super) fn decode(octets: &[u8]) -> Result<&str, SyntaxError> {
    let text = str::from_utf8(octets).map_err(|error| SyntaxError {
        line: line_at(octets, error.valid_up_to()),
        message: "this is not UTF-8; save the file in that encoding".into(),
    })?;
    if text.contains('\r') && !text.contains('\n') {
        let message = "its lines end in CR alone; save it with LF or CRLF".into();
        return Err(SyntaxError { line: 1, message });
    }
    Ok(text.trim_start_matches('\u{feff}'))
}

/// The top-level table of a file.
pub(super) fn parse(text: &str) -> Result<Spanned<DeTable<'_>>, SyntaxError> {
    DeTable::parse(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let number = line_at(text.as_bytes(), offset);
        let line = text.lines().nth(number - 1).unwrap_or_default();
        // The parser's own message has nothing from the file in it.
        let mut message = error.message().to_string();
        if let Some(key) = key_of_line(line) {
            message = format!("{key}: {message}");
        }
        if let Some(hint) = hint(line) {
            message = format!("{message}; {hint}");
        }
        SyntaxError { line: number, message }
    })
}

/// The number of the line that has the octet at `offset`. The first line is 1.
pub(super) fn line_at(octets: &[u8], offset: usize) -> usize {
    1 + octets.iter().take(offset).filter(|octet| **octet == b'\n').count()
}

/// What is likely to be wrong with the line at which the parser has stopped.
fn hint(line: &str) -> Option<&'static str> {
    if line.contains('\u{a0}') {
        return Some("the line has a no-break space, as pasted text often does");
    }
    let assignment = line.split_once('=');
    let key = assignment.map_or(line, |(key, _value)| key);
    if key.contains(':') && !line.contains('[') {
        return Some("the file must be TOML, which has = after a key, and no colon");
    }
    let Some((_key, value)) = assignment else { return Some("the file must be TOML") };
    let is_unquoted = value.trim_start().starts_with(char::is_alphanumeric);
    // A line such as `links = 5` is right by itself, and wrong only if it repeats a key.
    if is_unquoted && DeTable::parse(line).is_err() {
        return Some("text and durations need quotes, as in \"2s\"");
    }
    None
}
