//! Tells the daemon when to list the host's interfaces again.
//!
//! A notification only says that it is time to ask for everything again. So there is no second
//! way to learn the state, and lost notifications lose nothing.

use std::collections::BTreeSet;
use std::io;

use netlink_packet_route::address::AddressHeader;
use netlink_sys::protocols::NETLINK_ROUTE;
use nix::libc::{RTM_DELADDR, RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR, RTNLGRP_LINK};
use tokio::io::unix::AsyncFd;

use super::subscription::{self, Notification};
use crate::host::os::watch_netlink;

/// How many notifications are read before other work gets its turn.
const AT_ONCE: usize = 4096;

/// The interfaces that may have lost an address, and with it their group memberships.
#[derive(Default)]
pub struct Readdressed {
    indexes: BTreeSet<u32>,
    /// Whether notifications were lost, so that any interface may have lost an address.
    includes_all: bool,
}

impl Readdressed {
    /// Whether the interface with this index may have lost an address.
    pub fn contains(&self, index: u32) -> bool {
        self.includes_all || self.indexes.contains(&index)
    }

    fn note(&mut self, notification: Notification<'_>) {
        match notification {
            Notification::Message(message) if message.message_type() == RTM_DELADDR => {
                if let Ok(address) = AddressHeader::parse(message.payload()) {
                    self.indexes.insert(address.index);
                }
            }
            Notification::Message(_) => {}
            Notification::Lost => self.includes_all = true,
        }
    }
}

/// A subscription to the changes of interfaces and addresses.
pub struct Monitor(AsyncFd<netlink_sys::Socket>);

impl Monitor {
    /// Subscribes to the kernel's notifications.
    pub fn open() -> io::Result<Self> {
        let mut socket = subscription::open(NETLINK_ROUTE)?;
        subscription::bind(&mut socket, &[RTNLGRP_LINK, RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR])?;
        watch_netlink(socket).map(Self)
    }

    /// Waits for a change. It is safe to cancel.
    pub async fn changed(&self) -> io::Result<Readdressed> {
        let mut ready = self.0.readable().await?;
        let mut readdressed = Readdressed::default();
        let mut take = |notification: Notification<'_>| readdressed.note(notification);
        // The result only says whether the socket is drained, which `try_io` itself takes note of.
        let _ = ready.try_io(|socket| subscription::receive(socket.get_ref(), AT_ONCE, &mut take));
        Ok(readdressed)
    }
}
