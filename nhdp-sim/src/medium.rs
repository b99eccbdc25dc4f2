//! The truth: who can hear whom.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::time::Duration;

use serde::Deserialize;

use crate::geometry::{pairs_within, random_graph};
use crate::input::{Happening, Layout};
use crate::movement::Mover;
use crate::{MAX_TWO_HOP, Random, Scenario, too_dense};

/// A number from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(try_from = "f64")]
pub struct Share(f64);

impl Share {
    pub(crate) const ALL: Self = Self(1.0);

    /// The number.
    pub fn get(self) -> f64 {
        self.0
    }
}

impl TryFrom<f64> for Share {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        (0.0..=1.0)
            .contains(&number)
            .then_some(Self(number))
            .ok_or(format!("a loss of {number} is not from 0 to 1"))
    }
}

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse::<f64>().map_err(|_| "expected a number from 0 to 1")?.try_into()
    }
}

/// One direction of a link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Path {
    /// The router that hears.
    pub to: usize,
    /// The share of packets that do not arrive. It is less than 1.
    pub loss: Share,
}

/// For each router, the paths from it, sorted.
pub(crate) struct Paths(pub(crate) Vec<Vec<Path>>);

impl Paths {
    pub(crate) fn has(&self, from: usize, to: usize) -> bool {
        self.0[from].binary_search_by_key(&to, |path| path.to).is_ok()
    }

    pub(crate) fn is_symmetric(&self, a: usize, b: usize) -> bool {
        self.has(a, b) && self.has(b, a)
    }
}

/// The loss from one router to another, if it is not the scenario's.
pub(crate) type Losses = BTreeMap<(usize, usize), Option<Share>>;

pub(crate) fn both_ways(pairs: impl IntoIterator<Item = (usize, usize)>) -> Losses {
    pairs.into_iter().flat_map(|(a, b)| [((a, b), None), ((b, a), None)]).collect()
}

pub(crate) struct Medium<'a> {
    scenario: &'a Scenario,
    random: Random,
    movers: Vec<Mover>,
    /// What the topology or the routers' places give.
    natural: Losses,
    /// What events have put in its place.
    imposed: Losses,
    /// Each router's side of a partition.
    sides: Vec<bool>,
    running: Vec<bool>,
}

impl<'a> Medium<'a> {
    pub(crate) fn new(scenario: &'a Scenario, mut random: Random) -> Result<Self, String> {
        /// Each link has two ends, so this makes a mean degree of 10.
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
        let (imposed, sides, running) = (Losses::new(), vec![false; count], vec![true; count]);
        Ok(Self { scenario, random, movers, natural, imposed, sides, running })
    }

    /// Moves the routers to where they are at `time`, and returns whether they will move again.
    pub(crate) fn advance(&mut self, time: Duration) -> Result<bool, String> {
        let Layout::Moving { model, range, until } = &self.scenario.topology.layout else {
            return Ok(false);
        };
        let movers = self.movers.iter_mut().enumerate();
        let points = movers.map(|(index, mover)| {
            mover.advance(model, index, time.as_secs_f64(), &mut self.random)
        });
        self.natural = both_ways(pairs_within(&Vec::from_iter(points), *range)?);
        Ok(time < *until)
    }

    pub(crate) fn apply(&mut self, happening: &Happening) {
        match *happening {
            Happening::Link { ends: [a, b], losses: [there, back] } => {
                self.imposed.extend([((a, b), there), ((b, a), back)])
            }
            Happening::Partition(ref apart) => {
                self.sides.fill(false);
                apart.iter().for_each(|router| self.sides[*router] = true);
            }
            Happening::Power { router, on } => self.running[router] = on,
        }
    }

    pub(crate) fn paths(&self) -> Result<Paths, String> {
        let mut paths = vec![Vec::new(); self.running.len()];
        let natural = self.natural.iter().filter(|(ends, _)| !self.imposed.contains_key(ends));
        for (&(from, to), loss) in natural.chain(&self.imposed) {
            let own = || self.natural.get(&(from, to))?.filter(|own| *own != Share::ALL);
            let loss = loss.or_else(own).unwrap_or(self.scenario.loss);
            if loss != Share::ALL
                && self.running[from]
                && self.running[to]
                && self.sides[from] == self.sides[to]
            {
                paths[from].push(Path { to, loss });
            }
        }
        paths.iter_mut().for_each(|paths| paths.sort_by_key(|path| path.to));
        let tuples: u64 = paths.iter().map(|paths| (paths.len() as u64).pow(2)).sum();
        if tuples > MAX_TWO_HOP as u64 { Err(too_dense()) } else { Ok(Paths(paths)) }
    }
}
