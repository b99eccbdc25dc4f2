//! Requests through netlink. The kernel answers as it takes a request, so nothing here waits.

use std::fmt::Debug;
use std::io::{self, Cursor};

use anyhow::Context;
use neli::consts::MAX_NL_LENGTH;
use neli::consts::nl::{NlmF, Nlmsg};
use neli::consts::rtnl::Rtm;
use neli::consts::socket::{Msg, NlFamily};
use neli::nl::{NlPayload, NlmsghdrBuilder};
use neli::socket::NlSocket;
use neli::types::NlBuffer;
use neli::utils::Groups;
use neli::{FromBytesWithInput, Size, ToBytes};

use crate::host::os::device_speed;

/// This is not neli's `NlSocketHandle`, whose three buffers would stay in our heap.
pub(in crate::host) struct Socket(NlSocket);

impl Socket {
    pub(super) fn open() -> io::Result<Self> {
        NlSocket::connect(NlFamily::Route, None, Groups::empty()).map(Self)
    }

    /// A socket on which the kernel heeds the filter of a dump. Before Linux 4.20 it lists everything all the same.
    pub(in crate::host) fn open_filtering() -> io::Result<Self> {
        let socket = Self::open()?;
        socket.0.enable_strict_checking(true).ok();
        Ok(socket)
    }

    pub(super) fn open_generic() -> io::Result<Self> {
        NlSocket::connect(NlFamily::Generic, None, Groups::empty()).map(Self)
    }

    /// The messages of the answer. `None` if a change has interrupted a dump, which may then have gaps.
    pub(super) fn ask<P>(
        &self,
        kind: Rtm,
        flags: NlmF,
        request: P,
    ) -> anyhow::Result<Option<Vec<P>>>
    where
        P: Clone + Size + ToBytes + FromBytesWithInput<Input = usize> + Debug,
    {
        let mut all = Vec::new();
        let is_whole = self.ask_each(kind, flags, request, &mut |one| all.push(one.clone()))?;
        Ok(is_whole.then_some(all))
    }

    /// The speed of a device's wire, in bit/s.
    pub(super) fn speed_of(&self, device: &str) -> Option<u64> {
        device_speed(&self.0, device).map(|megabits| u64::from(megabits) * 1_000_000)
    }

    /// The port that the kernel names in the notifications of what this socket has changed.
    pub(super) fn port(&self) -> io::Result<u32> {
        self.0.pid()
    }

    /// Gives `take` each message of the answer as it comes. Returns false if a change has interrupted a dump.
    pub(super) fn ask_each<P>(
        &self,
        kind: impl Into<u16>,
        flags: NlmF,
        request: P,
        take: &mut dyn FnMut(&P),
    ) -> anyhow::Result<bool>
    where
        P: Size + ToBytes + FromBytesWithInput<Input = usize> + Debug,
    {
        let message =
            NlmsghdrBuilder::default().nl_type(kind.into()).nl_flags(NlmF::REQUEST | flags);
        let mut encoded = Cursor::new(Vec::new());
        message.nl_payload(NlPayload::Payload(request)).build()?.to_bytes(&mut encoded)?;
        self.0.send(encoded.get_ref(), Msg::empty())?;
        let mut buffer = vec![0; MAX_NL_LENGTH];
        let mut interrupted = false;
        // A request to make something uses the bits of NLM_F_DUMP for other meanings, and asks for one acknowledgement.
        let is_dump = flags.contains(NlmF::DUMP) && !flags.contains(NlmF::ACK);
        loop {
            let (len, _) = self.0.recv(&mut buffer, Msg::empty())?;
            let messages =
                NlBuffer::<u16, P>::from_bytes_with_input(&mut Cursor::new(&buffer[..len]), len);
            for message in messages.context("unreadable netlink message")? {
                interrupted |= message.nl_flags().contains(NlmF::DUMP_INTR);
                let failure = |code: i32| Err(io::Error::from_raw_os_error(-code).into());
                match message.nl_payload() {
                    NlPayload::Payload(payload) => take(payload),
                    NlPayload::Err(error) => return failure(*error.error()),
                    NlPayload::DumpExtAck(end) if *end.error() < 0 => return failure(*end.error()),
                    _ => {}
                }
                if *message.nl_type() == u16::from(Nlmsg::Done) || !is_dump {
                    return Ok(!interrupted);
                }
            }
        }
    }
}
