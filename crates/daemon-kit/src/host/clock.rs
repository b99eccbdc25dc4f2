//! The daemon's clock, CLOCK_BOOTTIME. Unlike tokio's clock it runs on in suspend, so a node that
//! wakes does not believe in others that timed out while it slept.

use std::io;
use std::time::{Duration, SystemTime};

use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use tokio::io::unix::AsyncFd;

use super::os;
use crate::Instant;

/// How far the clock's origin lies before the host's boot: 2^32 hundredths of a second, which is
/// further back than any sysUpTime can reach. An AgentX master on another host may have started
/// before this host did.
const BEFORE_BOOT: Duration = Duration::from_millis(10 << 32);

/// The present moment.
pub fn now() -> Instant {
    // This cannot fail on a kernel that could make the timer below.
    let since_boot = nix::time::ClockId::CLOCK_BOOTTIME.now().map(Duration::from);
    Instant::ZERO + BEFORE_BOOT + since_boot.unwrap_or_default()
}

/// The wall clock's time since 1970. A clock that is set before 1970 reads as zero.
pub fn posix_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// The wall clock's date and time, and never before 1970.
pub fn wall_time() -> SystemTime {
    SystemTime::now().max(SystemTime::UNIX_EPOCH)
}

/// One deadline on CLOCK_BOOTTIME.
pub struct Timer {
    fd: AsyncFd<os::Timer>,
    deadline: Option<Instant>,
}

impl Timer {
    /// A timer that is not set.
    pub fn new() -> io::Result<Self> {
        let flags = TimerFlags::TFD_NONBLOCK | TimerFlags::TFD_CLOEXEC;
        let fd = os::watch_timer(TimerFd::new(ClockId::CLOCK_BOOTTIME, flags)?)?;
        Ok(Self { fd, deadline: None })
    }

    /// Waits until `deadline`, or for ever. It may return early, and is safe to cancel.
    pub async fn wait(&mut self, deadline: Option<Instant>) -> io::Result<()> {
        if self.deadline != deadline {
            let timer = &self.fd.get_ref().0;
            match deadline {
                Some(deadline) => {
                    // A time of zero would disarm the timer.
                    let left = (deadline - now()).max(Duration::from_nanos(1));
                    timer.set(Expiration::OneShot(left.into()), TimerSetTimeFlags::empty())?;
                }
                None => timer.unset()?,
            }
            self.deadline = deadline;
        }
        // Setting it again clears the count of expiries, so that need not be read.
        self.fd.readable().await?.clear_ready();
        self.deadline = None;
        Ok(())
    }
}
