//! The keys of `[defaults]` and `[interface.NAME]`, and what they come to.

use std::net::IpAddr;

use ipnet::{IpNet, Ipv4Net, Ipv6Net};
use nhdp_proto::{InterfaceParameters, LinkQuality, ParameterError, Quality, Role};
use serde::{Deserialize, Serialize};
use snmp_agent::settings::{Network, Time};

use super::section::{Section, section};
use super::values::{Dscp, Fraction, QualitySource};
use crate::Family;

/// CS6, the class of network control traffic (RFC 4594).
const DEFAULT_DSCP: u8 = 48;

section! {
    /// One section's keys.
    InterfaceOptions {
        manet: bool,
        passive: bool,
        hello_interval: Time,
        hello_min_interval: Time,
        refresh_interval: Time,
        l_hold_time: Time,
        h_hold_time: Time,
        hp_max_jitter: Time,
        ht_max_jitter: Time,
        hyst_accept: Fraction,
        hyst_reject: Fraction,
        initial_quality: Fraction,
        initial_pending: bool,
        triggered_hellos: bool,
        link_quality: QualitySource,
        dscp: Dscp,
        families: Vec<Family>,
        addresses: Vec<Network>,
    }
}

/// An interface's settings, with nothing left unset.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct InterfaceSettings {
    /// False while its row in the MIB is notInService. Then NHDP does not know of it at all.
    pub(crate) in_service: bool,
    pub(crate) manet: bool,
    pub(crate) passive: bool,
    pub(crate) parameters: InterfaceParameters,
    pub(crate) dscp: u8,
    pub(crate) families: Vec<Family>,
    pub(crate) addresses: Vec<Network>,
}

impl InterfaceOptions {
    /// Times that are unset derive from those that are set, as RFC 6130 §15 proposes.
    pub(crate) fn resolve(&self) -> InterfaceSettings {
        let mut p = InterfaceParameters::default();
        let hello = self.hello_interval.unwrap_or(Time::of(p.hello_interval));
        let min = self.hello_min_interval.unwrap_or(Time(hello.0 / 4));
        let refresh = self.refresh_interval.unwrap_or(hello);
        let h_hold = self.h_hold_time.unwrap_or(Time(refresh.0.saturating_mul(3)));
        // RFC 5148 §5.4 caps jitter at a minimum interval, where there is one.
        let jitter = if min.0 == 0 { Time(hello.0 / 4) } else { min.min(Time(hello.0 / 4)) };
        let hp_jitter = self.hp_max_jitter.unwrap_or(jitter);

        p.hello_interval = hello.duration();
        p.hello_min_interval = min.duration();
        p.refresh_interval = refresh.duration();
        p.h_hold_time = h_hold.duration();
        p.l_hold_time = self.l_hold_time.unwrap_or(h_hold).duration();
        p.hp_max_jitter = hp_jitter.duration();
        p.ht_max_jitter = self.ht_max_jitter.unwrap_or(hp_jitter).duration();
        self.resolve_quality(&mut p);
        p.triggered_hellos = self.triggered_hellos.unwrap_or(p.triggered_hellos);
        let everything =
            || vec![Network(IpNet::V4(Ipv4Net::default())), Network(IpNet::V6(Ipv6Net::default()))];
        InterfaceSettings {
            in_service: true,
            manet: self.manet.unwrap_or(true),
            passive: self.passive.unwrap_or(false),
            parameters: p,
            dscp: self.dscp.map_or(DEFAULT_DSCP, |dscp| dscp.0),
            families: self.families.clone().unwrap_or(Family::ALL.into()),
            addresses: self.addresses.clone().unwrap_or_else(everything),
        }
    }

    /// Thresholds that are unset are those that suit the source, moved as far as the others require.
    fn resolve_quality(&self, p: &mut InterfaceParameters) {
        *p = p.with_link_quality(self.link_quality.map_or(LinkQuality::None, Into::into));
        let given = |value: Option<Fraction>| value.map(|fraction| fraction.0);
        let (accept, reject) = (given(self.hyst_accept), given(self.hyst_reject));
        p.hyst_accept =
            accept.or(reject.filter(|reject| *reject > p.hyst_accept)).unwrap_or(p.hyst_accept);
        p.hyst_reject =
            reject.or(accept.filter(|accept| *accept < p.hyst_reject)).unwrap_or(p.hyst_reject);
        let measured = p.link_quality != LinkQuality::None;
        p.initial_quality = given(self.initial_quality).unwrap_or(match self.initial_pending {
            Some(true) if measured && p.initial_quality >= p.hyst_accept => Quality::ZERO,
            Some(false) if measured && p.initial_quality < p.hyst_accept => p.hyst_accept,
            _ => p.initial_quality,
        });
        p.initial_pending =
            self.initial_pending.unwrap_or(measured && p.initial_quality < p.hyst_accept);
    }
}

impl InterfaceSettings {
    pub(crate) fn role(&self) -> Role {
        match (self.manet, self.passive) {
            (false, _) => Role::NonManet,
            (true, true) => Role::Passive,
            (true, false) => Role::Manet,
        }
    }

    /// Those of an interface's addresses that are to be announced. An entry of `addresses` selects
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

    /// The same, as a section that sets every key.
    pub(crate) fn spelled_out(&self) -> InterfaceOptions {
        let (p, time) = (&self.parameters, |duration| Some(Time::of(duration)));
        InterfaceOptions {
            manet: Some(self.manet),
            passive: Some(self.passive),
            hello_interval: time(p.hello_interval),
            hello_min_interval: time(p.hello_min_interval),
            refresh_interval: time(p.refresh_interval),
            l_hold_time: time(p.l_hold_time),
            h_hold_time: time(p.h_hold_time),
            hp_max_jitter: time(p.hp_max_jitter),
            ht_max_jitter: time(p.ht_max_jitter),
            hyst_accept: Some(Fraction(p.hyst_accept)),
            hyst_reject: Some(Fraction(p.hyst_reject)),
            initial_quality: Some(Fraction(p.initial_quality)),
            initial_pending: Some(p.initial_pending),
            triggered_hellos: Some(p.triggered_hellos),
            link_quality: Some(p.link_quality.into()),
            dscp: Some(Dscp(self.dscp)),
            families: Some(self.families.clone()),
            addresses: Some(self.addresses.clone()),
        }
    }

    /// The keys that break a constraint, the likeliest first, and what is wrong with them.
    pub(super) fn check(&self) -> Result<(), (&'static [&'static str], String)> {
        self.parameters.validate().map_err(|error| (error.parameters(), self.explain(error)))?;
        let in_family = |network: &Network| self.families.contains(&Family::of(network.0.addr()));
        match self.addresses.iter().any(in_family) {
            true => Ok(()),
            false => Err((
                &["addresses", "families"],
                "these families and addresses leave nothing to announce".into(),
            )),
        }
    }

    /// The broken constraint with the values that break it, since some of them may be derived.
    fn explain(&self, error: ParameterError) -> String {
        let values = self.spelled_out().values();
        let overflowed = format!("\"{}\"", Time(u32::MAX));
        let value = |key: &&str| match values.get(*key)? {
            value if *value == overflowed => Some(format!("{key} would be over 49 days")),
            value => Some(format!("{key} = {value}")),
        };
        format!(
            "{error}; here {}",
            error.parameters().iter().filter_map(value).collect::<Vec<_>>().join(" and ")
        )
    }

    /// Each "should" of RFC 6130 §5.3.2 and RFC 5148 §5.4 that is broken. What §15 proposes, or
    /// derives from a given minimum interval, is never among them.
    pub(crate) fn advice(&self) -> Vec<String> {
        let p = &self.parameters;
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
