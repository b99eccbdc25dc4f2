//! The metric that is made for delivery: [`LinkMetric::Auto`](crate::LinkMetric::Auto).
//!
//! A `gauge` for each link gathers the evidence: the `loss` of its packets, the `signal` that a
//! radio reports, and the `silence` of a neighbor that should have spoken. `cost` makes a metric of
//! that.

mod cost;
mod gauge;
mod loss;
mod signal;
mod silence;

pub use cost::{Cost, Doubt};
pub(crate) use gauge::Gauge;
pub(crate) use silence::hellos_to_outlast;
