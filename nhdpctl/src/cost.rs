//! Why a link costs what it does, in words.

use nhdp_node::control::{Doubt, LinkCost, LinkRow};

use crate::loss::percent;
use crate::show::bit_rate;

/// What makes a link dearer than a clean one, in a few words, if anything does.
pub(crate) fn brief(cost: &LinkCost) -> Option<String> {
    match cost.doubt {
        Some(Doubt::Silent) => Some("silent".into()),
        Some(Doubt::Unanswered) => Some("no answer".into()),
        Some(Doubt::FramesFail) => Some("frames fail".into()),
        None if cost.expected_loss > cost.loss => Some("weak signal".into()),
        None if cost.loss > 0.0 => Some(format!("{} loss", percent(cost.loss.into()))),
        None => None,
    }
}

/// The parts of a link's metrics, as sentences, if it has the default metric.
pub(crate) fn in_full(link: &LinkRow) -> Option<String> {
    let metrics = link.metrics?;
    let cost = metrics.cost?;
    let metric_in = metrics.metric_in?;
    if let Some(doubt) = cost.doubt {
        let why = match doubt {
            Doubt::Silent => "its HELLOs are overdue",
            Doubt::Unanswered => "it answers no probe",
            Doubt::FramesFail => "our frames to it fail",
        };
        return Some(format!(
            "It has the highest metric, as {why}. Routes use it only where there is no other way."
        ));
    }
    let rate = bit_rate(cost.bit_rate);
    let mut text = format!("Its metric to us is {metric_in}: {} for {rate}", cost.airtime);
    let more = metric_in.saturating_sub(cost.airtime);
    if cost.expected_loss > cost.loss {
        let loss = percent(cost.expected_loss.into());
        text +=
            &format!(", and {more} for a signal that is weak or falling, as if {loss} were lost.");
    } else if cost.loss > 0.0 {
        text += &format!(", and {more} for a loss of {}.", percent(cost.loss.into()));
    } else {
        text += ", with nothing for loss.";
    }
    match (cost.reported_out, metrics.metric_out) {
        (Some(reported), Some(out)) if out > reported => {
            text += &format!(" From us it reports {reported}, which we raise to {out} likewise.");
        }
        (Some(reported), _) => text += &format!(" From us it reports {reported}."),
        (None, _) => {}
    }
    Some(text)
}
