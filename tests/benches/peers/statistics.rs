//! Medians and percentiles.

use anyhow::Result;

/// The value below which this share of `values` lies.
pub(crate) fn percentile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values
        .get((values.len() as f64 * share) as usize)
        .or(values.last())
        .copied()
        .unwrap_or(f64::NAN)
}

pub(crate) fn median_of(runs: usize, mut run: impl FnMut() -> Result<f64>) -> Result<f64> {
    Ok(percentile((0..runs).map(|_| run()).collect::<Result<_>>()?, 0.5))
}

/// The medians of figures that are taken in turns, so that a change in the machine's speed touches all alike.
pub(crate) fn in_turns<const N: usize>(
    rounds: usize,
    mut round: impl FnMut() -> Result<[f64; N]>,
) -> Result<[f64; N]> {
    let rounds = (0..rounds).map(|_| round()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|i| percentile(rounds.iter().map(|round| round[i]).collect(), 0.5)))
}
