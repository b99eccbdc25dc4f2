//! Compares the routers' tables with the truth.

mod breaks;
mod forwarding;
mod neighborhoods;
mod routes;
mod standings;
mod truth;

pub(crate) use neighborhoods::NeighborhoodJudge;
pub(crate) use routes::RouteJudge;
