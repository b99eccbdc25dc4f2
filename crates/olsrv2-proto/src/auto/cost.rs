//! What a link costs, and why.

use crate::metric::Metric;

/// A link that loses everything would take this many times its airtime more. So two clean hops are
/// cheaper than one that loses a tenth.
const AIRTIME_WEIGHT: f32 = 12.0;
/// How often a radio is taken to try a unicast frame.
const TRIES: usize = 4;
/// Each percent of the packets that fail all their tries costs as much as a hop.
const FAILURE_WEIGHT: f32 = 100.0;
/// That hop is never faster than this, in bit/s: a lost packet hurts as much on a fast link.
const FAILURE_BIT_RATE: u64 = 1_000_000;
/// The worst link that works stays cheaper than one in doubt.
const HIGHEST_WITHOUT_DOUBT: u32 = Metric::MAXIMUM.get() / 16 * 15;

/// Why a link seems to be broken, though it has not timed out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// More of the neighbor's HELLOs are overdue than the link's loss explains.
    Silent,
    /// The neighbor does not answer the host's probes.
    Unanswered,
    /// The radio's frames to the neighbor fail.
    FramesFail,
}

/// All that the metric of a link follows from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// The rate at which we receive, in bit/s.
    pub bit_rate: u64,
    /// The share of the neighbor's packets that go missing.
    pub loss: f32,
    /// The share that is expected to, because the signal is weak or falling.
    pub expected_loss: f32,
    /// Why the link seems to be broken, if it does.
    pub doubt: Option<Doubt>,
}

impl Cost {
    /// The cost of a link with this bit rate and loss, of which nothing else is known.
    ///
    /// ```
    /// use olsrv2_proto::{Cost, Metric};
    ///
    /// assert_eq!(Cost::new(1_000_000, 0.0).metric(), Metric::dat(1_000_000, 1.0));
    /// assert_eq!(Cost::new(1_000_000, 0.1).metric().get(), 4656);
    /// ```
    pub fn new(bit_rate: u64, loss: f32) -> Self {
        Self { bit_rate, loss, expected_loss: 0.0, doubt: None }
    }

    /// What the link would cost if it were clean. That is its metric by RFC 7779.
    pub fn airtime(&self) -> Metric {
        Metric::dat(self.bit_rate, 1.0)
    }

    /// The loss that counts: the higher of the measured and the expected one.
    pub fn outlook(&self) -> f32 {
        self.loss.max(self.expected_loss)
    }

    /// The link's metric. One in doubt has the highest, so that it is used only where there is no
    /// other way.
    pub fn metric(&self) -> Metric {
        self.metric_with(self.airtime())
    }

    /// The metric for the other direction, which the neighbor has `reported`.
    ///
    /// It is no better than our own evidence says. Unicast needs both directions, for
    /// acknowledgements and ARP, and the neighbor's word crosses a failing link late or never.
    pub(crate) fn outgoing(&self, reported: Metric) -> Metric {
        reported.max(self.metric_with(self.airtime().min(reported)))
    }

    fn metric_with(&self, airtime: Metric) -> Metric {
        if self.doubt.is_some() {
            return Metric::MAXIMUM;
        }
        let loss = self.outlook();
        if loss == 0.0 {
            return airtime;
        }
        let failures: f32 = [loss; TRIES].iter().product();
        let hop = airtime.max(Metric::dat(FAILURE_BIT_RATE, 1.0));
        let for_airtime = airtime.get() as f32 * (1.0 + AIRTIME_WEIGHT * loss);
        let for_failures = hop.get() as f32 * FAILURE_WEIGHT * failures;
        Metric::at_least(((for_airtime + for_failures) as u32).min(HIGHEST_WITHOUT_DOUBT))
    }
}
