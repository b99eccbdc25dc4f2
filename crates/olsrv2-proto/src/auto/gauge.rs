//! All the evidence on one link.

use core::time::Duration;

use nhdp_proto::{Instant, Quality};

use super::cost::{Cost, Doubt};
use super::loss::Loss;
use super::signal::Signal;
use super::silence::Silence;

/// A gap of at least so many packets can be an outage, which says nothing of the link's loss.
const OUTAGE: u16 = 3;
/// It is one if so many packets in a row had arrived before it.
const CLEAN_RUN: u32 = 4;
/// How long the host's doubt outweighs the packets that arrive, unless the host renews it.
const HOST_DOUBT: Duration = Duration::from_secs(3);

/// What is known of one link, beyond its bit rate.
#[derive(Debug)]
pub(crate) struct Gauge {
    loss: Loss,
    signal: Option<Signal>,
    silence: Silence,
    is_silent: bool,
    /// What the host has against the link, and when it last said so.
    host_doubt: Option<(Doubt, Instant)>,
}

impl Gauge {
    /// The gauge of a new link, which is assumed to have this loss until its packets say otherwise.
    pub(crate) fn new(now: Instant, assumed_loss: f32) -> Self {
        Self {
            loss: Loss::new(assumed_loss),
            signal: None,
            silence: Silence::new(now),
            is_silent: false,
            host_doubt: None,
        }
    }

    pub(crate) fn cost(&self, bit_rate: u64) -> Cost {
        let by_host = self.host_doubt.map(|(doubt, _)| doubt);
        Cost {
            bit_rate,
            loss: self.loss.share(),
            expected_loss: self.signal.as_ref().map_or(0.0, Signal::expected_loss),
            doubt: by_host.or(self.is_silent.then_some(Doubt::Silent)),
        }
    }

    pub(crate) fn set_hello_interval(&mut self, interval: Duration) {
        self.silence.set_interval(interval);
    }

    /// Counts a packet, and those that were `missed` before it.
    pub(crate) fn count_packet(&mut self, now: Instant, missed: u16, has_hello: bool) {
        let was_doubted = self.is_silent || self.host_doubt.is_some();
        let was_outage = was_doubted && missed >= OUTAGE && self.loss.has_clean_run(CLEAN_RUN);
        self.loss.count(if was_outage { 0 } else { missed });
        self.silence.end(now, has_hello, !was_outage && (missed > 0 || self.is_silent));
        self.is_silent = false;
        self.host_doubt.take_if(|(_, since)| *since + HOST_DOUBT <= now);
    }

    pub(crate) fn set_signal(&mut self, now: Instant, strength: Option<Quality>) {
        match (&mut self.signal, strength) {
            (Some(signal), Some(strength)) => signal.read(now, strength),
            (signal, _) => *signal = strength.map(|strength| Signal::new(now, strength)),
        }
    }

    pub(crate) fn set_host_doubt(&mut self, now: Instant, doubt: Option<Doubt>) {
        self.host_doubt = doubt.map(|doubt| (doubt, now));
    }

    /// When the link falls into doubt, unless a packet comes first.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.silence.deadline(&self.loss).filter(|_| !self.is_silent)
    }

    /// Takes account of the time that has passed.
    pub(crate) fn advance(&mut self, now: Instant) {
        self.is_silent |= self.deadline().is_some_and(|deadline| deadline <= now);
        if let Some(signal) = &mut self.signal {
            signal.advance(now);
        }
    }
}
