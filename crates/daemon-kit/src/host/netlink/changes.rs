//! The kernel's notifications of what others change in the host's routing.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use netlink_packet_core::NLM_F_REPLACE;
use netlink_sys::protocols::NETLINK_ROUTE;
use nix::libc;
use nix::sys::socket::{setsockopt, sockopt};
use socket2::{SockFilter, SockRef};

use super::route_messages::ListedRoute;
use super::socket::Socket;
use super::subscription::{self, Notification};
use crate::HostRoute;

const GROUPS: [u32; 8] = [
    libc::RTNLGRP_LINK,
    libc::RTNLGRP_IPV4_IFADDR,
    libc::RTNLGRP_IPV6_IFADDR,
    libc::RTNLGRP_IPV4_ROUTE,
    libc::RTNLGRP_IPV6_ROUTE,
    libc::RTNLGRP_IPV4_RULE,
    libc::RTNLGRP_IPV6_RULE,
    libc::RTNLGRP_NEXTHOP,
];
/// The size of the socket's buffer in octets, which is room for some thousands of notifications.
/// The kernel uses the memory only while they wait.
const BACKLOG: usize = 2 << 20;
/// How many notifications are read before other work gets its turn.
const AT_ONCE: usize = 8192;

/// What one notification says.
pub(in crate::host) enum Change {
    /// A route has been added beside those that were there.
    RouteAdded(ListedRoute),
    /// A route has taken the place of any with the same key and metric in its table.
    RouteReplaced(ListedRoute),
    /// A route, or one next hop of it, has gone.
    RouteRemoved(ListedRoute),
    /// A rule has come or gone.
    Rule,
    /// An interface, an address or a nexthop object has changed. The IPv4 routes that go with one
    /// of these get no notification of their own.
    Interface,
    /// Notifications were lost, so anything may have changed.
    Unknown,
}

impl Change {
    /// The route that has changed, if one has.
    pub(in crate::host) fn route(&self) -> Option<&HostRoute> {
        match self {
            Self::RouteAdded(route) | Self::RouteReplaced(route) | Self::RouteRemoved(route) => {
                Some(&route.base)
            }
            Self::Rule | Self::Interface | Self::Unknown => None,
        }
    }

    /// Reads a notification. `None` if it is about a route that cannot matter.
    fn read(notification: Notification<'_>) -> Option<Self> {
        let Notification::Message(message) = notification else { return Some(Self::Unknown) };
        let route = || ListedRoute::read(message.payload());
        let replaces = message.flags() & NLM_F_REPLACE != 0;
        match message.message_type() {
            libc::RTM_NEWROUTE if replaces => route().map(Self::RouteReplaced),
            libc::RTM_NEWROUTE => route().map(Self::RouteAdded),
            libc::RTM_DELROUTE => route().map(Self::RouteRemoved),
            libc::RTM_NEWRULE | libc::RTM_DELRULE => Some(Self::Rule),
            _ => Some(Self::Interface),
        }
    }
}

/// A subscription to the changes of routes, rules and interfaces.
pub(in crate::host) struct Changes(netlink_sys::Socket);

impl Changes {
    /// Subscribes to all changes but those that are made through `own`.
    pub(in crate::host) fn open(own: &Socket) -> io::Result<Self> {
        let mut socket = subscription::open(NETLINK_ROUTE)?;
        SockRef::from(&socket).attach_filter(&filter_out(own.port()?))?;
        // Only the first user namespace may pass the host's limit. Less room costs only a listing.
        let _ = setsockopt(&socket, sockopt::RcvBufForce, &BACKLOG);
        subscription::bind(&mut socket, &GROUPS)?;
        Ok(Self(socket))
    }

    /// Takes the changes that wait.
    pub(in crate::host) fn take(&mut self) -> Vec<Change> {
        let mut changes = Vec::new();
        // Whether any are left does not matter here: the socket then stays readable.
        let _ = subscription::receive(&self.0, AT_ONCE, &mut |notification| {
            changes.extend(Change::read(notification));
        });
        changes
    }
}

impl AsFd for Changes {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// A BPF program that drops the notifications that one port has caused. Installing many routes
/// would otherwise overrun the socket.
fn filter_out(port: u32) -> [SockFilter; 4] {
    const OFFSET_OF_PORT: u32 = std::mem::offset_of!(libc::nlmsghdr, nlmsg_pid) as u32;
    let load = (libc::BPF_LD | libc::BPF_W | libc::BPF_ABS) as u16;
    let skip_unless_equal = (libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K) as u16;
    let keep_octets = (libc::BPF_RET | libc::BPF_K) as u16;
    [
        SockFilter::new(load, 0, 0, OFFSET_OF_PORT),
        // BPF loads a word as big-endian, while netlink writes it in the host's order.
        SockFilter::new(skip_unless_equal, 0, 1, port.to_be()),
        SockFilter::new(keep_octets, 0, 0, 0),
        SockFilter::new(keep_octets, 0, 0, u32::MAX),
    ]
}
