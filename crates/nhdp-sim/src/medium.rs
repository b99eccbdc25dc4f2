//! The truth: which ports can hear each other.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::geometry::{Point, distance, pairs_within, random_graph};
use crate::input::{Happening, Layout, Scenario};
use crate::loss::{Losses, Share, both_ways};
use crate::movement::Mover;
use crate::paths::Path;
use crate::radio::relative_distance_for;
use crate::random::Random;

/// How often routers that move are placed anew.
pub(crate) const MOVEMENT_STEP: Duration = Duration::from_millis(100);

pub(crate) struct Medium<'a> {
    scenario: &'a Scenario,
    random: Random,
    movers: Vec<Mover>,
    /// Where each router is, if the routers move.
    places: Vec<Point>,
    /// The links that the topology or the routers' places give.
    natural: Losses,
    /// The links that events have changed, which take the place of the others.
    imposed: Losses,
    /// The routers that a partition has cut off.
    apart: BTreeSet<usize>,
    running: Vec<bool>,
    /// The pairs whose link may have changed since they were last taken.
    touched: Vec<(usize, usize)>,
}

impl<'a> Medium<'a> {
    pub(crate) fn new(scenario: &'a Scenario, mut random: Random) -> Result<Self, String> {
        /// The links of a random graph for each router. Each has two ends, so this makes a mean
        /// degree of 10.
        const LINKS_PER_ROUTER: usize = 5;
        let count = scenario.names().len();
        let (natural, movers) = match &scenario.topology.layout {
            Layout::Fixed(losses) => (losses.clone(), Vec::new()),
            Layout::Random => {
                (both_ways(random_graph(count, count * LINKS_PER_ROUTER, &mut random)?), Vec::new())
            }
            Layout::Moving { model, .. } => (
                Losses::new(),
                (0..count).map(|index| Mover::new(model, index, &mut random)).collect(),
            ),
        };
        let running = (0..count).map(|router| !scenario.starts_off.contains(&router)).collect();
        let touched =
            natural.keys().chain(scenario.links.keys()).copied().filter(|(a, b)| a < b).collect();
        Ok(Self {
            scenario,
            random,
            movers,
            places: Vec::new(),
            natural,
            imposed: Losses::new(),
            apart: BTreeSet::new(),
            running,
            touched,
        })
    }

    /// Moves the routers to where they are at `time`, and returns whether they will move again.
    pub(crate) fn advance(&mut self, time: Duration) -> Result<bool, String> {
        let Layout::Moving { model, reach, until } = &self.scenario.topology.layout else {
            return Ok(false);
        };
        let movers = self.movers.iter_mut().enumerate();
        let points = movers.map(|(index, mover)| {
            mover.advance(model, index, time.as_secs_f64(), &mut self.random)
        });
        self.places = points.collect();
        let mut new = Losses::new();
        for (a, b) in pairs_within(&self.places, reach.limit())? {
            let loss = reach.loss_at(distance(self.places[a], self.places[b]), self.scenario.loss);
            new.extend([((a, b), loss), ((b, a), loss)]);
        }
        let gone = self.natural.keys().filter(|ends| !new.contains_key(ends));
        let changed = new.keys().filter(|ends| self.natural.get(ends) != new.get(ends));
        self.touched.extend(gone.chain(changed).filter(|(a, b)| a < b));
        self.natural = new;
        Ok(time < *until)
    }

    /// Where each router is, in metres. There are no places unless the routers move.
    pub(crate) fn places(&self) -> &[Point] {
        &self.places
    }

    /// The length of a path from the port `sender`, as a multiple of the range. A link that the
    /// routers' places have not made is as long as its loss suggests.
    pub(crate) fn relative_distance(&self, sender: usize, path: &Path) -> f64 {
        let ends = (sender, path.to);
        let is_by_places = !self.imposed.contains_key(&ends) && self.natural.contains_key(&ends);
        match self.scenario.topology.layout {
            Layout::Moving { reach, .. } if is_by_places => {
                distance(self.places[sender], self.places[path.to]) / reach.range
            }
            _ => relative_distance_for(path.loss),
        }
    }

    pub(crate) fn apply(&mut self, happening: &Happening) {
        match *happening {
            Happening::Link { ends: [a, b], losses: [there, back] } => {
                self.imposed.extend([((a, b), there), ((b, a), back)]);
                self.touched.push((a, b));
            }
            Happening::Partition(ref apart) => {
                let before = std::mem::replace(&mut self.apart, apart.clone());
                for router in before.symmetric_difference(apart) {
                    self.touch_links_of(*router);
                }
            }
            Happening::Power { router, on } => {
                self.running[router] = on;
                self.touch_links_of(router);
            }
        }
    }

    fn touch_links_of(&mut self, router: usize) {
        for port in self.scenario.ports.of(router) {
            for losses in [&self.natural, &self.scenario.links, &self.imposed] {
                self.touched.extend(losses.range((port, 0)..(port + 1, 0)).map(|(ends, _)| ends));
            }
        }
    }

    pub(crate) fn take_touched(&mut self) -> Vec<(usize, usize)> {
        std::mem::take(&mut self.touched)
    }

    /// The loss from one port to another, unless nothing gets through.
    pub(crate) fn loss(&self, from: usize, to: usize) -> Option<Share> {
        let declared = self.scenario.links.get(&(from, to));
        let natural = self.natural.get(&(from, to));
        // A `[[link]]` that gives no loss leaves the topology's as it is.
        let before_events = declared.filter(|loss| loss.is_some()).or(natural).or(declared);
        let current = self.imposed.get(&(from, to)).or(before_events)?;
        // A link that an event has healed has its own loss again, unless that lets nothing through.
        let own_loss = before_events.copied().flatten().filter(|own| *own != Share::ALL);
        let loss = current.or(own_loss).unwrap_or(self.scenario.loss);
        let [from, to] = [from, to].map(|port| self.scenario.ports.router(port));
        let is_open = self.running[from]
            && self.running[to]
            && self.apart.contains(&from) == self.apart.contains(&to);
        (is_open && loss != Share::ALL).then_some(loss)
    }
}
