//! Keeps the MANET packets among frames, and counts the rest.

use std::collections::VecDeque;

use crate::found::{Found, Interface};
use crate::fragments::Fragments;
use crate::ip::{self, Content, Datagram};
use crate::passed_over::{PassedOver, Reason};
use crate::pcap::Frame;
use crate::{hex_text, link};

#[derive(Default)]
pub(crate) struct Sieve {
    /// The packets that have been found and not yet taken.
    pub(crate) ready: VecDeque<Found>,
    pub(crate) passed_over: PassedOver,
    fragments: Fragments,
}

impl Sieve {
    /// Takes a captured frame, or the reason why it cannot be read.
    pub(crate) fn add_frame(&mut self, frame: Result<Frame<'_>, Reason>) {
        let frame = match frame {
            Ok(frame) => frame,
            Err(reason) => return self.passed_over.add(reason, 1),
        };
        let ifindex = link::ifindex(frame.link, frame.data);
        let interface = Interface { in_file: frame.interface, ifindex };
        for packet in link::ip_packets(frame.link, frame.data) {
            match packet.and_then(ip::content) {
                Ok(Content::Manet(datagram)) => self.keep(datagram, &frame, interface),
                Ok(Content::Fragment(fragment)) => {
                    let time = frame.time.unwrap_or_default();
                    let whole =
                        self.fragments.add(&fragment, interface, time, &mut self.passed_over);
                    if let Some(datagram) = whole {
                        self.keep(datagram, &frame, interface);
                    }
                }
                Err(reason) => self.passed_over.add(reason, 1),
            }
        }
    }

    /// Takes octets from hex text. They are a bare packet, unless they start with an IP or link
    /// header, as what is copied from tcpdump or Wireshark often does.
    pub(crate) fn add_pasted(&mut self, octets: Vec<u8>) {
        let link = if hex_text::is_well_formed(&octets) { None } else { link::guess(&octets) };
        let Some(link) = link else {
            return self.ready.push_back(Found { octets, ..Found::default() });
        };
        if let Some(count) = link::surplus(link, &octets) {
            self.passed_over.add(Reason::Surplus, count as u64);
        }
        let frame = Frame { link, data: &octets, time: None, interface: 0, is_snapped: false };
        self.add_frame(Ok(frame));
    }

    /// Counts the fragments that still wait as passed over, since no more will come.
    pub(crate) fn finish(&mut self) {
        self.fragments.give_up_all(&mut self.passed_over);
    }

    fn keep(&mut self, datagram: Datagram, frame: &Frame<'_>, interface: Interface) {
        let cut = if !datagram.is_cut {
            None
        } else if frame.is_snapped {
            Some("the capture's snap length cut it short")
        } else {
            Some("it is shorter than its IP header says")
        };
        self.ready.push_back(Found {
            octets: datagram.payload,
            time: frame.time,
            ends: Some(datagram.ends),
            interface,
            cut,
        });
    }
}
