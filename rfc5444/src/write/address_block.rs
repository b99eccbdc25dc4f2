//! Writes one Address Block with its TLV Block (RFC 5444 §5.3).

use alloc::vec;
use alloc::vec::Vec;

use super::tlv;
use super::tlv::{Entry, TlvBuf};
use crate::flags::{AHASFULLTAIL, AHASHEAD, AHASMULTIPRELEN, AHASSINGLEPRELEN, AHASZEROTAIL};

/// The block for 1 to 255 addresses of one length.
pub(super) fn encode(entries: &[&Entry]) -> Vec<u8> {
    // Like types together, and within them like values, so that each TLV covers one run.
    let mut entries = entries.to_vec();
    entries.sort_unstable_by(|a, b| {
        let by_types =
            a.tlvs.iter().map(TlvBuf::full_type).cmp(b.tlvs.iter().map(TlvBuf::full_type));
        by_types.then_with(|| (&a.tlvs, a.object).cmp(&(&b.tlvs, b.object)))
    });
    let first = entries[0].object;
    let octets = first.address.octets();
    let Compression { head, tail, zero_tail } = Compression::best(&entries);
    let mid = head..octets.len() - tail;

    let mut out = vec![entries.len() as u8, 0];
    if head > 0 {
        out[1] |= AHASHEAD;
        out.push(head as u8);
        out.extend_from_slice(&octets[..head]);
    }
    if tail > 0 {
        out[1] |= if zero_tail { AHASZEROTAIL } else { AHASFULLTAIL };
        out.push(tail as u8);
        if !zero_tail {
            out.extend_from_slice(&octets[mid.end..]);
        }
    }
    for entry in &entries {
        out.extend_from_slice(&entry.object.address.octets[mid.clone()]);
    }
    if entries.iter().any(|entry| entry.object.prefix_len != first.prefix_len) {
        out[1] |= AHASMULTIPRELEN;
        out.extend(entries.iter().map(|entry| entry.object.prefix_len));
    } else if first.prefix_len != first.address.bits() {
        out[1] |= AHASSINGLEPRELEN;
        out.push(first.prefix_len);
    }
    tlv::write_address_block(&entries, &mut out);
    out
}

#[derive(Clone, Copy, Default)]
struct Compression {
    head: usize,
    tail: usize,
    zero_tail: bool,
}

impl Compression {
    /// The Head and Tail that save the most. A Mid of one octet always remains. The RFC allows an
    /// empty one, but deployed parsers do not.
    fn best(entries: &[&Entry]) -> Self {
        let first = entries[0].object.address.octets();
        let longest = first.len() - 1;
        let shared = |&i: &usize| entries.iter().all(|e| e.object.address.octets[i] == first[i]);
        let head = (0..longest).take_while(shared).count();
        let tail = (1..=longest).rev().take_while(shared).count();
        let zeros = first.iter().rev().take(tail).take_while(|octet| **octet == 0).count();

        let mut best = Self::default();
        for tail in [0, zeros, tail] {
            for head in [0, head.min(longest - tail)] {
                let candidate = Self { head, tail, zero_tail: tail <= zeros };
                if candidate.saving(entries.len()) > best.saving(entries.len()) {
                    best = candidate;
                }
            }
        }
        best
    }

    /// Octets saved against writing each of `num_addr` addresses in full.
    fn saving(self, num_addr: usize) -> isize {
        let head_field = if self.head > 0 { 1 + self.head } else { 0 };
        let tail_field = usize::from(self.tail > 0) + if self.zero_tail { 0 } else { self.tail };
        ((self.head + self.tail) * num_addr) as isize - (head_field + tail_field) as isize
    }
}
