//! Stands in for DLEP in a build without the feature `dlep`.
//!
//! Each modem counts as one that has failed, so that the node warns once.

use std::task::{Context, Poll};

use daemon_kit::Instant;
use nhdp_node::{LinkReport, LinkSource, Node};

use super::collector::Collector;

const ABSENT: &str = "this nhdpd was built without the feature dlep";

/// The modems that this build cannot ask.
#[derive(Default)]
pub(super) struct Modems {}

impl Collector for Modems {
    fn poll(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Pending
    }

    fn deadline(&self) -> Option<Instant> {
        None
    }

    fn collect(&mut self, now: Instant, node: &mut Node) -> Vec<LinkReport> {
        let interfaces = node.interfaces_with(LinkSource::Dlep);
        let indexes: Vec<u32> = interfaces.map(|interface| interface.index).collect();
        for index in indexes {
            node.handle_source_state(now, index, LinkSource::Dlep, Err(ABSENT.into()));
        }
        Vec::new()
    }
}
