//! Where the routers are: by random waypoint, or by a trace.

use rand::RngExt;

use crate::geometry::{Point, distance, random_point};
use crate::random::Random;

/// How the routers move. Distances are in metres, and times in seconds.
#[derive(Clone, Debug)]
pub(crate) enum Model {
    Waypoint { area: Point, speed: [f64; 2], pause: f64 },
    Trace(Vec<Track>),
}

/// One router's movement in a trace.
#[derive(Clone, Debug, Default)]
pub(crate) struct Track {
    pub(crate) start: Point,
    /// The router's orders, by time.
    pub(crate) orders: Vec<Order>,
}

impl Track {
    /// The time at which the router comes to rest for good. A last leg counts for at most an hour,
    /// since ns-2's setdest gives speeds so low that it would take weeks.
    pub(crate) fn end(&self) -> f64 {
        const LONGEST_LEG: f64 = 3600.0;
        let mut mover = Mover::standing(self.start);
        for order in &self.orders {
            mover.obey(*order);
        }
        let Order { time, to, speed } = mover.order;
        let leg = if speed > 0.0 { distance(mover.from, to) / speed } else { 0.0 };
        (time + leg.min(LONGEST_LEG)).max(0.0)
    }
}

/// An order to head for `to`, from `time` on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Order {
    pub(crate) time: f64,
    pub(crate) to: Point,
    pub(crate) speed: f64,
}

/// A router on its way, from where it was when it got its latest order.
pub(crate) struct Mover {
    from: Point,
    order: Order,
    /// How many orders of its track it has been given.
    given: usize,
}

impl Mover {
    pub(crate) fn new(model: &Model, index: usize, random: &mut Random) -> Self {
        Self::standing(match model {
            Model::Waypoint { area, .. } => random_point(*area, random),
            Model::Trace(tracks) => tracks[index].start,
        })
    }

    fn standing(from: Point) -> Self {
        Self { from, order: Order { time: f64::NEG_INFINITY, to: from, speed: 1.0 }, given: 0 }
    }

    /// Moves the router with this index on to `time`, which never goes back, and returns its place.
    pub(crate) fn advance(
        &mut self,
        model: &Model,
        index: usize,
        time: f64,
        random: &mut Random,
    ) -> Point {
        match model {
            Model::Waypoint { area, speed: [slowest, fastest], pause } => {
                let travel = distance(self.from, self.order.to) / self.order.speed;
                if self.order.time + travel + pause <= time {
                    let speed = slowest + (fastest - slowest) * random.random::<f64>();
                    self.obey(Order { time, to: random_point(*area, random), speed });
                }
            }
            Model::Trace(tracks) => {
                let orders = &tracks[index].orders[self.given..];
                for order in orders.iter().take_while(|order| order.time <= time) {
                    self.obey(*order);
                    self.given += 1;
                }
            }
        }
        self.at(time)
    }

    fn obey(&mut self, order: Order) {
        self.from = self.at(order.time);
        self.order = order;
    }

    fn at(&self, time: f64) -> Point {
        let Order { time: start, to, speed } = self.order;
        let gone = (time - start) * speed;
        let whole = distance(self.from, to);
        if gone >= whole {
            return to;
        }
        [0, 1].map(|axis| self.from[axis] + (to[axis] - self.from[axis]) * gone / whole)
    }
}
