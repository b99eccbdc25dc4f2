//! Text from other hosts and from files, made safe to show.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The most characters that are kept of a text.
const LONGEST: usize = 255;

/// Somebody else's text, of bounded length, with nothing left in it that could steer a terminal or
/// is not allowed in XML. Each format still adds its own quoting.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(from = "String")]
pub(crate) struct Plain(String);

impl From<String> for Plain {
    fn from(text: String) -> Self {
        Self::new(&text)
    }
}

impl Plain {
    pub(crate) fn new(text: &str) -> Self {
        let spelled = |c: char| match c {
            '"' | '\'' | '\\' => c.to_string(),
            _ => c.escape_debug().to_string(),
        };
        Self(text.chars().take(LONGEST).map(spelled).collect())
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Plain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
