//! The project's only `unsafe`: telling tokio about descriptors that it has no type for.
#![expect(unsafe_code, reason = "tokio cannot see that these types own their descriptors")]

use std::io;
use std::os::fd::{AsFd, AsRawFd, RawFd};

use neli::socket::NlSocket;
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

pub(crate) fn watch_netlink(socket: NlSocket) -> io::Result<AsyncFd<NlSocket>> {
    // SAFETY: an `NlSocket` owns one descriptor, and closes it only when it is dropped.
    Ok(unsafe { AsyncFd::register_with_interest(socket, Interest::READABLE) }?)
}
