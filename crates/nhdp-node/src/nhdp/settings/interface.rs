//! NHDP's keys in `[defaults]` and `[interface.NAME]`.

use std::net::IpAddr;

use daemon_kit::{Fault, Network, Sections, Time, Values, one_line, section};
use nhdp_mib::InterfaceRow;
use nhdp_proto::{InterfaceParameters, ParameterError, Quality};

use super::values::{Dscp, Fraction, Peer, QualitySource};
use crate::host::Family;

const TIMES: &str = "times";
const QUALITY: &str = "quality";
/// CS6, the class of network control traffic (RFC 4594).
const NETWORK_CONTROL: Dscp = Dscp(48);

section! {
    /// NHDP's settings for one interface.
    ///
    /// Times that are not given derive from those that are, as RFC 6130 §15 proposes. Thresholds
    /// that are not given are those that suit the source of quality, moved as far as the given ones
    /// require: with `link_quality = "loss"` and `hyst_accept = 0.5`, `hyst_reject` falls from 0.65
    /// to 0.5.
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
            Family::ALL.map(|family| Network(family.everywhere())).into();
        peers: Vec<Peer> = Vec::new();
    }
}

/// The library's defaults for the `given` source of quality.
fn proposed(given: &Values) -> InterfaceParameters {
    let source = given.get(Interface::link_quality).unwrap_or(QualitySource::None);
    InterfaceParameters::default().with_link_quality(source.into())
}

/// Whether links get a quality from any source.
fn is_measured(given: &Values) -> bool {
    given.get(Interface::link_quality).is_some_and(|source| source != QualitySource::None)
}

fn thrice(time: Time) -> Time {
    Time(time.0.saturating_mul(3))
}

/// The default jitter: a quarter of the interval, and at most a minimum interval that is not zero
/// (RFC 5148 §5.4).
fn largest_jitter(interval: Time, min_interval: Time) -> Time {
    let quarter = Time(interval.0 / 4);
    if min_interval.0 == 0 { quarter } else { min_interval.min(quarter) }
}

/// The default of `hyst_accept`, which is raised to a given `hyst_reject` if that is higher.
fn hyst_accept(given: &Values) -> Fraction {
    let proposed = Fraction(proposed(given).hyst_accept);
    given.get(Interface::hyst_reject).map_or(proposed, |reject| proposed.max(reject))
}

/// The default of `initial_quality`. It must lie below `accept` if new links are to be pending, and
/// reach `accept` if they are not.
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
    /// The loopback device's defaults. It is a MANET interface only if its own section says so:
    /// every host has its addresses, so announcing them ends all links.
    pub(crate) fn loopback_defaults() -> Values {
        let mut values = Values::default();
        values.set(Self::manet, false);
        values
    }

    /// Whether a key is one of the times that constrain each other.
    pub(crate) fn is_time(key: &str) -> bool {
        Sections(&[Self::SECTION]).is_grouped_with(key, &[Self::hello_interval.name])
    }

    /// Whether any of those times is `given`.
    pub(crate) fn has_any_time(given: &Values) -> bool {
        given.names().any(Self::is_time)
    }

    /// These settings as the router takes them.
    pub(crate) fn parameters(&self) -> InterfaceParameters {
        let mut parameters = InterfaceParameters::default();
        parameters.hello_interval = self.hello_interval.duration();
        parameters.hello_min_interval = self.hello_min_interval.duration();
        parameters.refresh_interval = self.refresh_interval.duration();
        parameters.l_hold_time = self.l_hold_time.duration();
        parameters.h_hold_time = self.h_hold_time.duration();
        parameters.hp_max_jitter = self.hp_max_jitter.duration();
        parameters.ht_max_jitter = self.ht_max_jitter.duration();
        parameters.hyst_accept = self.hyst_accept.0;
        parameters.hyst_reject = self.hyst_reject.0;
        parameters.initial_quality = self.initial_quality.0;
        parameters.initial_pending = self.initial_pending;
        parameters.triggered_hellos = self.triggered_hellos;
        parameters.link_quality = self.link_quality.into();
        parameters
    }

    /// These settings, with the columns of a row of nhdpInterfaceTable in place of their own.
    pub(crate) fn with_row(self, row: &InterfaceRow) -> Self {
        let parameters = &row.parameters;
        Self {
            manet: row.manet,
            hello_interval: Time::of(parameters.hello_interval),
            hello_min_interval: Time::of(parameters.hello_min_interval),
            refresh_interval: Time::of(parameters.refresh_interval),
            l_hold_time: Time::of(parameters.l_hold_time),
            h_hold_time: Time::of(parameters.h_hold_time),
            hp_max_jitter: Time::of(parameters.hp_max_jitter),
            ht_max_jitter: Time::of(parameters.ht_max_jitter),
            hyst_accept: Fraction(parameters.hyst_accept),
            hyst_reject: Fraction(parameters.hyst_reject),
            initial_quality: Fraction(parameters.initial_quality),
            initial_pending: parameters.initial_pending,
            ..self
        }
    }

    /// The addresses to announce, of those that an interface has. An entry of `addresses` selects
    /// `unfit` ones, such as temporary addresses, only if it covers no other.
    pub(crate) fn select(&self, held: &[IpAddr], unfit: &[IpAddr]) -> Vec<IpAddr> {
        let mut selected = Vec::new();
        for Network(network) in self.networks() {
            let covered = held.iter().copied().filter(|address| network.contains(address));
            let covers_fit = covered.clone().any(|address| !unfit.contains(&address));
            selected.extend(covered.filter(|address| !covers_fit || !unfit.contains(address)));
        }
        selected
    }

    /// The entries of `addresses` that are of one of the `families`.
    fn networks(&self) -> impl Iterator<Item = &Network> {
        let is_used =
            |Network(network): &&Network| self.families.contains(&Family::of(network.addr()));
        self.addresses.iter().filter(is_used)
    }

    fn check(given: &Values) -> Result<(), Fault> {
        let settings = Self::of(given);
        if let Err(error) = settings.parameters().validate() {
            return Err(Fault::new(error.parameters(), explain(error, &settings.values())));
        }
        if settings.networks().next().is_none() {
            let why = "these families and addresses leave nothing to announce";
            return Err(Fault::new(&["addresses", "families"], why));
        }
        Ok(())
    }

    /// A warning for each "should" of RFC 6130 §5.3.2 and RFC 5148 §5.4 that is broken.
    pub(crate) fn advice(&self) -> Vec<String> {
        let mut advice = Vec::new();
        advice.extend(self.jitter_advice("hp_max_jitter", self.hp_max_jitter));
        advice.extend(self.jitter_advice("ht_max_jitter", self.ht_max_jitter));
        advice.extend(self.hold_time_advice("h_hold_time", self.h_hold_time));
        advice.extend(self.hold_time_advice("l_hold_time", self.l_hold_time));
        advice
    }

    fn jitter_advice(&self, key: &str, jitter: Time) -> Option<String> {
        let quarter = Time(self.hello_interval.0 / 4);
        if jitter > quarter {
            return Some(format!(
                "{key} should not be more than a quarter of hello_interval (RFC 5148 §5.4)"
            ));
        }
        // RFC 6130 §15 itself proposes a quarter of the interval for both the minimum interval and
        // the jitter. So neither that minimum interval nor the default jitter gets a warning.
        let min_interval = self.hello_min_interval;
        let is_proposed =
            min_interval == quarter || jitter == largest_jitter(self.hello_interval, min_interval);
        if min_interval != Time(0)
            && jitter.duration() > min_interval.duration() / 2
            && !is_proposed
        {
            return Some(format!(
                "{key} should not be more than half of hello_min_interval (RFC 5148 §5.4)"
            ));
        }
        None
    }

    fn hold_time_advice(&self, key: &str, hold_time: Time) -> Option<String> {
        if hold_time == Time(0) || hold_time.duration() >= self.refresh_interval.duration() * 2 {
            return None;
        }
        Some(format!(
            "{key} should be well above refresh_interval, or one lost HELLO outlasts it \
             (RFC 6130 §5.3.2)"
        ))
    }
}

/// Describes a broken constraint with the values that break it, since some may be derived.
fn explain(error: ParameterError, values: &Values) -> String {
    // A derived time that overflows stays at the longest one.
    let overflowed = toml::Value::from(Time(u32::MAX).to_string());
    let mut culprits = Vec::new();
    for key in error.parameters() {
        match values.toml(key) {
            Some(value) if value == overflowed => {
                culprits.push(format!("{key} would be over 49 days"));
            }
            Some(value) => culprits.push(format!("{key} = {}", one_line(&value))),
            None => {}
        }
    }
    format!("{error}; here {}", culprits.join(" and "))
}
