//! The commands that turn authentication on and off (RFC 7183).

use core::time::Duration;

use super::Router;
use crate::guard::Security;
use crate::{Address, Instant};

impl<A: Address> Router<A> {
    /// Starts, changes or ends authentication. Links stay for as long as their HELLOs pass.
    pub fn set_security(&mut self, security: Option<Security>) {
        self.guard.security = security;
        self.forget_last_hellos();
    }

    /// How the router authenticates, if it does.
    pub fn security(&self) -> Option<&Security> {
        self.guard.security.as_ref()
    }

    /// Says what the wall clock shows at `now`, as the time since 1970. Only TIMESTAMPs depend on
    /// it. Call it again whenever that clock may have been set.
    pub fn set_posix_time(&mut self, now: Instant, posix_time: Duration) {
        self.guard.wall_clock = (now, posix_time);
    }
}
