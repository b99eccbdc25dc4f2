//! The kernel's notifications of what others change in the host's routing.

use std::io::{self, Cursor, ErrorKind, Read};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use neli::FromBytesWithInput;
use neli::consts::nl::NlmF;
use neli::rtnl::Rtmsg;
use neli::types::NlBuffer;
use nix::libc;
use nix::sys::socket::{self as nix_socket, AddressFamily, NetlinkAddr, SockFlag, SockProtocol};
use nix::sys::socket::{SockType, setsockopt, sockopt};
use socket2::SockFilter;

use super::route_messages::{self as messages, Listed};
use super::socket::Socket;

/// From <linux/rtnetlink.h>.
const RTNLGRP_NEXTHOP: u32 = 32;
const GROUPS: [u32; 8] = [
    libc::RTNLGRP_LINK,
    libc::RTNLGRP_IPV4_IFADDR,
    libc::RTNLGRP_IPV6_IFADDR,
    libc::RTNLGRP_IPV4_ROUTE,
    libc::RTNLGRP_IPV6_ROUTE,
    libc::RTNLGRP_IPV4_RULE,
    libc::RTNLGRP_IPV6_RULE,
    RTNLGRP_NEXTHOP,
];
/// In octets: room for some thousands of notifications, which the kernel takes only as they wait.
const BACKLOG: usize = 2 << 20;
/// How many notifications are read before other work gets its turn.
const AT_ONCE: usize = 8192;

/// One notification.
pub(in crate::host) enum Change {
    /// A route has come, perhaps in place of another.
    RouteAdded { route: Listed, replaces: bool },
    /// A route, or one next hop of it, has gone.
    RouteRemoved(Listed),
    /// A rule has come or gone.
    Rule,
    /// An interface, an address or a nexthop object has changed. IPv4 routes go with these, and get no notification.
    Interface,
    /// Notifications were lost, so anything may have changed.
    Unknown,
}

/// The subscription.
pub(in crate::host) struct Changes(socket2::Socket);

impl Changes {
    /// Subscribes to all changes but those that `own` makes.
    pub(in crate::host) fn open(own: &Socket) -> io::Result<Self> {
        let socket = socket2::Socket::from(nix_socket::socket(
            AddressFamily::Netlink,
            SockType::Raw,
            SockFlag::SOCK_CLOEXEC | SockFlag::SOCK_NONBLOCK,
            SockProtocol::NetlinkRoute,
        )?);
        socket.attach_filter(&all_but(own.port()?))?;
        // Only the first user namespace may pass the host's limit, and less room costs only a listing.
        setsockopt(&socket, sockopt::RcvBufForce, &BACKLOG).ok();
        let groups = GROUPS.iter().map(|group| 1 << (group - 1)).sum();
        nix_socket::bind(socket.as_raw_fd(), &NetlinkAddr::new(0, groups))?;
        Ok(Self(socket))
    }

    /// The notifications that wait.
    pub(in crate::host) fn take(&mut self) -> Vec<Change> {
        let mut all = Vec::new();
        let mut buffer = [0; 8192];
        for _ in 0..AT_ONCE {
            match self.0.read(&mut buffer) {
                Ok(len) => all.extend(read(&buffer[..len])),
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                Err(_overrun) => all.push(Change::Unknown),
            }
        }
        all
    }
}

impl AsFd for Changes {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// A socket filter that drops what one port has caused. Installing many routes would otherwise overrun the socket.
fn all_but(port: u32) -> [SockFilter; 4] {
    const OFFSET_OF_NLMSG_PID: u32 = 12;
    let load = (libc::BPF_LD | libc::BPF_W | libc::BPF_ABS) as u16;
    let skip_unless_equal = (libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K) as u16;
    let keep_octets = (libc::BPF_RET | libc::BPF_K) as u16;
    [
        SockFilter::new(load, 0, 0, OFFSET_OF_NLMSG_PID),
        // The filter reads it as big-endian.
        SockFilter::new(skip_unless_equal, 0, 1, port.to_be()),
        SockFilter::new(keep_octets, 0, 0, 0),
        SockFilter::new(keep_octets, 0, 0, u32::MAX),
    ]
}

/// `None` for a route that cannot matter.
fn read(notification: &[u8]) -> Option<Change> {
    let kind = u16::from_ne_bytes(*notification.get(4..)?.first_chunk()?);
    match kind {
        libc::RTM_NEWRULE | libc::RTM_DELRULE => return Some(Change::Rule),
        libc::RTM_NEWROUTE | libc::RTM_DELROUTE => {}
        _ => return Some(Change::Interface),
    }
    let mut cursor = Cursor::new(notification);
    let Ok(all) = NlBuffer::<u16, Rtmsg>::from_bytes_with_input(&mut cursor, notification.len())
    else {
        return Some(Change::Unknown);
    };
    let message = all.iter().next()?;
    let route = messages::read(message.get_payload()?)?;
    Some(match kind {
        libc::RTM_DELROUTE => Change::RouteRemoved(route),
        _ => Change::RouteAdded { route, replaces: message.nl_flags().contains(NlmF::REPLACE) },
    })
}
