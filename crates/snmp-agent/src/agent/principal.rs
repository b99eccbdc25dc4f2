//! Whom an answer goes to, also when the request is refused.

use crate::counters::Counter;
use crate::usm::Keys;
use crate::wire::v3::Header;

/// Who has asked, with all that is needed to answer even if the configuration changes meanwhile.
pub(super) enum Principal {
    Community(Vec<u8>),
    User(Header, Option<Keys>),
}

impl Principal {
    pub(super) fn max_size(&self) -> usize {
        match self {
            Self::Community(_) => usize::MAX,
            Self::User(header, _) => header.max_size,
        }
    }
}

/// Why a request has failed the security checks.
pub(super) struct Refusal {
    pub(super) counter: Counter,
    /// The recipient and the request-id of the Report, if one is due.
    pub(super) report: Option<(Box<Principal>, i32)>,
}

impl From<Counter> for Refusal {
    fn from(counter: Counter) -> Self {
        Self { counter, report: None }
    }
}
