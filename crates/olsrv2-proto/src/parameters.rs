//! The router parameters of §5, and the limits on the tables.

use core::time::Duration;

use nhdp_rfc5444::TimeCode;

use crate::backoff::{Backoff, IntervalRange};

/// The willingness of a router that is never an MPR.
pub const WILL_NEVER: u8 = 0;
/// The usual willingness.
pub(crate) const WILL_DEFAULT: u8 = 7;
/// The willingness of a router that is an MPR of all its neighbors.
pub(crate) const WILL_ALWAYS: u8 = 15;

/// The parameters of §5, each under its own name. The defaults are those of §20.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameters {
    /// The longest time between two TCs, unless they back off.
    pub tc_interval: Duration,
    /// The longest interval that TCs back off to, or `None` for no back-off. While the network is
    /// still, their interval doubles up to this time, and `t_hold_time` and `a_hold_time` grow with
    /// it. It is not one of the RFC's parameters.
    ///
    /// TCs are back at `tc_interval` at once when we advertise something else, when a destination
    /// gains a route, and when a TC comes from a router that is new or has restarted. They stay
    /// there while any router's TCs have an INTERVAL_TIME, as olsrd2's do.
    pub tc_max_interval: Option<Duration>,
    /// The shortest time between two TCs.
    pub tc_min_interval: Duration,
    /// How long our TCs are valid.
    pub t_hold_time: Duration,
    /// How long empty TCs follow the last one with content.
    pub a_hold_time: Duration,
    /// How long a former originator address counts as ours.
    pub o_hold_time: Duration,
    /// How long a message is remembered as received, on every interface.
    pub rx_hold_time: Duration,
    /// How long a message is remembered as processed.
    pub p_hold_time: Duration,
    /// How long a message is remembered as forwarded.
    pub f_hold_time: Duration,
    /// The most by which a periodic TC is early.
    pub tp_maxjitter: Duration,
    /// The most by which a triggered TC is delayed.
    pub tt_maxjitter: Duration,
    /// The most by which a forwarded message is delayed.
    pub f_maxjitter: Duration,
    /// The hop limit of all our TCs.
    pub tc_hop_limit: u8,
    /// Our willingness to be a flooding MPR.
    pub will_flooding: u8,
    /// Our willingness to be a routing MPR.
    pub will_routing: u8,
    /// The type extension of the LINK_METRIC TLVs that are sent and used.
    pub link_metric_type: u8,
    /// The limits on the tables.
    pub limits: Limits,
}

impl Default for Parameters {
    fn default() -> Self {
        let tc_interval = Duration::from_secs(5);
        let hold_time = Duration::from_secs(30);
        let jitter = Duration::from_millis(500);
        Self {
            tc_interval,
            tc_max_interval: None,
            tc_min_interval: tc_interval / 4,
            t_hold_time: tc_interval * 3,
            a_hold_time: tc_interval * 3,
            o_hold_time: hold_time,
            rx_hold_time: hold_time,
            p_hold_time: hold_time,
            f_hold_time: hold_time,
            tp_maxjitter: jitter,
            tt_maxjitter: jitter,
            f_maxjitter: jitter,
            tc_hop_limit: 255,
            will_flooding: WILL_DEFAULT,
            will_routing: WILL_DEFAULT,
            link_metric_type: 0,
            limits: Limits::default(),
        }
    }
}

/// A constraint of §5 or of RFC 5148 §5.4 that does not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{} {constraint}", parameters[0])]
pub struct ParameterError {
    parameters: &'static [&'static str],
    constraint: &'static str,
}

impl ParameterError {
    /// The fields of [`Parameters`] that the constraint is about, the likeliest cause first.
    pub fn parameters(&self) -> &'static [&'static str] {
        self.parameters
    }
}

fn require(
    holds: bool,
    parameters: &'static [&'static str],
    constraint: &'static str,
) -> Result<(), ParameterError> {
    if holds { Ok(()) } else { Err(ParameterError { parameters, constraint }) }
}

impl Parameters {
    /// Checks every constraint, and returns the first that does not hold.
    pub fn validate(&self) -> Result<(), ParameterError> {
        self.validate_positive_times()?;
        self.validate_intervals()?;
        self.validate_jitters()?;
        require(self.tc_hop_limit >= 2, &["tc_hop_limit"], "must be at least 2")?;
        require(self.will_flooding <= WILL_ALWAYS, &["will_flooding"], "must be from 0 to 15")?;
        require(self.will_routing <= WILL_ALWAYS, &["will_routing"], "must be from 0 to 15")
    }

    fn validate_positive_times(&self) -> Result<(), ParameterError> {
        let positive =
            |time: Duration, name| require(!time.is_zero(), name, "must be more than zero");
        positive(self.tc_interval, &["tc_interval"])?;
        positive(self.o_hold_time, &["o_hold_time"])?;
        positive(self.rx_hold_time, &["rx_hold_time"])?;
        positive(self.p_hold_time, &["p_hold_time"])?;
        positive(self.f_hold_time, &["f_hold_time"])
    }

    fn validate_intervals(&self) -> Result<(), ParameterError> {
        let longest_validity = TimeCode::MAX.duration();
        require(
            self.tc_min_interval <= self.tc_interval,
            &["tc_min_interval", "tc_interval"],
            "must not be more than tc_interval",
        )?;
        require(
            self.t_hold_time >= self.tc_interval,
            &["t_hold_time", "tc_interval"],
            "must not be less than tc_interval",
        )?;
        require(
            self.t_hold_time <= longest_validity,
            &["t_hold_time", "tc_interval"],
            "must not be more than 45 days",
        )?;
        require(
            self.tc_max_interval.is_none_or(|longest| longest >= self.tc_interval),
            &["tc_max_interval", "tc_interval"],
            "must not be less than tc_interval",
        )?;
        require(
            self.longest_t_hold_time() <= longest_validity,
            &["tc_max_interval", "t_hold_time", "tc_interval"],
            "must not stretch t_hold_time beyond 45 days",
        )
    }

    fn validate_jitters(&self) -> Result<(), ParameterError> {
        let within_half_interval = |jitter: Duration, names| {
            let fits = jitter <= self.tc_interval / 2;
            require(fits, names, "must not be more than half of tc_interval")
        };
        let within_min_interval = |jitter: Duration, names| {
            let fits = self.tc_min_interval.is_zero() || jitter <= self.tc_min_interval;
            require(fits, names, "must not be more than tc_min_interval")
        };
        let names = &["tp_maxjitter", "tc_min_interval", "tc_interval"][..];
        within_half_interval(self.tp_maxjitter, names)?;
        within_min_interval(self.tp_maxjitter, names)?;
        let names = &["tt_maxjitter", "tc_min_interval", "tc_interval"][..];
        within_half_interval(self.tt_maxjitter, names)?;
        within_min_interval(self.tt_maxjitter, names)?;
        within_half_interval(self.f_maxjitter, &["f_maxjitter", "tc_interval"])
    }

    /// The limits between which the interval of our TCs moves.
    pub(crate) fn tc_interval_range(&self) -> IntervalRange {
        let longest = self.tc_max_interval.unwrap_or(self.tc_interval);
        IntervalRange { shortest: self.tc_interval, longest }
    }

    /// How long our TCs are valid when they have backed off in full.
    pub(crate) fn longest_t_hold_time(&self) -> Duration {
        Backoff::LONGEST.stretch(self.t_hold_time, self.tc_interval_range())
    }
}

/// How large the tables may grow. What is kept with links and 2-hop neighbors has NHDP's
/// [limits](nhdp_proto::Limits), and the Routing Set has no more rows than all these together.
///
/// When a limit is reached, routers that we have no path to make room. After them, attached
/// networks make room for links, and those with the highest addresses go first. A lower limit
/// removes nothing at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most Advertising Remote Router Tuples.
    pub routers: usize,
    /// The most Router Topology, Routable Address Topology and Attached Network Tuples together.
    pub topology: usize,
    /// The most topology tuples from one router.
    pub router_topology: usize,
    /// The most tuples in each of the Received, Processed and Forwarded Sets. The oldest makes
    /// room.
    pub messages: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { routers: 8192, topology: 131_072, router_topology: 8192, messages: 65_536 }
    }
}

/// A table that is full. Each is named for its field of [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Table {
    /// The Advertising Remote Router Set.
    Routers,
    /// The three sets of what routers advertise.
    Topology,
    /// One router's part of the topology sets.
    RouterTopology,
    /// The Received, Processed or Forwarded Set.
    Messages,
}

impl Table {
    /// The name of the table's field in [`Limits`].
    pub fn name(self) -> &'static str {
        match self {
            Self::Routers => "routers",
            Self::Topology => "topology",
            Self::RouterTopology => "router_topology",
            Self::Messages => "messages",
        }
    }
}
