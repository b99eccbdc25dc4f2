//! NHDP's keys in `[defaults]` and `[interface.NAME]`.

use std::net::IpAddr;

use daemon_kit::{Fault, Network, Time, Values, one_line, section};
use ipnet::IpNet;
use nhdp_mib::InterfaceRow;
use nhdp_proto::{InterfaceParameters, ParameterError, Quality};

use super::values::{Dscp, Fraction, Peer, QualitySource};
use crate::host::Family;

const TIMES: &str = "times";
const QUALITY: &str = "quality";
/// CS6, the class of network control traffic (RFC 4594).
const NETWORK_CONTROL: Dscp = Dscp(48);

section! {
    /// Times that are not given derive from those that are, as RFC 6130 §15 proposes. Thresholds that
    /// are not given are those that suit the source of quality, moved as far as the given ones require.
    pub(crate) struct Interface(given) in "interface", checked_by(Self::check) {
        manet: bool = true;
        passive: bool = false;
        hello_interval: Time = Time::of(proposed(given).hello_interval), group(TIMES);
        hello_min_interval: Time = Time(hello_interval.0 / 4),
            group(TIMES), follows(Self::hello_interval);
        refresh_interval: Time = hello_interval, group(TIMES), follows(Self::hello_interval);
        l_hold_time: Time = given.get(Self::h_hold_time).unwrap_or(thrice(refresh_interval)),
            group(TIMES), follows(Self::h_hold_time);
        h_hold_time: Time = thrice(refresh_interval), group(TIMES), follows(Self::refresh_interval);
        hp_max_jitter: Time = largest_jitter(hello_interval, hello_min_interval),
            group(TIMES), follows(Self::hello_min_interval);
        ht_max_jitter: Time = hp_max_jitter, group(TIMES), follows(Self::hp_max_jitter);
        hyst_accept: Fraction = hyst_accept(given), group(QUALITY);
        hyst_reject: Fraction = Fraction(proposed(given).hyst_reject).min(hyst_accept),
            group(QUALITY);
        initial_quality: Fraction = initial_quality(given, hyst_accept), group(QUALITY);
        initial_pending: bool = is_measured(given) && initial_quality < hyst_accept, group(QUALITY);
        triggered_hellos: bool = proposed(given).triggered_hellos;
        link_quality: QualitySource = QualitySource::None,
            group(QUALITY), leads_group(needs_source);
        dscp: Dscp = NETWORK_CONTROL;
        families: Vec<Family> = Family::ALL.into();
        addresses: Vec<Network> =
            [IpNet::V4(<_>::default()), IpNet::V6(<_>::default())].map(Network).into();
        peers: Vec<Peer> = Vec::new();
    }
}

/// The library's defaults for the `given` source of quality.
fn proposed(given: &Values) -> InterfaceParameters {
    let source = given.get(Interface::link_quality).unwrap_or(QualitySource::None);
    InterfaceParameters::default().with_link_quality(source.into())
}

fn is_measured(given: &Values) -> bool {
    given.get(Interface::link_quality).is_some_and(|source| source != QualitySource::None)
}

fn thrice(time: Time) -> Time {
    Time(time.0.saturating_mul(3))
}

/// RFC 5148 §5.4 caps jitter at the minimum interval, where there is one.
fn largest_jitter(interval: Time, min_interval: Time) -> Time {
    let quarter = Time(interval.0 / 4);
    if min_interval.0 == 0 { quarter } else { min_interval.min(quarter) }
}

fn hyst_accept(given: &Values) -> Fraction {
    let proposed = Fraction(proposed(given).hyst_accept);
    given.get(Interface::hyst_reject).map_or(proposed, |reject| proposed.max(reject))
}

fn initial_quality(given: &Values, accept: Fraction) -> Fraction {
    let proposed = Fraction(proposed(given).initial_quality);
    match given.get(Interface::initial_pending).filter(|_| is_measured(given)) {
        Some(true) if proposed >= accept => Fraction(Quality::ZERO),
        Some(false) => proposed.max(accept),
        _ => proposed,
    }
}

/// Whether the thresholds would not be valid with no source of quality.
fn needs_source(values: &Values) -> bool {
    values.get(Interface::initial_quality) < values.get(Interface::hyst_accept)
}

impl Interface {
    /// The loopback device is a MANET interface only if its own section says so: every host has its
    /// addresses, so announcing them ends all links.
    pub(crate) fn loopback_defaults() -> Values {
        let mut values = Values::default();
        values.set(Self::manet, false);
        values
    }

    pub(crate) fn parameters(&self) -> InterfaceParameters {
        let mut p = InterfaceParameters::default();
        p.hello_interval = self.hello_interval.duration();
        p.hello_min_interval = self.hello_min_interval.duration();
        p.refresh_interval = self.refresh_interval.duration();
        p.l_hold_time = self.l_hold_time.duration();
        p.h_hold_time = self.h_hold_time.duration();
        p.hp_max_jitter = self.hp_max_jitter.duration();
        p.ht_max_jitter = self.ht_max_jitter.duration();
        (p.hyst_accept, p.hyst_reject) = (self.hyst_accept.0, self.hyst_reject.0);
        (p.initial_quality, p.initial_pending) = (self.initial_quality.0, self.initial_pending);
        (p.triggered_hellos, p.link_quality) = (self.triggered_hellos, self.link_quality.into());
        p
    }

    /// These settings, with the columns of a row of nhdpInterfaceTable in place of their own.
    pub(crate) fn with_row(self, row: &InterfaceRow) -> Self {
        let p = &row.parameters;
        Self {
            manet: row.manet,
            hello_interval: Time::of(p.hello_interval),
            hello_min_interval: Time::of(p.hello_min_interval),
            refresh_interval: Time::of(p.refresh_interval),
            l_hold_time: Time::of(p.l_hold_time),
            h_hold_time: Time::of(p.h_hold_time),
            hp_max_jitter: Time::of(p.hp_max_jitter),
            ht_max_jitter: Time::of(p.ht_max_jitter),
            hyst_accept: Fraction(p.hyst_accept),
            hyst_reject: Fraction(p.hyst_reject),
            initial_quality: Fraction(p.initial_quality),
            initial_pending: p.initial_pending,
            ..self
        }
    }

    /// The addresses to announce, of those that an interface has. An entry of `addresses` selects
    /// `unfit` ones only if it covers no other.
    pub(crate) fn select(&self, held: &[IpAddr], unfit: &[IpAddr]) -> Vec<IpAddr> {
        let selected_by = |network: &Network| {
            let covered = held.iter().copied().filter(|address| network.0.contains(address));
            let (unfit, fit): (Vec<_>, Vec<_>) = covered.partition(|a| unfit.contains(a));
            if fit.is_empty() { unfit } else { fit }
        };
        let in_family = |network: &&Network| self.families.contains(&Family::of(network.0.addr()));
        self.addresses.iter().filter(in_family).flat_map(selected_by).collect()
    }

    fn check(given: &Values) -> Result<(), Fault> {
        let settings = Self::of(given);
        if let Err(error) = settings.parameters().validate() {
            return Err(Fault {
                keys: error.parameters(),
                message: explain(error, &settings.values()),
            });
        }
        if settings
            .addresses
            .iter()
            .any(|net| settings.families.contains(&Family::of(net.0.addr())))
        {
            return Ok(());
        }
        let message = "these families and addresses leave nothing to announce".into();
        Err(Fault { keys: &["addresses", "families"], message })
    }

    /// Each "should" of RFC 6130 §5.3.2 and RFC 5148 §5.4 that is broken. What §15 proposes, or
    /// derives from a given minimum interval, is never among them.
    pub(crate) fn advice(&self) -> Vec<String> {
        let p = self.parameters();
        let (quarter, min) = (Time::of(p.hello_interval / 4).duration(), p.hello_min_interval);
        let mut advice = Vec::new();
        for (key, jitter) in
            [("hp_max_jitter", p.hp_max_jitter), ("ht_max_jitter", p.ht_max_jitter)]
        {
            if jitter > quarter {
                advice.push(format!(
                    "{key} should not be more than a quarter of hello_interval (RFC 5148 §5.4)"
                ));
            } else if !min.is_zero()
                && jitter > min / 2
                && min != quarter
                && jitter != min.min(quarter)
            {
                advice.push(format!(
                    "{key} should not be more than half of hello_min_interval (RFC 5148 §5.4)"
                ));
            }
        }
        for (key, hold) in [("h_hold_time", p.h_hold_time), ("l_hold_time", p.l_hold_time)] {
            if !hold.is_zero() && hold < p.refresh_interval * 2 {
                advice.push(format!("{key} should be well above refresh_interval, or one lost HELLO outlasts it (RFC 6130 §5.3.2)"));
            }
        }
        advice
    }
}

/// A broken constraint with the values that break it, since some of them may be derived.
fn explain(error: ParameterError, values: &Values) -> String {
    let spell = |key: &&str| match values.toml(key)? {
        value if value == Time(u32::MAX).to_string().into() => {
            Some(format!("{key} would be over 49 days"))
        }
        value => Some(format!("{key} = {}", one_line(&value))),
    };
    let values = Vec::from_iter(error.parameters().iter().filter_map(spell));
    format!("{error}; here {}", values.join(" and "))
}
