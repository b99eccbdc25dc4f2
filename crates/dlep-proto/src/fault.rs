//! What can be wrong with a modem's Message, and which status answers it (§12.1, §12.2).

use alloc::vec::Vec;

use crate::status::Status;

/// A rule of the protocol that a Message breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Violation {
    UnknownMessage,
    UnexpectedMessage,
    TruncatedItem,
    MissingItem,
    RepeatedItem,
    WrongLength,
    OutOfRange,
    ReservedFlag,
    MixedMacFormats,
    DestinationNotUp,
}

impl Violation {
    /// The status code with which the router ends the session.
    pub(crate) fn status(self) -> Status {
        match self {
            Self::UnknownMessage => Status::UNKNOWN_MESSAGE,
            Self::UnexpectedMessage => Status::UNEXPECTED_MESSAGE,
            Self::TruncatedItem
            | Self::MissingItem
            | Self::RepeatedItem
            | Self::WrongLength
            | Self::OutOfRange
            | Self::ReservedFlag
            | Self::MixedMacFormats => Status::INVALID_DATA,
            Self::DestinationNotUp => Status::INVALID_DESTINATION,
        }
    }

    /// The violation in words, as the rest of a sentence that begins "the modem's message".
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::UnknownMessage => "is unknown",
            Self::UnexpectedMessage => "was not expected",
            Self::TruncatedItem => "ends within a data item",
            Self::MissingItem => "lacks a mandatory data item",
            Self::RepeatedItem => "repeats a data item",
            Self::WrongLength => "has a data item of the wrong length",
            Self::OutOfRange => "has a value that is out of range",
            Self::ReservedFlag => "sets a reserved flag",
            Self::MixedMacFormats => "has a MAC address in another format than the session's",
            Self::DestinationNotUp => "names a destination that is not up",
        }
    }
}

/// The reason why a Message ends the session.
pub(crate) enum Fault {
    /// The modem has broken a rule.
    Violation(Violation),
    /// The modem has sent a status that ends the session. The router echoes it (§12.2).
    FatalStatus { status: Status, text: Vec<u8> },
}

impl From<Violation> for Fault {
    fn from(violation: Violation) -> Self {
        Self::Violation(violation)
    }
}
