//! The project's only `unsafe`: descriptors that tokio has no type for, and two calls that no crate
//! has.
#![expect(unsafe_code, reason = "each use says why it is sound")]

use std::io;
use std::net::Ipv4Addr;
use std::os::fd::{AsFd, AsRawFd, RawFd};

use netlink_sys::Socket as NetlinkSocket;
use nix::libc;
use nix::sys::timerfd::TimerFd;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

pub(crate) struct Timer(pub(crate) TimerFd);

impl AsRawFd for Timer {
    fn as_raw_fd(&self) -> RawFd {
        self.0.as_fd().as_raw_fd()
    }
}

pub(crate) fn watch_timer(timer: TimerFd) -> io::Result<AsyncFd<Timer>> {
    // SAFETY: a `TimerFd` owns one descriptor, and closes it only when it is dropped.
    Ok(unsafe { AsyncFd::register_with_interest(Timer(timer), Interest::READABLE) }?)
}

/// Lets a task wait for a netlink socket.
pub(crate) fn watch_netlink(socket: NetlinkSocket) -> io::Result<AsyncFd<NetlinkSocket>> {
    // SAFETY: a `NetlinkSocket` owns one descriptor, and closes it only when it is dropped.
    Ok(unsafe { AsyncFd::register_with_interest(socket, Interest::READABLE) }?)
}

/// Has an IPv4 TCP socket sign and check the segments that it exchanges with `peer` (RFC 2385).
pub fn set_tcp_md5_key(socket: &impl AsFd, peer: Ipv4Addr, key: &[u8]) -> io::Result<()> {
    /// `struct tcp_md5sig` of <linux/tcp.h>, with a `sockaddr_in` in its 128 octets of address.
    #[repr(C)]
    struct Signature {
        family: u16,
        port: u16,
        address: [u8; 4],
        rest_of_address: [u8; 120],
        flags_and_prefix_len: [u8; 2],
        key_len: u16,
        interface: i32,
        key: [u8; libc::TCP_MD5SIG_MAXKEYLEN],
    }
    let mut signature = Signature {
        family: libc::AF_INET as u16,
        port: 0,
        address: peer.octets(),
        rest_of_address: [0; _],
        flags_and_prefix_len: [0; _],
        key_len: key.len() as u16,
        interface: 0,
        key: [0; _],
    };
    let Some(room) = signature.key.get_mut(..key.len()) else {
        return Err(io::ErrorKind::InvalidInput.into());
    };
    room.copy_from_slice(key);
    let value = (&raw const signature).cast();
    let len = size_of::<Signature>() as libc::socklen_t;
    // SAFETY: the descriptor is open, and the kernel only reads the `len` initialized octets at
    // `value`.
    let result = unsafe {
        libc::setsockopt(
            socket.as_fd().as_raw_fd(),
            libc::IPPROTO_TCP,
            libc::TCP_MD5SIG,
            value,
            len,
        )
    };
    if result != 0 {
        let error = io::Error::last_os_error();
        return Err(io::Error::other(format!("the kernel takes no TCP MD5 key: {error}")));
    }
    Ok(())
}

/// The speed of a device in Mbit/s, as `ethtool` shows it. Any socket of its namespace will do.
pub(crate) fn device_speed(socket: &impl AsRawFd, name: &str) -> Option<u32> {
    const ETHTOOL_GSET: u32 = 1;
    const SPEED_UNKNOWN: u32 = u32::MAX;
    /// `struct ethtool_cmd` of <linux/ethtool.h>.
    #[derive(Default)]
    #[repr(C)]
    struct Command {
        cmd: u32,
        modes: [u32; 2],
        speed: u16,
        port_and_packets: [u16; 7],
        speed_hi: u16,
        rest: [u16; 7],
    }
    let mut command = Command { cmd: ETHTOOL_GSET, ..Command::default() };
    let mut ifr_name = [0; libc::IFNAMSIZ];
    for (place, octet) in ifr_name.iter_mut().zip(name.bytes()) {
        *place = octet as libc::c_char;
    }
    let ifr_ifru = libc::__c_anonymous_ifr_ifru { ifru_data: (&raw mut command).cast() };
    let mut request = libc::ifreq { ifr_name, ifr_ifru };
    // SAFETY: the kernel follows the pointer in `request` to write one `struct ethtool_cmd`, which
    // `command` is.
    let result =
        unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCETHTOOL as _, &raw mut request) };
    let speed = u32::from(command.speed_hi) << 16 | u32::from(command.speed);
    (result == 0 && speed != 0 && speed != SPEED_UNKNOWN).then_some(speed)
}
