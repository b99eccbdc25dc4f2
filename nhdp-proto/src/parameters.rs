//! Protocol parameters and their constraints (§5), and the limits on the tables.

use core::fmt;
use core::time::Duration;

use nhdp_rfc5444::TimeCode;

/// A link quality (§14): a number from 0 to 1, where more is better.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Quality(f32);

impl Eq for Quality {}

impl Quality {
    /// The worst quality.
    pub const ZERO: Self = Self(0.0);
    /// The best quality.
    pub const ONE: Self = Self(1.0);

    /// Makes a quality. Returns `None` unless `value` is from 0 to 1.
    pub fn new(value: f32) -> Option<Self> {
        (0.0..=1.0).contains(&value).then_some(Self(value.abs()))
    }

    /// The quality as a number from 0 to 1.
    pub fn get(self) -> f32 {
        self.0
    }
}

impl fmt::Display for Quality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Where an interface's link qualities come from (§14.4).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkQuality {
    /// Qualities are not measured: each link keeps INITIAL_QUALITY (§14.1).
    #[default]
    None,
    /// The host gives the qualities, through
    /// [`Router::set_link_quality`](crate::Router::set_link_quality).
    External,
    /// The share of the neighbor's packets that arrive, as their sequence numbers and overdue
    /// HELLOs show it.
    Loss,
}

/// The interface parameters of §5.3. The defaults are those that §15 proposes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InterfaceParameters {
    /// HELLO_INTERVAL: the longest time between two HELLOs.
    pub hello_interval: Duration,
    /// HELLO_MIN_INTERVAL: the shortest time between two HELLOs, before jitter.
    pub hello_min_interval: Duration,
    /// REFRESH_INTERVAL: the longest time between two reports of a neighbor. Every HELLO reports
    /// all of them, so this is always kept.
    pub refresh_interval: Duration,
    /// L_HOLD_TIME: how long a former link is advertised as lost.
    pub l_hold_time: Duration,
    /// H_HOLD_TIME: how long neighbors may believe our HELLOs.
    pub h_hold_time: Duration,
    /// HYST_ACCEPT: the quality at or above which a link becomes usable.
    pub hyst_accept: Quality,
    /// HYST_REJECT: the quality below which a link becomes unusable.
    pub hyst_reject: Quality,
    /// INITIAL_QUALITY: the quality of a new link.
    pub initial_quality: Quality,
    /// INITIAL_PENDING: whether a new link must reach HYST_ACCEPT before it is used.
    pub initial_pending: bool,
    /// HP_MAXJITTER: how much earlier a periodic HELLO may leave.
    pub hp_max_jitter: Duration,
    /// HT_MAXJITTER: how much later a triggered HELLO may leave.
    pub ht_max_jitter: Duration,
    /// Whether a change is reported in a HELLO ahead of the periodic one (§13).
    pub triggered_hellos: bool,
    /// Where link qualities come from.
    pub link_quality: LinkQuality,
}

impl Default for InterfaceParameters {
    fn default() -> Self {
        Self::with_hello_interval(Duration::from_secs(2))
    }
}

impl InterfaceParameters {
    /// The parameters that §15 derives from this HELLO_INTERVAL.
    pub fn with_hello_interval(hello_interval: Duration) -> Self {
        Self {
            hello_interval,
            hello_min_interval: hello_interval / 4,
            refresh_interval: hello_interval,
            l_hold_time: hello_interval.saturating_mul(3),
            h_hold_time: hello_interval.saturating_mul(3),
            hyst_accept: Quality::ONE,
            hyst_reject: Quality::ZERO,
            initial_quality: Quality::ONE,
            initial_pending: false,
            hp_max_jitter: hello_interval / 4,
            ht_max_jitter: hello_interval / 4,
            triggered_hellos: true,
            link_quality: LinkQuality::None,
        }
    }

    /// Sets this source of link quality, and thresholds that suit it.
    ///
    /// With [`LinkQuality::Loss`] a link is accepted at 0.85, which takes three packets in a row,
    /// and rejected below 0.65. With [`LinkQuality::External`] those are 0.7 and 0.3, and a link is
    /// usable until a quality says otherwise.
    #[must_use]
    pub fn with_link_quality(self, link_quality: LinkQuality) -> Self {
        let [hyst_accept, hyst_reject, initial_quality] = match link_quality {
            LinkQuality::None => [1.0, 0.0, 1.0],
            LinkQuality::External => [0.7, 0.3, 1.0],
            LinkQuality::Loss => [0.85, 0.65, 0.5],
        }
        .map(Quality);
        let initial_pending = initial_quality < hyst_accept;
        Self { link_quality, hyst_accept, hyst_reject, initial_quality, initial_pending, ..self }
    }

    /// Checks every "must" of §5.3, §14.2 and RFC 5148 §5.4.
    pub fn validate(&self) -> Result<(), ParameterError> {
        let p = self;
        let within_min = |jitter| p.hello_min_interval.is_zero() || jitter <= p.hello_min_interval;
        let longest = TimeCode::MAX.duration();
        first_broken(&[
            (
                !p.hello_interval.is_zero(),
                &["hello_interval"],
                "hello_interval must be more than zero (RFC 6130 §5.3.1)",
            ),
            (
                p.hello_interval <= longest,
                &["hello_interval"],
                "hello_interval must be at most 45 days (RFC 5497 §5)",
            ),
            (
                p.hello_min_interval <= p.hello_interval,
                &["hello_min_interval", "hello_interval"],
                "hello_min_interval must not be more than hello_interval (RFC 6130 §5.3.1)",
            ),
            (
                p.refresh_interval >= p.hello_interval,
                &["refresh_interval", "hello_interval"],
                "refresh_interval must be at least hello_interval (RFC 6130 §5.3.1)",
            ),
            (
                p.h_hold_time >= p.refresh_interval,
                &["h_hold_time", "refresh_interval"],
                "h_hold_time must be at least refresh_interval (RFC 6130 §5.3.2)",
            ),
            (
                p.h_hold_time <= longest,
                &["h_hold_time"],
                "h_hold_time must be at most 45 days (RFC 5497 §5)",
            ),
            (
                p.hp_max_jitter <= p.hello_interval / 2,
                &["hp_max_jitter", "hello_interval"],
                "hp_max_jitter must not be more than half of hello_interval (RFC 5148 §5.4)",
            ),
            (
                p.ht_max_jitter <= p.hello_interval / 2,
                &["ht_max_jitter", "hello_interval"],
                "ht_max_jitter must not be more than half of hello_interval (RFC 5148 §5.4)",
            ),
            (
                within_min(p.hp_max_jitter),
                &["hp_max_jitter", "hello_min_interval"],
                "hp_max_jitter must not be more than hello_min_interval (RFC 5148 §5.4)",
            ),
            (
                within_min(p.ht_max_jitter),
                &["ht_max_jitter", "hello_min_interval"],
                "ht_max_jitter must not be more than hello_min_interval (RFC 5148 §5.4)",
            ),
            (
                p.hyst_reject <= p.hyst_accept,
                &["hyst_reject", "hyst_accept"],
                "hyst_reject must not be more than hyst_accept (RFC 6130 §5.3.3)",
            ),
            (
                !p.initial_pending || p.initial_quality < p.hyst_accept,
                &["initial_pending", "initial_quality", "hyst_accept"],
                "initial_pending must be false when initial_quality reaches hyst_accept (RFC 6130 §5.3.3)",
            ),
            (
                p.link_quality != LinkQuality::None || p.initial_quality >= p.hyst_accept,
                &["initial_quality", "hyst_accept", "link_quality"],
                "initial_quality must reach hyst_accept while link_quality is none (RFC 6130 §5.3.3)",
            ),
            (
                p.initial_pending || p.initial_quality >= p.hyst_reject,
                &["initial_pending", "initial_quality", "hyst_reject"],
                "initial_pending must be true when initial_quality is below hyst_reject (RFC 6130 §5.3.3)",
            ),
        ])
    }
}

type Constraint = (bool, &'static [&'static str], &'static str);

fn first_broken(constraints: &[Constraint]) -> Result<(), ParameterError> {
    let broken = constraints.iter().find(|(holds, ..)| !holds);
    broken.map_or(Ok(()), |&(_, parameters, rule)| Err(ParameterError { parameters, rule }))
}

/// A constraint on the parameters that does not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{rule}")]
pub struct ParameterError {
    parameters: &'static [&'static str],
    rule: &'static str,
}

impl ParameterError {
    /// The names of the fields that the constraint is about, the likeliest culprit first.
    pub fn parameters(&self) -> &'static [&'static str] {
        self.parameters
    }
}

/// The router parameters of §5.4. The defaults are those that §15 proposes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RouterParameters {
    /// N_HOLD_TIME: how long a former symmetric neighbor is advertised as lost.
    pub n_hold_time: Duration,
    /// I_HOLD_TIME: how long a former local address is remembered.
    pub i_hold_time: Duration,
    /// How large the tables may grow.
    pub limits: Limits,
}

impl Default for RouterParameters {
    fn default() -> Self {
        let hold = InterfaceParameters::default().l_hold_time;
        Self { n_hold_time: hold, i_hold_time: hold, limits: Limits::default() }
    }
}

/// How large one router's tables may grow, over all its interfaces.
///
/// A limit takes effect when something new comes, and never costs a symmetric link. Lowering it
/// removes nothing by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Link Tuples.
    pub links: usize,
    /// Neighbor Tuples.
    pub neighbors: usize,
    /// Addresses in one Neighbor Tuple.
    pub neighbor_addresses: usize,
    /// 2-Hop Tuples.
    pub two_hop: usize,
    /// Lost Neighbor Tuples.
    pub lost_neighbors: usize,
    /// Removed Interface Address Tuples.
    pub removed_addresses: usize,
    /// Link Tuples of one neighbor.
    pub neighbor_links: usize,
    /// 2-Hop Tuples through one neighbor.
    pub neighbor_two_hop: usize,
    /// Addresses in all Neighbor Tuples, and likewise in all Link Tuples.
    pub known_addresses: usize,
    /// The longest that a HELLO is believed, whatever its VALIDITY_TIME.
    pub max_validity: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            links: 2048,
            neighbors: 2048,
            neighbor_addresses: 1024,
            two_hop: 262_144,
            lost_neighbors: 8192,
            removed_addresses: 4096,
            neighbor_links: 256,
            neighbor_two_hop: 16_384,
            known_addresses: 32_768,
            max_validity: Duration::from_secs(4 * 3600),
        }
    }
}
