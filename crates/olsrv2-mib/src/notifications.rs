//! When the notifications of recalculations are due, and what all four say.

use std::collections::VecDeque;
use std::net::IpAddr;

use nhdp_mib::Threshold;
use nhdp_proto::Instant;
use snmp_agent::{Notification, Value, VarBind};

use crate::names::{olsrv2, status};

/// The recalculations of the Routing Set, or of the MPRs.
#[derive(Debug, Default)]
pub(crate) struct Recalculations {
    pub(crate) count: u32,
    /// The latest ones, of which no more are kept than matter.
    recent: VecDeque<Instant>,
    last_notification: Option<Instant>,
}

impl Recalculations {
    /// Counts one more, and returns whether a notification is due. Without a `threshold` none is.
    pub(crate) fn add(&mut self, now: Instant, threshold: Option<Threshold>) -> bool {
        self.count = self.count.wrapping_add(1);
        let Some(Threshold { changes, window }) = threshold else { return false };
        while self.recent.pop_front_if(|time| now - *time >= window).is_some() {}
        let is_due = self.recent.len() >= changes.into()
            && self.last_notification.is_none_or(|last| now - last >= window);
        self.recent.push_back(now);
        self.recent.drain(..self.recent.len().saturating_sub(changes.into()));
        if is_due {
            self.last_notification = Some(now);
        }
        is_due
    }
}

pub(crate) fn router_status_change(originator: IpAddr, enabled: bool) -> Notification {
    notification(olsrv2![0, 0, 1], originator, [(olsrv2![1, 1, 1, 0], status(enabled))])
}

pub(crate) fn originator_change(new: IpAddr, old: IpAddr) -> Notification {
    let previous = [
        (&olsrv2![0, 2, 1, 0][..], Value::inet_address_type(old)),
        (olsrv2![0, 2, 2, 0], Value::inet_address(old)),
    ];
    notification(olsrv2![0, 0, 2], new, previous)
}

pub(crate) fn route_recalculations(originator: IpAddr, count: u32) -> Notification {
    notification(olsrv2![0, 0, 3], originator, [(olsrv2![1, 3, 2, 0], Value::Counter32(count))])
}

pub(crate) fn mpr_recalculations(originator: IpAddr, count: u32) -> Notification {
    notification(olsrv2![0, 0, 4], originator, [(olsrv2![1, 3, 3, 0], Value::Counter32(count))])
}

/// Builds a notification. Each starts with olsrv2OrigIpAddrType and olsrv2OrigIpAddr.
fn notification<const N: usize>(
    oid: &[u32],
    originator: IpAddr,
    rest: [(&[u32], Value); N],
) -> Notification {
    let first = [
        (&olsrv2![1, 1, 3, 0][..], Value::inet_address_type(originator)),
        (olsrv2![1, 1, 4, 0], Value::inet_address(originator)),
    ];
    let variables =
        first.into_iter().chain(rest).map(|(name, value)| VarBind { name: name.into(), value });
    Notification { oid: oid.into(), variables: variables.collect() }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// The seconds at which a notification is due, with a window of ten seconds.
    fn due(changes: u8, seconds: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let threshold = Threshold { changes, window: Duration::from_secs(10) };
        let mut all = Recalculations::default();
        let at = |second| Instant::ZERO + Duration::from_secs(second);
        seconds.into_iter().filter(|second| all.add(at(*second), Some(threshold))).collect()
    }

    #[test]
    fn one_is_due_above_the_threshold_and_no_more_than_once_in_a_window() {
        assert_eq!(due(3, 0..30), [3, 13, 23]);
        assert_eq!(due(0, [0, 1, 9, 10]), [0, 10]);
        assert_eq!(due(2, [0, 5, 10, 15, 20, 21]), [21]);
    }
}
