//! The quality of a link, kept while its tuple does not exist (§14.3).

use crate::loss::Loss;
use crate::sequence::Series;
use crate::{Link, Quality};

/// What is remembered of a link that has gone. A rejected link expires within L_HOLD_TIME, and
/// without this it would come straight back at INITIAL_QUALITY.
#[derive(Clone, Copy, Debug)]
pub(crate) struct QualityHistory {
    pub(crate) quality: Quality,
    pub(crate) is_measured: bool,
    pub(crate) usable: bool,
    pub(crate) loss: Loss,
    pub(crate) series: Series,
}

impl QualityHistory {
    pub(crate) fn of<A>(link: &Link<A>) -> Self {
        let Link { quality, is_measured, loss, series, .. } = *link;
        Self { quality, is_measured, usable: !link.pending && !link.lost, loss, series }
    }

    pub(crate) fn of_quality(quality: Quality, usable: bool) -> Self {
        Self {
            quality,
            is_measured: false,
            usable,
            loss: Loss::default(),
            series: Series::default(),
        }
    }
}
