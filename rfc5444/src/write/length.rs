//! The 16-bit length fields, and the check that what they measure fits.

use alloc::vec::Vec;

use super::error::WriteError;

pub(super) const MAX_LENGTH: usize = u16::MAX as usize;

pub(super) fn check_size(needed: usize, limit: usize) -> Result<(), WriteError> {
    if needed > limit {
        return Err(WriteError::TooLarge { needed, limit });
    }
    Ok(())
}

/// Writes a 16-bit length and then what `body` writes. The caller checks the size of the whole,
/// and throws it away if this length overflowed.
pub(super) fn with_length(out: &mut Vec<u8>, body: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    out.extend([0, 0]);
    body(out);
    let len = (out.len() - start - 2) as u16;
    out[start..start + 2].copy_from_slice(&len.to_be_bytes());
}
