//! The lines of a dump with offsets, as xxd, `hexdump -C`, od, tcpdump and Wireshark write them.

use anyhow::{bail, ensure};

/// The most octets that a `*` may fill a frame up to. No frame is longer, so more is a mistake.
const MAX_REPEATED: usize = 1 << 17;

#[derive(Clone, Copy)]
pub(crate) struct DumpLine<'a> {
    pub(crate) offset: usize,
    /// The hex columns, and any text to their right.
    rest: &'a str,
    /// Whether the offset is set off by one space only, so that the line could be plain hex as
    /// well.
    pub(crate) is_ambiguous: bool,
    is_octal: bool,
}

impl<'a> DumpLine<'a> {
    pub(crate) fn parse(line: &'a str) -> Option<Self> {
        let line = line.strip_prefix("0x").unwrap_or(line);
        let end_of_digits = line.find(|c: char| !c.is_ascii_hexdigit()).unwrap_or(line.len());
        let (digits, rest) = line.split_at(end_of_digits);
        if !(4..=8).contains(&digits.len()) {
            return None;
        }
        let after_wide_gap = [": ", ":\t", "  "].iter().find_map(|gap| rest.strip_prefix(gap));
        // hexdump and od end with an offset that has nothing after it.
        let rest = after_wide_gap.or(rest.strip_prefix(' ')).or(rest.is_empty().then_some(""))?;
        // Of these programs, only od writes seven digits beside single octets.
        let is_octal = digits.len() == 7 && after_wide_gap.is_none();
        let offset = usize::from_str_radix(digits, if is_octal { 8 } else { 16 }).ok()?;
        Some(Self {
            offset,
            rest: rest.trim_start(),
            is_ambiguous: after_wide_gap.is_none(),
            is_octal,
        })
    }

    /// Whether a dump starts here. If this line leaves a doubt, the one after it decides.
    pub(crate) fn is_first(line: &str, next: Option<&str>) -> bool {
        let Some(first) = DumpLine::parse(line).filter(|first| first.offset == 0) else {
            return false;
        };
        let count = first.columns().filter(|column| column.len() == 2).count();
        let next_follows = next.and_then(DumpLine::parse).is_some_and(|next| next.offset == count);
        !first.is_ambiguous || first.is_octal || count > 0 && (next_follows || next == Some("*"))
    }

    /// The hex columns, without the text to their right.
    fn columns(&self) -> impl Iterator<Item = &'a str> {
        let mut parts = self.rest.split("  ");
        let first = parts.next().unwrap_or_default();
        // Where single octets stand apart, there is a wider gap after the eighth, and a wider one
        // still before the text.
        let has_halves = first.split(' ').count() == 8 && first.len() == 23;
        let is_octet = |word: &str| word.len() == 2 && word.bytes().all(|c| c.is_ascii_hexdigit());
        let second = parts.next().filter(|part| has_halves && part.split(' ').all(is_octet));
        first.split_whitespace().chain(second.unwrap_or_default().split_whitespace())
    }

    /// The line's hex digits, as plain text.
    pub(crate) fn hex(&self) -> anyhow::Result<String> {
        if self.is_octal && self.columns().any(|column| column.len() != 2) {
            bail!("these are words in some machine's byte order; use `hexdump -C` or `od -tx1`");
        }
        Ok(Vec::from_iter(self.columns()).join(" "))
    }

    /// Checks that the line's offset comes right after `octets`. If a `*` came before it,
    /// `repeated` is the length of the last line, which is first repeated up to the offset.
    pub(crate) fn follow(&self, octets: &mut Vec<u8>, repeated: usize) -> anyhow::Result<()> {
        while repeated > 0 && octets.len() + repeated <= self.offset.min(MAX_REPEATED) {
            octets.extend_from_within(octets.len() - repeated..);
        }
        let offset = self.offset;
        let count = octets.len();
        ensure!(offset == count, "its offset is {offset:#x}, and {count:#x} octets came before it");
        Ok(())
    }
}
