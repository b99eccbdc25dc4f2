//! A build without the feature `dlep` treats each modem as one that has failed, so that the node warns once.

use std::task::{Context, Poll};

use daemon_kit::Instant;
use nhdp_node::{LinkReport, Node, RadioKind};

const ABSENT: &str = "this nhdpd was built without the feature dlep";

#[derive(Default)]
pub(crate) struct Modems;

impl Modems {
    pub(crate) fn poll(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Pending
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        None
    }

    pub(crate) fn follow(&mut self, now: Instant, node: &mut Node) -> Vec<LinkReport> {
        let modems = node.radios().iter().filter(|radio| matches!(radio.kind, RadioKind::Dlep(_)));
        for index in Vec::from_iter(modems.map(|radio| radio.index)) {
            node.handle_radio_state(now, index, Err(ABSENT.into()));
        }
        Vec::new()
    }

    pub(crate) fn shut_down(&mut self, _: Instant) {}
}
