//! Divides a message's addresses among Address Blocks (RFC 8245 §6.1).
//!
//! The addresses form a tree by their leading octets. Going up from its leaves, blocks that do not
//! save more than their own overhead are pooled under the shorter Head of the level above. The
//! same is tried with trailing octets, and the smaller result wins. The tree is at most 16 deep,
//! so the work is O(n log n) in the number of addresses.

use alloc::vec;
use alloc::vec::Vec;

use super::address_block;
use super::tlv::Entry;

const MAX_NUM_ADDR: usize = 255;
/// The most addresses for which all divisions are tried. With so few, one wrong choice is a large
/// share of the message.
const MAX_SEARCHED: usize = 8;

pub(super) fn write_blocks(entries: Vec<&Entry>, out: &mut Vec<u8>) {
    if entries.is_empty() {
        return;
    }
    let by_head = End::Head.divide(entries.clone());
    let by_tail = End::Tail.divide(entries.clone());
    let mut blocks = smaller(by_head, by_tail);
    if blocks.len() > 1 && entries.len() <= MAX_SEARCHED {
        blocks = search(&entries);
    }
    for block in blocks {
        out.extend(block.octets);
    }
}

#[derive(Clone)]
struct Block<'a> {
    entries: Vec<&'a Entry>,
    octets: Vec<u8>,
}

/// The end of the addresses at which common octets are sought.
#[derive(Clone, Copy)]
enum End {
    Head,
    Tail,
}

impl End {
    /// The octets of an address, starting from this end.
    fn key(self, entry: &Entry) -> [u8; 16] {
        let address = &entry.object.address;
        let mut key = address.octets;
        if let End::Tail = self {
            key[..address.len.into()].reverse();
        }
        key
    }

    fn divide(self, mut entries: Vec<&Entry>) -> Vec<Block<'_>> {
        entries.sort_unstable_by_key(|entry| (self.key(entry), entry.object.prefix_len));
        self.subtree(&entries)
    }

    /// The best blocks found for `entries`, which are sorted and not empty.
    fn subtree<'a>(self, entries: &[&'a Entry]) -> Vec<Block<'a>> {
        let first = entries[0];
        let last = entries[entries.len() - 1];
        let addr_len = usize::from(first.object.address.len);
        let common = (0..addr_len).take_while(|&i| self.key(first)[i] == self.key(last)[i]).count();
        let together = pool(entries);
        if common + 1 >= addr_len {
            return together;
        }

        let mut apart = vec![];
        let mut loose = vec![];
        for branch in entries.chunk_by(|a, b| self.key(a)[common] == self.key(b)[common]) {
            for block in self.subtree(branch) {
                let size_if_pooled = block.entries.len() * (addr_len - common);
                match block.octets.len() < size_if_pooled {
                    true => apart.push(block),
                    false => loose.push(block),
                }
            }
        }
        let pooled = match apart.is_empty() {
            true => together.clone(),
            false => {
                pool(&loose.iter().flat_map(|b| b.entries.iter().copied()).collect::<Vec<_>>())
            }
        };
        apart.extend(smaller(pooled, loose));
        smaller(together, apart)
    }
}

/// The best of all divisions. A set of entries is a number, with a bit for each.
fn search<'a>(entries: &[&'a Entry]) -> Vec<Block<'a>> {
    let block = |set: usize| {
        pool(&Vec::from_iter((0..entries.len()).filter(|i| set & 1 << i != 0).map(|i| entries[i])))
    };
    let all = (1 << entries.len()) - 1;
    let sizes = Vec::from_iter((0..=all).map(|set| size(&block(set))));
    // For each set, its least size and the first block that goes with that.
    let mut best = vec![(0, 0)];
    for set in 1..=all {
        let parts = core::iter::successors(Some(set), |part| {
            Some((part - 1) & set).filter(|part| *part > 0)
        });
        best.extend(parts.map(|part| (sizes[part] + best[set & !part].0, part)).min());
    }
    let mut blocks = Vec::new();
    let mut rest = all;
    while rest > 0 {
        blocks.extend(block(best[rest].1));
        rest &= !best[rest].1;
    }
    blocks
}

fn size(blocks: &[Block<'_>]) -> usize {
    blocks.iter().map(|block| block.octets.len()).sum()
}

/// `entries` in as few blocks as `<num-addr>` allows.
fn pool<'a>(entries: &[&'a Entry]) -> Vec<Block<'a>> {
    let block = |chunk: &[&'a Entry]| Block {
        entries: chunk.to_vec(),
        octets: address_block::encode(chunk),
    };
    entries.chunks(MAX_NUM_ADDR).map(block).collect()
}

fn smaller<'a>(first: Vec<Block<'a>>, second: Vec<Block<'a>>) -> Vec<Block<'a>> {
    if size(&first) <= size(&second) { first } else { second }
}
