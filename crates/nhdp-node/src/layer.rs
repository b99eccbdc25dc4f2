//! The part of a protocol that runs on the router of one address family.

use std::any::Any;
use std::error::Error;

use nhdp_proto::{Address, Extension, InterfaceId, LinkId, Quality, Router};

use crate::control::LinkRow;

/// What the radio says of a link, as far as a metric can use it.
#[derive(Clone, Copy)]
pub(crate) struct Radio {
    /// The rate at which we receive.
    pub(crate) bit_rate: Option<u64>,
    /// The strength of the signal.
    pub(crate) strength: Option<Quality>,
}

/// What the node has learned of unicast over a link.
#[derive(Clone, Copy)]
pub(crate) enum Unicast {
    Works,
    /// The neighbor answers no probe.
    Unanswered,
    /// The radio's frames to the neighbor fail.
    FramesFail,
}

/// An [`Extension`] that a [`Stack`](crate::stack::Stack) can hold.
///
/// The methods let the node ask about single links without knowing the protocol. A protocol that
/// does not route needs none of them.
#[expect(unused_variables, reason = "the names document the methods")]
pub(crate) trait Layer<A: Address>: Extension<A> + Any + Send {
    /// Whether this protocol makes routes. The node then also keeps the kernel's neighbor table
    /// fresh, and drops a link as soon as its radio has lost it.
    fn is_routing(&self) -> bool {
        false
    }

    /// Whether routes may use the links of this interface.
    fn routes_on(&self, interface: InterfaceId) -> bool {
        false
    }

    /// Takes what the radio says of a link now.
    fn handle_radio(&mut self, router: &mut Router<A>, link: LinkId, radio: Radio) {}

    /// Takes news of unicast over a link.
    fn handle_unicast(&mut self, router: &mut Router<A>, link: LinkId, unicast: Unicast) {}

    /// The bit rate that a link counts with, if routes may use it and its metric rests on one.
    fn routed_bit_rate(&self, link: LinkId) -> Option<u64> {
        None
    }

    /// Adds what the protocol knows of a link to its row in `nhdpctl show links`.
    fn describe_link(&self, link: LinkId, row: &mut LinkRow) {}

    /// Checks the constraints that the protocol's RFC puts on its tuples.
    fn check_constraints(&self, router: &Router<A>) -> Result<(), Box<dyn Error>> {
        Ok(())
    }
}
