//! Turns what a driver says of one interface's stations into reports for the node.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use daemon_kit::host::netlink::Station;
use nhdp_node::{Frames, LinkReport, LinkSource, Mac, NeighborAddress};

/// Rate control tries other rates all the time, so a rate is the median of this many readings
/// (RFC 7779 §8 and Appendix C).
const READINGS: usize = 5;
/// How long a report holds if the driver stops answering.
const VALIDITY: Duration = Duration::from_secs(10);

/// The stations of one Wi-Fi interface.
pub(super) struct Stations {
    /// The interface's ifindex.
    interface: u32,
    /// The connected stations, by MAC address.
    known: BTreeMap<[u8; 6], History>,
    /// The stations that were removed after the last listing began, which it may still have.
    removed: BTreeSet<[u8; 6]>,
}

/// What the last few listings have said of one station.
#[derive(Default)]
struct History {
    rx: Rates,
    tx: Rates,
    /// The driver's counts of frames in the last listing.
    totals: Option<Frames>,
    /// The frames between the last two listings.
    recent: Option<Frames>,
    /// Whether the last listing lacked the station. A listing can pass over a station, so one miss
    /// proves nothing.
    was_missed: bool,
}

/// The last [`READINGS`] readings of a rate, the oldest first.
#[derive(Default)]
struct Rates {
    readings: VecDeque<u64>,
}

impl Stations {
    pub(super) fn new(interface: u32) -> Self {
        Self { interface, known: BTreeMap::new(), removed: BTreeSet::new() }
    }

    /// Notes that a new listing begins, which will not have the stations removed so far.
    pub(super) fn start_listing(&mut self) {
        self.removed.clear();
    }

    /// Turns the driver's listing into reports, or its refusal into words.
    pub(super) fn take_answer(
        &mut self,
        answer: anyhow::Result<Vec<Station>>,
    ) -> Result<Vec<LinkReport>, String> {
        let listed =
            answer.map_err(|cause| format!("the Wi-Fi driver gives no station data: {cause:#}"))?;
        let interface = self.interface;
        let mut reports = Vec::new();
        let mut unlisted = std::mem::take(&mut self.known);
        for station in listed.iter().filter(|station| !self.removed.contains(&station.mac)) {
            let history = unlisted.remove(&station.mac);
            if station.is_connected {
                let history = self.known.entry(station.mac).or_insert(history.unwrap_or_default());
                history.record(station);
                reports.push(history.report(interface, station));
            } else if history.is_some() {
                reports.push(gone(interface, station.mac));
            }
        }
        for (mac, history) in unlisted {
            if history.was_missed {
                reports.push(gone(interface, mac));
            } else {
                self.known.insert(mac, History { was_missed: true, ..history });
            }
        }
        Ok(reports)
    }

    /// Takes the removal of a station. A station that was never connected makes no report.
    pub(super) fn remove(&mut self, mac: [u8; 6]) -> Option<LinkReport> {
        self.known.remove(&mac)?;
        self.removed.insert(mac);
        Some(gone(self.interface, mac))
    }
}

impl History {
    fn record(&mut self, station: &Station) {
        self.was_missed = false;
        self.rx.record(station.rx_rate);
        self.tx.record(station.tx_rate);
        let totals = station.tx_packets.zip(station.tx_failed);
        let totals = totals.map(|(sent, failed)| Frames { sent, failed });
        self.recent = self.totals.zip(totals).and_then(|(old, new)| frames_between(old, new));
        self.totals = totals;
    }

    fn report(&self, interface: u32, station: &Station) -> LinkReport {
        LinkReport {
            // A driver learns the received rate only from unicast frames.
            bit_rate: self.rx.median().or(self.tx.median()),
            tx_bit_rate: self.tx.median(),
            signal_dbm: station.signal_dbm.map(i16::from),
            frames: self.recent,
            validity: Some(VALIDITY),
            ..empty_report(interface, station.mac)
        }
    }
}

impl Rates {
    fn record(&mut self, reading: Option<u64>) {
        self.readings.extend(reading);
        if self.readings.len() > READINGS {
            self.readings.pop_front();
        }
    }

    /// The median of the readings. Of an even number, it is the lower of the middle two.
    fn median(&self) -> Option<u64> {
        let mut sorted = Vec::from(self.readings.clone());
        sorted.sort_unstable();
        let last = sorted.len().checked_sub(1)?;
        sorted.get(last / 2).copied()
    }
}

/// The frames between two totals. A count that has gone back was reset, and says nothing.
fn frames_between(old: Frames, new: Frames) -> Option<Frames> {
    Some(Frames {
        sent: new.sent.checked_sub(old.sent)?,
        failed: new.failed.checked_sub(old.failed)?,
    })
}

fn empty_report(interface: u32, mac: [u8; 6]) -> LinkReport {
    LinkReport::new(LinkSource::Wifi, interface, NeighborAddress::Mac(Mac(mac)))
}

fn gone(interface: u32, mac: [u8; 6]) -> LinkReport {
    LinkReport { gone: true, ..empty_report(interface, mac) }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MAC: [u8; 6] = [2, 0, 0, 0, 0, 7];
    const STATION: Station = Station {
        mac: MAC,
        is_connected: true,
        signal_dbm: None,
        rx_rate: None,
        tx_rate: Some(6),
        tx_packets: None,
        tx_failed: None,
    };

    fn list(stations: &mut Stations, listed: &[Station]) -> Vec<LinkReport> {
        stations.start_listing();
        stations.take_answer(Ok(listed.to_vec())).unwrap()
    }

    fn with_one_station() -> Stations {
        let mut stations = Stations::new(3);
        list(&mut stations, &[STATION]);
        stations
    }

    fn rates_after(readings: &[Option<u64>]) -> Vec<u64> {
        let mut stations = Stations::new(3);
        let reports = readings
            .iter()
            .flat_map(|&rx_rate| list(&mut stations, &[Station { rx_rate, ..STATION }]));
        reports.filter_map(|report| report.bit_rate).collect()
    }

    #[test]
    fn a_rate_follows_a_lasting_change_and_not_a_passing_one() {
        let readings = [54, 54, 54, 1, 300, 54, 54, 54, 12, 12, 12].map(Some);
        assert_eq!(rates_after(&readings), [54, 54, 54, 54, 54, 54, 54, 54, 54, 54, 12]);
    }

    #[test]
    fn the_sending_rate_stands_in_until_a_received_one_is_known() {
        assert_eq!(rates_after(&[None, None, Some(54), None]), [6, 6, 54, 54]);
    }

    #[test]
    fn frames_are_counted_from_one_listing_to_the_next_and_not_over_a_reset() {
        let mut stations = Stations::new(3);
        let frames = [(900, 40), (910, 49), (2, 0), (7, 0)].map(|(sent, failed)| {
            let station = Station { tx_packets: Some(sent), tx_failed: Some(failed), ..STATION };
            list(&mut stations, &[station])[0].frames.map(|it| (it.sent, it.failed))
        });
        assert_eq!(frames, [None, Some((10, 9)), None, Some((5, 0))]);
    }

    #[test]
    fn a_station_is_gone_when_two_listings_in_a_row_lack_it() {
        let mut stations = with_one_station();
        assert_eq!(list(&mut stations, &[]), []);
        list(&mut stations, &[STATION]);
        assert_eq!(list(&mut stations, &[]), []);
        assert_eq!(list(&mut stations, &[]), [gone(3, MAC)]);
        assert_eq!(list(&mut stations, &[]), []);
    }

    #[test]
    fn a_listing_from_before_a_removal_does_not_bring_the_station_back() {
        let mut stations = with_one_station();
        stations.start_listing();
        assert_eq!(stations.remove(MAC), Some(gone(3, MAC)));
        assert_eq!(stations.take_answer(Ok(vec![STATION])), Ok(vec![]));
        assert_eq!(list(&mut stations, &[STATION])[0].bit_rate, Some(6));
    }

    #[test]
    fn a_mesh_peer_is_gone_once_when_its_peer_link_closes() {
        let mut stations = with_one_station();
        let closed = Station { is_connected: false, ..STATION };
        assert_eq!(list(&mut stations, &[closed]), [gone(3, MAC)]);
        assert_eq!(list(&mut stations, &[closed]), []);
        assert_eq!(stations.remove(MAC), None);
    }

    #[test]
    fn a_driver_that_refuses_is_a_failure_of_the_radio_and_loses_no_station() {
        let mut stations = with_one_station();
        for _ in 0..3 {
            let failure = stations.take_answer(Err(anyhow::anyhow!("not supported")));
            assert_eq!(
                failure,
                Err("the Wi-Fi driver gives no station data: not supported".into())
            );
        }
        assert_eq!(stations.remove(MAC), Some(gone(3, MAC)));
    }
}
