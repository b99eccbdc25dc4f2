//! Just enough BER to judge a message before it is decoded.

/// How deeply elements may nest: deeper than in any SNMP message, and far short of what the
/// decoder's stack would mind.
const MAX_DEPTH: usize = 8;
/// The longest message that is read. Decoding takes many times a message's size in memory.
pub(crate) const MAX_MESSAGE_SIZE: usize = 8192;
const CONSTRUCTED: u8 = 0x20;

/// Takes one element from the front of `input`, and returns its tag and contents. Only definite
/// lengths are allowed (RFC 3417 §8).
pub(crate) fn element<'a>(input: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let [tag, first] = *input.split_off(..2)? else { return None };
    let len = match first {
        ..0x80 => usize::from(first),
        0x80 => return None,
        _ => input
            .split_off(..usize::from(first & 0x7f))?
            .iter()
            .try_fold(0usize, |len, octet| len.checked_mul(256)?.checked_add((*octet).into()))?,
    };
    Some((tag, input.split_off(..len)?))
}

/// Whether `octets` are exactly one element, whose parts add up and are not deeply nested.
pub(crate) fn is_sound(mut octets: &[u8]) -> bool {
    fn sound(input: &mut &[u8], depth: usize) -> Option<()> {
        let (tag, mut contents) = element(input)?;
        while tag & CONSTRUCTED != 0 && !contents.is_empty() {
            sound(&mut contents, depth.checked_sub(1)?)?;
        }
        // The decoder would read a longer tag here, and so see other elements than we did.
        (tag & 0x1f != 0x1f).then_some(())
    }
    sound(&mut octets, MAX_DEPTH).is_some() && octets.is_empty()
}

/// The version of a message that is fit to be decoded.
pub(crate) fn sound_version(message: &[u8]) -> Option<&[u8]> {
    sound_version_within(message, MAX_MESSAGE_SIZE)
}

/// The version of a message that is fit to be decoded, and has at most `max_size` octets.
pub(crate) fn sound_version_within(message: &[u8], max_size: usize) -> Option<&[u8]> {
    version(message).filter(|_| message.len() <= max_size && is_sound(message))
}

/// The octets of a message's version number, which every SNMP version puts first.
fn version(mut message: &[u8]) -> Option<&[u8]> {
    let (0x30, mut fields) = element(&mut message)? else { return None };
    let (0x02, version) = element(&mut fields)? else { return None };
    Some(version)
}

/// The size of an element with `len` octets of contents.
pub(crate) fn element_len(len: usize) -> usize {
    let long_form = if len < 0x80 { 0 } else { len.ilog(256) as usize + 1 };
    2 + long_form + len
}
