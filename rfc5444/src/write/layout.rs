//! Divides a message's addresses among Address Blocks (RFC 8245 §6.1).
//!
//! The addresses form a tree by their leading octets. Going up from its leaves, blocks that do not
//! save more than their own overhead are pooled under the shorter Head of the level above. The
//! same is tried with trailing octets, and the smaller result wins. The tree is at most 16 deep,
//! so the work is O(n log n) in the number of addresses.

use alloc::vec;
use alloc::vec::Vec;

use super::{Entry, address_block};

const MAX_NUM_ADDR: usize = 255;

pub(super) fn write_blocks(entries: Vec<&Entry>, out: &mut Vec<u8>) {
    if entries.is_empty() {
        return;
    }
    let by_head = End::Head.divide(entries.clone());
    let by_tail = End::Tail.divide(entries);
    for block in smaller(by_head, by_tail) {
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
        let (first, last) = (entries[0], entries[entries.len() - 1]);
        let addr_len = usize::from(first.object.address.len);
        let common = (0..addr_len).take_while(|&i| self.key(first)[i] == self.key(last)[i]).count();
        let together = pool(entries);
        if common + 1 >= addr_len {
            return together;
        }

        let (mut apart, mut loose) = (vec![], vec![]);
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

/// `entries` in as few blocks as `<num-addr>` allows.
fn pool<'a>(entries: &[&'a Entry]) -> Vec<Block<'a>> {
    let block = |chunk: &[&'a Entry]| Block {
        entries: chunk.to_vec(),
        octets: address_block::encode(chunk),
    };
    entries.chunks(MAX_NUM_ADDR).map(block).collect()
}

fn smaller<'a>(first: Vec<Block<'a>>, second: Vec<Block<'a>>) -> Vec<Block<'a>> {
    let size = |blocks: &[Block<'_>]| blocks.iter().map(|block| block.octets.len()).sum::<usize>();
    if size(&first) <= size(&second) { first } else { second }
}
