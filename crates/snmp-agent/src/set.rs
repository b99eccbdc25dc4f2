//! The vocabulary of SET: its errors (RFC 3416 §4.2.5), and the life of a row (RFC 2579).

use crate::Value;

/// The error-status of a response (RFC 3416 §3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is RFC 3416's value of that name")]
#[non_exhaustive]
pub enum ErrorStatus {
    NoError = 0,
    TooBig = 1,
    GenErr = 5,
    NoAccess = 6,
    WrongType = 7,
    WrongLength = 8,
    WrongValue = 10,
    NoCreation = 11,
    InconsistentValue = 12,
    ResourceUnavailable = 13,
    CommitFailed = 14,
    UndoFailed = 15,
    AuthorizationError = 16,
    NotWritable = 17,
    InconsistentName = 18,
}

impl ErrorStatus {
    /// This error, blamed on the variable at `position` in the request, counting from 0.
    pub fn at(self, position: usize) -> SetError {
        SetError { status: self, position, reason: None }
    }
}

/// Why a SET changed nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SetError {
    /// What the manager is told.
    pub status: ErrorStatus,
    /// The variable to blame, counting from 0.
    pub position: usize,
    /// An explanation for the log, which SNMP cannot carry.
    pub reason: Option<String>,
}

impl SetError {
    /// Adds a reason for the log.
    #[must_use]
    pub fn because(self, reason: impl ToString) -> Self {
        Self { reason: Some(reason.to_string()), ..self }
    }

    /// The error-index of the response, which counts from 1.
    pub(crate) fn index(&self) -> usize {
        if self.status == ErrorStatus::UndoFailed { 0 } else { self.position + 1 }
    }
}

/// The state of a conceptual row that exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowStatus {
    /// The row is in use.
    Active = 1,
    /// The row could be used, and is not.
    NotInService = 2,
    /// A column still lacks its value.
    NotReady = 3,
}

impl RowStatus {
    /// The state in which a SET leaves a row that was in state `before`; `None` if there is no row.
    ///
    /// `written` is what the SET gives the status column, if anything. `ready` says whether every
    /// column has a value afterwards. A row is made only through its status column.
    pub fn after(
        before: Option<Self>,
        written: Option<i32>,
        ready: bool,
    ) -> Result<Option<Self>, ErrorStatus> {
        let waiting = if ready { Self::NotInService } else { Self::NotReady };
        Ok(Some(match (before, written) {
            (_, Some(6)) => return Ok(None),
            (None, None) => return Err(ErrorStatus::InconsistentName),
            (Some(Self::Active), None) | (Some(_), Some(1)) | (None, Some(4)) if ready => {
                Self::Active
            }
            (Some(_), Some(2)) if ready => Self::NotInService,
            (Some(Self::NotInService | Self::NotReady), None) | (None, Some(5)) => waiting,
            (_, None | Some(1 | 2 | 4 | 5)) => return Err(ErrorStatus::InconsistentValue),
            (_, Some(_)) => return Err(ErrorStatus::WrongValue),
        }))
    }
}

impl From<RowStatus> for Value {
    fn from(status: RowStatus) -> Self {
        Self::Integer(status as i32)
    }
}
