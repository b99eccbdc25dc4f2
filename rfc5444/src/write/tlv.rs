//! Writes TLV Blocks, choosing between single-value and multivalue TLVs (RFC 8245 §6.2).

use alloc::vec;
use alloc::vec::Vec;
use core::time::Duration;

use super::length::with_length;
use crate::AddressObject;
use crate::flags::{
    THASEXTLEN, THASMULTIINDEX, THASSINGLEINDEX, THASTYPEEXT, THASVALUE, TISMULTIVALUE,
};
use crate::{TimeCode, Tlv};

/// An attribute of one packet, message or address: the owned form of [`Tlv`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TlvBuf {
    tlv_type: u8,
    type_ext: u8,
    value: Option<Vec<u8>>,
}

/// An address object with all its attributes, which are sorted by type.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) object: AddressObject,
    pub(super) tlvs: Vec<TlvBuf>,
}

impl TlvBuf {
    /// An attribute with a value, and type extension 0.
    pub fn new(tlv_type: u8, value: impl Into<Vec<u8>>) -> Self {
        Self { tlv_type, type_ext: 0, value: Some(value.into()) }
    }

    /// An attribute with no value, and type extension 0.
    pub fn without_value(tlv_type: u8) -> Self {
        Self { tlv_type, type_ext: 0, value: None }
    }

    /// A Time TLV (RFC 5497) with one time for every hop count. The time is rounded up to the next
    /// [`TimeCode`], or down to the longest.
    pub fn time(tlv_type: u8, time: Duration) -> Self {
        Self::new(tlv_type, [TimeCode::at_least(time).unwrap_or(TimeCode::MAX).0])
    }

    /// This attribute with another type extension.
    #[must_use]
    pub fn with_type_ext(self, type_ext: u8) -> Self {
        Self { type_ext, ..self }
    }

    pub(super) fn full_type(&self) -> (u8, u8) {
        (self.tlv_type, self.type_ext)
    }

    fn value_len(&self) -> Option<usize> {
        self.value.as_ref().map(Vec::len)
    }
}

impl From<Tlv<'_>> for TlvBuf {
    fn from(tlv: Tlv<'_>) -> Self {
        Self { tlv_type: tlv.tlv_type, type_ext: tlv.type_ext, value: tlv.value.map(Vec::from) }
    }
}

/// Writes a Packet or Message TLV Block.
pub(super) fn write_block(tlvs: &[TlvBuf], out: &mut Vec<u8>) {
    with_length(out, |out| {
        for tlv in tlvs {
            let cells = &[Cell { index: 0, repeat: 0, tlv }];
            Span { cells, multivalue: false, num_addr: 1 }.write(out);
        }
    });
}

/// Writes the TLV Block for an Address Block that has `entries` in this order.
pub(super) fn write_address_block(entries: &[&Entry], out: &mut Vec<u8>) {
    let mut cells = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        for same_type in entry.tlvs.chunk_by(|a, b| a.full_type() == b.full_type()) {
            cells.extend(same_type.iter().enumerate().map(|(repeat, tlv)| Cell {
                index,
                repeat,
                tlv,
            }));
        }
    }
    cells.sort_unstable_by_key(|cell| (cell.tlv.full_type(), cell.repeat, cell.index));
    with_length(out, |out| {
        for run in cells.chunk_by(Cell::may_share_tlv) {
            for span in cover(run, entries.len()) {
                span.write(out);
            }
        }
    });
}

/// One attribute of the address at `index`, which has `repeat` others of that type before it.
#[derive(Clone, Copy)]
struct Cell<'a> {
    index: usize,
    repeat: usize,
    tlv: &'a TlvBuf,
}

impl Cell<'_> {
    fn may_share_tlv(&self, next: &Self) -> bool {
        let shape = |cell: &Self| (cell.tlv.full_type(), cell.tlv.value_len());
        self.index + 1 == next.index && shape(self) == shape(next)
    }
}

/// One TLV on the wire.
#[derive(Clone, Copy)]
struct Span<'a> {
    cells: &'a [Cell<'a>],
    multivalue: bool,
    num_addr: usize,
}

impl Span<'_> {
    fn index_len(&self) -> usize {
        if self.cells.len() == self.num_addr { 0 } else { self.cells.len().min(2) }
    }

    fn values(&self) -> &[Cell<'_>] {
        if self.multivalue { self.cells } else { &self.cells[..1] }
    }

    fn value_len(&self) -> Option<usize> {
        Some(self.cells[0].tlv.value_len()? * self.values().len())
    }

    fn size(&self) -> usize {
        let value = self.value_len().map_or(0, |len| len + if len > 255 { 2 } else { 1 });
        2 + usize::from(self.cells[0].tlv.type_ext != 0) + self.index_len() + value
    }

    fn write(&self, out: &mut Vec<u8>) {
        let Cell { index, tlv, .. } = self.cells[0];
        out.extend([tlv.tlv_type, if self.multivalue { TISMULTIVALUE } else { 0 }]);
        let flags = out.len() - 1;
        let mut field = |flag, octets: &[u8]| {
            out[flags] |= flag;
            out.extend_from_slice(octets);
        };
        if tlv.type_ext != 0 {
            field(THASTYPEEXT, &[tlv.type_ext]);
        }
        match self.index_len() {
            0 => {}
            1 => field(THASSINGLEINDEX, &[index as u8]),
            _ => field(THASMULTIINDEX, &[index as u8, (index + self.cells.len() - 1) as u8]),
        }
        match self.value_len() {
            None => {}
            Some(len @ ..=255) => field(THASVALUE, &[len as u8]),
            Some(len) => field(THASVALUE | THASEXTLEN, &(len as u16).to_be_bytes()),
        }
        out.extend(self.values().iter().flat_map(|cell| cell.tlv.value.iter().flatten()));
    }
}

/// Small TLVs that together give adjacent addresses their attributes of one type and length.
///
/// One pass over the stretches of equal values keeps two covers: the best so far, and the best
/// that ends in a multivalue TLV which the next stretch could join.
fn cover<'a>(run: &'a [Cell<'a>], num_addr: usize) -> Vec<Span<'a>> {
    /// A cover of the cells before `end`: the cover `steps[before]`, and then one more TLV.
    #[derive(Clone, Copy, Default)]
    struct Step {
        end: usize,
        size: usize,
        before: usize,
        multivalue: bool,
    }
    let span = |start, end, multivalue| Span { cells: &run[start..end], multivalue, num_addr };
    let mut steps = vec![Step::default()];
    let mut open = 0;
    for stretch in run.chunk_by(|a, b| a.tlv == b.tlv) {
        let latest = steps.len() - 1;
        let end = steps[latest].end + stretch.len();
        let step = |before: usize, multivalue| {
            let size = steps[before].size + span(steps[before].end, end, multivalue).size();
            Step { end, size, before, multivalue }
        };
        // Starting at the first cell is always a candidate, since a whole block needs no indexes.
        let candidates = [step(latest, false), step(open, true), step(0, true)];
        if step(latest, true).size + 1 < step(open, true).size {
            open = latest;
        }
        steps.extend(candidates.into_iter().min_by_key(|step| step.size));
    }

    let mut spans = Vec::new();
    let mut step = steps[steps.len() - 1];
    while step.end > 0 {
        let before = steps[step.before];
        spans.push(span(before.end, step.end, step.multivalue));
        step = before;
    }
    spans.reverse();
    spans
}
