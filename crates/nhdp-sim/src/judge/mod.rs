//! Compares the routers' tables with the truth.

mod breaks;
mod forwarding;
mod neighborhoods;
mod panel;
mod routes;
mod standings;
mod truth;

pub(crate) use panel::Judges;
pub(crate) use routes::RouteJudge;
