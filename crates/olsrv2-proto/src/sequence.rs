//! Sequence numbers, which wrap (§21).

/// Whether `number` is "greater than" `other`. So 2 is newer than 65,535.
pub(crate) fn is_newer(number: u16, other: u16) -> bool {
    number.wrapping_sub(other).cast_signed() > 0
}

/// How far apart two numbers are, by the shorter way round.
pub(crate) fn distance(number: u16, other: u16) -> u16 {
    number.wrapping_sub(other).cast_signed().unsigned_abs()
}

/// Returns the next number of a series, and counts the series on.
pub(crate) fn take_next(next: &mut u16) -> u16 {
    let number = *next;
    *next = number.wrapping_add(1);
    number
}
