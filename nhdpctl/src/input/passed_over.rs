//! What an input holds beside the packets that are used, so that the user can be told.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};

use anyhow::anyhow;

/// Why something is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reason {
    /// The number that pcap has for the link type.
    UnreadLink(u16),
    ObsoleteBlock,
    Encrypted,
    BadFcs,
    WifiFragment,
    IncompleteDatagram,
    BadHeaders,
    /// The name of a family in which the replayed router does not run.
    OtherFamily(&'static str),
    OutOfOrder,
    FarFuture,
    Text,
    Surplus,
    OtherTraffic,
}

#[derive(Default)]
pub(crate) struct PassedOver {
    counts: BTreeMap<Reason, u64>,
    /// A live capture may never end, so each reason is also told when it first comes up.
    pub(super) is_live: bool,
}

impl PassedOver {
    pub(crate) fn add(&mut self, reason: Reason, count: u64) {
        let total = self.counts.entry(reason).or_default();
        if self.is_live && *total == 0 && reason != Reason::OtherTraffic {
            tell(&format!("passing over {}", Counted(reason, count)));
        }
        *total += count;
    }

    pub(crate) fn has(&self, reason: Reason) -> bool {
        self.counts.contains_key(&reason)
    }

    pub(super) fn has_unread_link(&self) -> bool {
        self.counts.keys().any(|reason| matches!(reason, Reason::UnreadLink(_)))
    }

    /// Tells of it all in one line, which is that of the failure if there is one.
    pub(crate) fn report(&self, outcome: anyhow::Result<()>) -> anyhow::Result<()> {
        if self.counts.is_empty() {
            return outcome;
        }
        let parts = self.counts.iter().map(|(reason, count)| Counted(*reason, *count).to_string());
        let line = format!("passed over {}", Vec::from_iter(parts).join("; "));
        outcome.map(|()| tell(&line)).map_err(|error| anyhow!("{error:#}; {line}"))
    }
}

fn tell(line: &str) {
    writeln!(io::stderr(), "nhdpctl: {line}").ok();
}

struct Counted(Reason, u64);

impl fmt::Display for Counted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(reason, count) = *self;
        let (noun, why) = match reason {
            Reason::UnreadLink(link) => {
                ("frame", &*format!("of link type {link}, which cannot be read"))
            }
            Reason::ObsoleteBlock => {
                ("frame", "in pcapng's obsolete Packet Block, which `editcap` converts")
            }
            Reason::Encrypted => ("encrypted frame", "(capture on the interface that has the key)"),
            Reason::BadFcs => ("frame", "with a wrong 802.11 checksum"),
            Reason::WifiFragment => ("802.11 fragment", "(only IP fragments are put together)"),
            Reason::IncompleteDatagram => ("IP fragment", "whose datagram is not complete"),
            Reason::BadHeaders => ("frame", "whose headers are cut short or damaged"),
            Reason::OtherFamily(family) => (
                &*format!("{family} packet"),
                &*format!("because --as gives the router no {family} address that it can use"),
            ),
            Reason::OutOfOrder => ("packet", "too far out of the order of time"),
            Reason::FarFuture => ("packet", "with a time centuries after the first"),
            Reason::Text => ("line", "of text beside the hex dumps"),
            Reason::Surplus => ("octet", "after a frame's end (put a blank line between frames)"),
            Reason::OtherTraffic => ("frame", "of other traffic"),
        };
        write!(f, "{count} {noun}{} {why}", if count == 1 { "" } else { "s" })
    }
}
