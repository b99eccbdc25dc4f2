//! The calls that a router makes to a protocol that builds on it (§16; RFC 7181 §15 and §17).

use super::Router;
use crate::{Address, Event, Incoming, IncomingHello, Instant, OutgoingHello, Processed};

/// A protocol that builds on NHDP. An [`Extended`](crate::Extended) router calls it.
///
/// Where it gets the router as `&mut`, it may give commands, with [`Router::now`] as the time. The
/// `handle_*` and `poll_*` calls are the host's.
///
/// A pair of extensions is an extension, and so is one in an `Option` or a `Box`.
///
/// ```
/// use core::net::Ipv4Addr;
/// use nhdp_proto::{Extended, Extension, Instant, InterfaceConfig, InterfaceId, OutgoingHello, Router};
/// use nhdp_rfc5444::{Packet, TlvBuf};
///
/// struct Battery(u8);
///
/// impl Extension<Ipv4Addr> for Battery {
///     fn extend_hello(&mut self, _: &Router<Ipv4Addr>, hello: &mut OutgoingHello<'_, Ipv4Addr>) {
///         hello.add_message_tlv(TlvBuf::new(224, [self.0]));
///     }
/// }
///
/// let mut router = Router::new(1);
/// router.set_interface(Instant::ZERO, InterfaceId(1), InterfaceConfig::new([Ipv4Addr::new(192, 0, 2, 1)]))?;
/// let mut node = Extended::new(router, Battery(87));
/// node.handle_timeout(node.poll_timeout().unwrap());
///
/// let sent = node.poll_transmit().unwrap();
/// let hello = Packet::parse(&sent.packet)?.messages().next().unwrap()?;
/// assert!(hello.tlvs().any(|tlv| tlv.tlv_type == 224 && tlv.value == Some(&[87])));
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[expect(unused_variables, reason = "the names document the methods")]
pub trait Extension<A: Address> {
    /// Adds to a HELLO that is about to leave. It is not asked about a
    /// [goodbye](crate::HelloKind::Goodbye), which has no link to say anything of.
    fn extend_hello(&mut self, router: &Router<A>, hello: &mut OutgoingHello<'_, A>) {}

    /// Judges a HELLO that NHDP has found valid, before it changes anything.
    fn judge_hello(&mut self, router: &Router<A>, hello: &IncomingHello<'_, A>) -> Verdict {
        Verdict::Process
    }

    /// Sees a HELLO after NHDP has processed it, and after [`Self::event`] has seen what it
    /// changed.
    fn hello_processed(&mut self, router: &mut Router<A>, processed: &Processed<'_, A>) {}

    /// Sees a well-formed message of any other type, whatever its address length.
    fn other_message(&mut self, router: &mut Router<A>, incoming: &Incoming<'_, A>) {}

    /// Sees each event once, in order, and before any later call of another method. The host can
    /// still poll it.
    fn event(&mut self, router: &mut Router<A>, event: &Event<A>) {}

    /// Lets the extension act after a packet, a timeout or a command has been dealt with, and
    /// before HELLOs are made. This is the place for work that many events may call for, such as
    /// selecting MPRs.
    fn settle(&mut self, router: &mut Router<A>) {}

    /// When the extension next has something to do, such as to send a message or let a tuple
    /// expire.
    fn deadline(&self) -> Option<Instant> {
        None
    }

    /// Wakes the extension on a timeout at or after [`Self::deadline`], which it must move on. The
    /// router has expired its own tuples by then, and [`Self::settle`] has been called. HELLOs and
    /// messages that are due leave afterwards.
    fn deadline_reached(&mut self, router: &mut Router<A>) {}

    /// Whether [`Self::judge_hello`] and [`Self::hello_processed`] can do without a HELLO that has
    /// the same octets as the last one over a symmetric link, but for its ICV and TIMESTAMP. Most
    /// HELLOs do, and the router then only postpones the times of their tuples, which is much
    /// cheaper. Events are shown either way.
    ///
    /// See [`Router::forget_last_hellos`].
    fn ignores_repeated_hellos(&self) -> bool {
        false
    }
}

/// What is to become of a HELLO.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// NHDP processes the HELLO.
    Process,
    /// NHDP processes the HELLO as if it reported our interface as lost, so the link is at best
    /// heard (RFC 7181 §17.2). Unlike [`Router::expire_symmetry`] afterwards, this never lets the
    /// link be symmetric for a moment.
    NotSymmetric,
    /// The HELLO is discarded, as [`Discard::Vetoed`](crate::Discard::Vetoed) with this reason.
    Discard(&'static str),
}

/// The extension, if the router has one.
pub(crate) type Hooks<'a, 'b, A> = Option<&'a mut (dyn Extension<A> + 'b)>;
