//! Sequence numbers, which wrap (§21).

/// Whether `a` is "greater than" `b`.
pub(crate) fn is_newer(a: u16, b: u16) -> bool {
    a.wrapping_sub(b).cast_signed() > 0
}
