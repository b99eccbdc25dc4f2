//! The part of a protocol that runs on the router of one address family.

use std::any::Any;
use std::error::Error;

use nhdp_proto::{Address, Extension, InterfaceId, LinkId, Router};

use crate::control::LinkRow;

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

    /// Takes the rate at which we receive over a link. With `None`, no radio gives one.
    fn handle_bit_rate(&mut self, router: &Router<A>, link: LinkId, bit_rate: Option<u64>) {}

    /// Adds what the protocol knows of a link to its row in `nhdpctl show links`.
    fn describe_link(&self, link: LinkId, row: &mut LinkRow) {}

    /// Checks the constraints that the protocol's RFC puts on its tuples.
    fn check_constraints(&self, router: &Router<A>) -> Result<(), Box<dyn Error>> {
        Ok(())
    }
}
