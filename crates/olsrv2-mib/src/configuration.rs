//! What the host has been told to do, as the MIB shows it.

use std::net::IpAddr;
use std::time::Duration;

use nhdp_mib::Threshold;
use olsrv2_proto::Parameters;

/// The configuration that both families have.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Configuration {
    /// Whether OLSRv2 is to run.
    pub enabled: bool,
    /// OLSRv2's parameters.
    pub parameters: Parameters,
    /// The originator address that has been asked for, to be shown while none is in use.
    pub originator: Option<IpAddr>,
    /// What decides on notifications.
    pub controls: Controls,
}

/// What decides on the notifications of recalculations. Each is sent at most once in its window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Controls {
    /// The threshold for olsrv2RoutingSetRecalculationCountChange.
    pub routes: Threshold,
    /// The threshold for olsrv2MPRSetRecalculationCountChange.
    pub mprs: Threshold,
    /// How long after OLSRv2 starts its recalculations cause none (RFC 7939 §5.1.3.1). `None` is
    /// three times TC_INTERVAL.
    pub quiet_start: Option<Duration>,
}

impl Default for Controls {
    fn default() -> Self {
        let threshold = Threshold { changes: 20, window: Duration::from_secs(10) };
        Self { routes: threshold, mprs: threshold, quiet_start: None }
    }
}
