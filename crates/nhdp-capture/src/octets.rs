//! Reads parts of a frame that may be too short to have them.

use crate::passed_over::Reason;

/// The `N` octets at an offset.
pub(crate) fn field<const N: usize>(octets: &[u8], offset: usize) -> Result<[u8; N], Reason> {
    after(octets, offset)?.first_chunk().copied().ok_or(Reason::BadHeaders)
}

/// The 16-bit number in network byte order at an offset.
pub(crate) fn number(octets: &[u8], offset: usize) -> Result<u16, Reason> {
    field(octets, offset).map(u16::from_be_bytes)
}

/// The octets that follow a header of this length.
pub(crate) fn after(octets: &[u8], length: usize) -> Result<&[u8], Reason> {
    octets.get(length..).ok_or(Reason::BadHeaders)
}
