//! Movement in ns-2's form, as BonnMotion's NSFile and ns-2's setdest write it. An error starts
//! with its line.

use crate::check_count;
use crate::movement::{Order, Track};

pub(super) fn parse(text: &str) -> Result<Vec<Track>, String> {
    let mut tracks = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        take(line, &mut tracks).map_err(|why| format!("{number}: {why}"))?;
    }
    check_count(tracks.len()).map_err(|why| format!("1: {why}"))?;
    tracks.iter_mut().for_each(|track| track.orders.sort_by(|a, b| a.time.total_cmp(&b.time)));
    Ok(tracks)
}

fn take(line: &str, tracks: &mut Vec<Track>) -> Result<(), String> {
    let line = line.split('#').next().unwrap_or_default().replace(['"', '\\'], " ");
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        [] | [_, "set", "Z_", _] => {}
        _ if line.contains("god_") => {}
        [node, "set", "X_", x] => track(tracks, node)?.start[0] = number(x)?,
        [node, "set", "Y_", y] => track(tracks, node)?.start[1] = number(y)?,
        ["$ns_", "at", time, node, "setdest", x, y, speed] => {
            let order =
                Order { time: number(time)?, to: [number(x)?, number(y)?], speed: number(speed)? };
            if order.time < 0.0 || order.speed < 0.0 {
                return Err("a time or a speed is negative".into());
            }
            track(tracks, node)?.orders.push(order);
        }
        _ => {
            return Err(
                "expected `$node_(N) set X_ …` or `$ns_ at TIME \"$node_(N) setdest X Y SPEED\"`"
                    .into(),
            );
        }
    }
    Ok(())
}

fn track<'a>(tracks: &'a mut Vec<Track>, word: &str) -> Result<&'a mut Track, String> {
    let index =
        word.strip_prefix("$node_(").and_then(|rest| rest.strip_suffix(')')?.parse::<usize>().ok());
    let index = index.ok_or(format!("{word:?} is not a node such as $node_(0)"))?;
    tracks.resize(check_count(index.saturating_add(1))?.max(tracks.len()), Track::default());
    Ok(&mut tracks[index])
}

fn number(word: &str) -> Result<f64, String> {
    word.parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or(format!("{word:?} is not a number"))
}
