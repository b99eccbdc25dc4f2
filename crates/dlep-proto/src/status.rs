//! Status codes, and the text that a modem sends.

use alloc::string::String;
use core::fmt;

/// A status code of §13.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Status(pub u8);

impl Status {
    /// The Message was processed.
    pub(crate) const SUCCESS: Self = Self(0);
    /// The receiver wants no more on this subject.
    pub(crate) const NOT_INTERESTED: Self = Self(1);
    /// The receiver refuses the request.
    pub(crate) const REQUEST_DENIED: Self = Self(2);
    /// The Message contradicts what is known.
    pub(crate) const INCONSISTENT_DATA: Self = Self(3);
    /// The Message's type is not known.
    pub(crate) const UNKNOWN_MESSAGE: Self = Self(128);
    /// The Message has no place in this state.
    pub(crate) const UNEXPECTED_MESSAGE: Self = Self(129);
    /// A Data Item is invalid, unexpected, missing or repeated.
    pub(crate) const INVALID_DATA: Self = Self(130);
    /// The destination is not up.
    pub(crate) const INVALID_DESTINATION: Self = Self(131);
    /// The peer has been silent for too long.
    pub(crate) const TIMED_OUT: Self = Self(132);
    /// The sender is shutting down.
    pub(crate) const SHUTTING_DOWN: Self = Self(255);

    /// The lowest code whose failure mode is Terminate. §12.2 draws the line at 100, but Table 2
    /// and the registry in §15.5 both draw it at 128.
    const FIRST_TERMINATING: u8 = 128;

    /// Whether this status ends the session.
    pub(crate) fn terminates(self) -> bool {
        self.0 >= Self::FIRST_TERMINATING
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match *self {
            Self::SUCCESS => "Success",
            Self::NOT_INTERESTED => "Not Interested",
            Self::REQUEST_DENIED => "Request Denied",
            Self::INCONSISTENT_DATA => "Inconsistent Data",
            Self::UNKNOWN_MESSAGE => "Unknown Message",
            Self::UNEXPECTED_MESSAGE => "Unexpected Message",
            Self::INVALID_DATA => "Invalid Data",
            Self::INVALID_DESTINATION => "Invalid Destination",
            Self::TIMED_OUT => "Timed Out",
            Self::SHUTTING_DOWN => "Shutting Down",
            Self(code) => return write!(f, "status {code}"),
        };
        write!(f, "status {} ({name})", self.0)
    }
}

/// The first 128 octets of a text from the modem.
///
/// The text may hold any character (§13.1, §13.4), so it is displayed in quotes and with escapes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text(String);

impl Text {
    const MAX_OCTETS: usize = 128;

    pub(crate) fn new(octets: &[u8]) -> Self {
        let kept = octets.get(..Self::MAX_OCTETS).unwrap_or(octets);
        Self(String::from_utf8_lossy(kept).into())
    }

    /// The text with no escapes. What was not UTF-8 has become U+FFFD.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}
