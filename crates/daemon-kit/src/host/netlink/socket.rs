//! Requests through netlink. The kernel answers as it takes a request, so nothing here waits.

use std::io;

use netlink_packet_core::{
    DoneBuffer, ErrorBuffer, NLM_F_ACK, NLM_F_DUMP, NLM_F_DUMP_INTR, NLMSG_DONE, NLMSG_ERROR,
    NLMSG_NOOP,
};
use netlink_sys::SocketAddr;
use netlink_sys::protocols::{NETLINK_GENERIC, NETLINK_ROUTE};
use nix::errno::Errno;

use super::error::Error;
use super::message::{Request, messages};
use crate::host::os::device_speed;

/// The most octets that the kernel puts into one datagram of a dump.
pub(super) const MAX_DATAGRAM: usize = 32768;
/// How often [`Socket::list`] tries a dump while changes keep interrupting it.
const ATTEMPTS: usize = 8;

/// A socket for requests and their answers. It holds no buffer between two requests.
pub(in crate::host) struct Socket {
    socket: netlink_sys::Socket,
}

impl Socket {
    /// Opens a socket for rtnetlink.
    pub(super) fn open() -> io::Result<Self> {
        Self::open_for(NETLINK_ROUTE)
    }

    /// Opens a socket for rtnetlink on which the kernel heeds the filter of a dump. Before Linux
    /// 4.20 the kernel lists everything all the same.
    pub(in crate::host) fn open_filtering() -> io::Result<Self> {
        let opened = Self::open()?;
        let _ = opened.socket.set_netlink_get_strict_chk(true);
        Ok(opened)
    }

    /// Opens a socket for generic netlink.
    pub(super) fn open_generic() -> io::Result<Self> {
        Self::open_for(NETLINK_GENERIC)
    }

    fn open_for(protocol: isize) -> io::Result<Self> {
        let mut socket = netlink_sys::Socket::new(protocol)?;
        // With port 0, the kernel chooses one.
        socket.bind(&SocketAddr::new(0, 0))?;
        Ok(Self { socket })
    }

    /// The port that the kernel names in the notifications of what this socket has changed.
    pub(super) fn port(&self) -> io::Result<u32> {
        let mut address = SocketAddr::new(0, 0);
        self.socket.get_address(&mut address)?;
        Ok(address.port_number())
    }

    /// The speed of a device's wire, in bit/s.
    pub(super) fn speed_of(&self, device: &str) -> Option<u64> {
        let megabits = device_speed(&self.socket, device)?;
        Some(u64::from(megabits) * 1_000_000)
    }

    /// Asks the kernel to add or remove something. `flags` are such as `NLM_F_CREATE`.
    pub(super) fn change(&self, request: &Request, flags: u16) -> Result<(), Error> {
        self.exchange(&request.encode(NLM_F_ACK | flags), &mut |_| {})
    }

    /// Asks for one object, and returns the payload of the answer.
    pub(super) fn get(&self, request: &Request) -> Result<Vec<u8>, Error> {
        let mut answer = Vec::new();
        self.exchange(&request.encode(NLM_F_ACK), &mut |payload| answer = payload.to_vec())?;
        Ok(answer)
    }

    /// Asks for all objects of a kind, and gives `take` the payload of each as it comes. So a dump
    /// of any length needs only the memory of one datagram.
    pub(super) fn dump(&self, request: &Request, take: &mut dyn FnMut(&[u8])) -> Result<(), Error> {
        self.exchange(&request.encode(NLM_F_DUMP), take)
    }

    /// Collects what `read` makes of a dump. It begins again if a change interrupts the dump.
    pub(super) fn list<T>(
        &self,
        request: &Request,
        read: fn(&[u8]) -> Option<T>,
    ) -> Result<Vec<T>, Error> {
        for _ in 0..ATTEMPTS {
            let mut objects = Vec::new();
            match self.dump(request, &mut |payload| objects.extend(read(payload))) {
                Ok(()) => return Ok(objects),
                Err(Error::Interrupted) => {}
                Err(error) => return Err(error),
            }
        }
        Err(Error::Interrupted)
    }

    /// Sends a request, and reads until the acknowledgement, the error or the end of the dump.
    fn exchange(&self, request: &[u8], take: &mut dyn FnMut(&[u8])) -> Result<(), Error> {
        self.socket.send(request, 0)?;
        let mut datagram = Vec::with_capacity(MAX_DATAGRAM);
        let mut is_interrupted = false;
        loop {
            datagram.clear();
            self.socket.recv(&mut datagram, 0)?;
            for message in messages(&datagram) {
                let message = message?;
                is_interrupted |= message.flags() & NLM_F_DUMP_INTR != 0;
                let payload = message.payload();
                let status = match message.message_type() {
                    // An acknowledgement is an error message with no code.
                    NLMSG_ERROR => ErrorBuffer::new_checked(payload)?.code().map_or(0, i32::from),
                    NLMSG_DONE => DoneBuffer::new_checked(payload).map_or(0, |done| done.code()),
                    NLMSG_NOOP => continue,
                    _ => {
                        take(payload);
                        continue;
                    }
                };
                return match status {
                    ..0 => Err(Error::Refused(Errno::from_raw(status.saturating_neg()))),
                    _ if is_interrupted => Err(Error::Interrupted),
                    _ => Ok(()),
                };
            }
        }
    }
}
