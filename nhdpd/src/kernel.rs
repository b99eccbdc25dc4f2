//! The host's interfaces and addresses, through netlink.
//!
//! A notification only says that it is time to ask for everything again. So there is no second
//! way to learn the state, and lost notifications lose nothing.

use std::collections::BTreeMap;
use std::io::{self, Cursor};
use std::net::IpAddr;

use anyhow::{Context, bail};
use ipnet::IpNet;
use neli::consts::MAX_NL_LENGTH;
use neli::consts::nl::{NlmF, Nlmsg};
use neli::consts::rtnl::{Ifa, IfaF, Iff, Ifla, RtAddrFamily, RtScope, Rtm};
use neli::consts::socket::{Msg, NlFamily};
use neli::nl::{NlPayload, NlmsghdrBuilder};
use neli::rtnl::{Ifaddrmsg, IfaddrmsgBuilder, Ifinfomsg, IfinfomsgBuilder};
use neli::socket::NlSocket;
use neli::types::NlBuffer;
use neli::utils::Groups;
use neli::{FromBytesWithInput, Size, ToBytes};
use nhdp_node::HostInterface;
use nix::libc::{RTM_DELADDR, RTMGRP_IPV4_IFADDR, RTMGRP_IPV6_IFADDR, RTMGRP_LINK};
use tokio::io::unix::AsyncFd;

/// How often a dump is tried while changes keep interrupting it.
const ATTEMPTS: usize = 8;

pub(crate) struct Monitor(AsyncFd<NlSocket>);

impl Monitor {
    pub(crate) fn open() -> io::Result<Self> {
        let groups = Groups::new_bitmask(
            (RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR).cast_unsigned(),
        );
        let socket = NlSocket::connect(NlFamily::Route, None, groups)?;
        socket.nonblock()?;
        daemon_kit::host::watch_netlink(socket).map(Self)
    }

    /// Waits for a change. Returns whether an address may have been removed, in which case the
    /// kernel may have dropped the interface's group memberships with it.
    pub(crate) async fn changed(&self) -> io::Result<bool> {
        let mut ready = self.0.readable().await?;
        // Only <nlmsg_type> matters, and the rest of a message is dropped by a short read.
        let (mut header, mut removed) = ([0; 6], false);
        for _ in 0..4096 {
            match ready.try_io(|socket| socket.get_ref().recv(&mut header, Msg::empty())) {
                Ok(Ok(_)) => removed |= header[4..] == RTM_DELADDR.to_ne_bytes(),
                Ok(Err(_overrun)) => removed = true,
                Err(_drained) => break,
            }
        }
        Ok(removed)
    }
}

pub(crate) fn interfaces() -> anyhow::Result<Vec<HostInterface>> {
    let socket = NlSocket::connect(NlFamily::Route, None, Groups::empty())?;
    let all_links = || IfinfomsgBuilder::default().ifi_family(RtAddrFamily::Unspecified).build();
    let all_addresses = || {
        let request = IfaddrmsgBuilder::default().ifa_family(RtAddrFamily::Unspecified);
        request.ifa_prefixlen(0).ifa_scope(RtScope::Universe).ifa_index(0).build()
    };
    for _ in 0..ATTEMPTS {
        let (Some(links), Some(addresses)) = (
            dump(&socket, Rtm::Getlink, all_links()?)?,
            dump(&socket, Rtm::Getaddr, all_addresses()?)?,
        ) else {
            continue;
        };
        let mut interfaces = BTreeMap::new();
        interfaces.extend(links.iter().filter_map(interface).map(|i| (i.index, i)));
        for message in &addresses {
            if let Some(interface) = interfaces.get_mut(message.ifa_index()) {
                interface.addresses.extend(usable_address(message));
            }
        }
        return Ok(interfaces.into_values().collect());
    }
    bail!("they keep changing")
}

/// `None` if a change came in between, so that the list may have gaps.
fn dump<P>(socket: &NlSocket, kind: Rtm, request: P) -> anyhow::Result<Option<Vec<P>>>
where
    P: Clone + Size + ToBytes + FromBytesWithInput<Input = usize> + std::fmt::Debug,
{
    let message = NlmsghdrBuilder::default().nl_type(kind).nl_flags(NlmF::REQUEST | NlmF::DUMP);
    // Not through neli's `NlSocketHandle`, whose three buffers would stay in our heap.
    let mut encoded = Cursor::new(Vec::new());
    message.nl_payload(NlPayload::Payload(request)).build()?.to_bytes(&mut encoded)?;
    socket.send(encoded.get_ref(), Msg::empty())?;
    let mut buffer = vec![0; MAX_NL_LENGTH];
    let (mut all, mut interrupted) = (Vec::new(), false);
    loop {
        let (len, _) = socket.recv(&mut buffer, Msg::empty())?;
        let messages =
            NlBuffer::<u16, P>::from_bytes_with_input(&mut Cursor::new(&buffer[..len]), len);
        for message in messages.context("unreadable netlink message")? {
            interrupted |= message.nl_flags().contains(NlmF::DUMP_INTR);
            match message.nl_payload() {
                NlPayload::Payload(payload) => all.push(payload.clone()),
                NlPayload::Err(error) => {
                    return Err(io::Error::from_raw_os_error(-error.error()).into());
                }
                NlPayload::DumpExtAck(end) if *end.error() < 0 => {
                    return Err(io::Error::from_raw_os_error(-end.error()).into());
                }
                _ if *message.nl_type() == u16::from(Nlmsg::Done) => {
                    return Ok((!interrupted).then_some(all));
                }
                _ => {}
            }
        }
    }
}

fn interface(message: &Ifinfomsg) -> Option<HostInterface> {
    let attributes = message.rtattrs().get_attr_handle();
    let name: &[u8] = attributes.get_attribute(Ifla::Ifname)?.rta_payload().as_ref();
    Some(HostInterface {
        index: message.ifi_index().cast_unsigned(),
        name: String::from_utf8_lossy(name).trim_end_matches('\0').into(),
        up: message.ifi_flags().contains(Iff::UP | Iff::RUNNING),
        loopback: message.ifi_flags().contains(Iff::LOOPBACK),
        mtu: attributes.get_attr_payload_as::<u32>(Ifla::Mtu).ok()? as usize,
        addresses: Vec::new(),
    })
}

/// An IPv6 address cannot be sent from until duplicate address detection has passed it.
fn usable_address(message: &Ifaddrmsg) -> Option<IpNet> {
    if message.ifa_flags().intersects(IfaF::TENTATIVE | IfaF::DADFAILED) {
        return None;
    }
    // On a point-to-point link, IFA_ADDRESS is the peer's and IFA_LOCAL is ours.
    let attributes = message.rtattrs().get_attr_handle();
    let octets: &[u8] = attributes
        .get_attribute(Ifa::Local)
        .or(attributes.get_attribute(Ifa::Address))?
        .rta_payload()
        .as_ref();
    let address = match message.ifa_family() {
        RtAddrFamily::Inet => IpAddr::from(<[u8; 4]>::try_from(octets).ok()?),
        RtAddrFamily::Inet6 => IpAddr::from(<[u8; 16]>::try_from(octets).ok()?),
        _ => return None,
    };
    IpNet::new(address, *message.ifa_prefixlen()).ok().filter(|_| !address.is_multicast())
}
