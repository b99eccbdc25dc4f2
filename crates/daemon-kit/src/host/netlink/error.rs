//! The ways in which a netlink request fails.

use std::io;

use netlink_packet_core::DecodeError;
use nix::errno::Errno;

/// Why a request has failed.
#[derive(Debug, thiserror::Error)]
pub(in crate::host) enum Error {
    /// The kernel has refused the request, or a call on the socket.
    #[error("{}", io::Error::from(*.0))]
    Refused(Errno),
    /// A change has interrupted a dump, which may therefore have gaps.
    #[error("they keep changing")]
    Interrupted,
    /// The answer could not be split into messages.
    #[error("unreadable netlink message")]
    Unreadable(#[from] DecodeError),
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Refused(Errno::try_from(error).unwrap_or(Errno::EIO))
    }
}

/// Accepts a dump that was interrupted, for a caller that soon lists again and can bear gaps.
pub(super) fn allow_gaps(result: Result<(), Error>) -> Result<(), Error> {
    match result {
        Err(Error::Interrupted) => Ok(()),
        other => other,
    }
}
