//! Answers requests to read (RFC 3416 §4.2.1 to §4.2.3).

use crate::wire::encoded_len;
use crate::{Mib, Value, VarBind};

/// Variable bindings that must fit in a given number of octets.
struct Answer {
    variables: Vec<VarBind>,
    room: usize,
}

impl Answer {
    fn push(&mut self, variable: VarBind) -> Option<()> {
        self.room = self.room.checked_sub(encoded_len(&variable))?;
        self.variables.push(variable);
        Some(())
    }
}

/// `None` if the answer needs more than `room` octets.
pub(crate) fn get(mib: &dyn Mib, asked: &[VarBind], room: usize) -> Option<Vec<VarBind>> {
    each(asked, room, |name| VarBind { name: name.to_vec(), value: mib.get(name) })
}

/// `None` if the answer needs more than `room` octets.
pub(crate) fn get_next(mib: &dyn Mib, asked: &[VarBind], room: usize) -> Option<Vec<VarBind>> {
    each(asked, room, |name| successor(mib, name))
}

/// As much of the answer as fits in `room` octets, which so bounds the work too.
pub(crate) fn get_bulk(
    mib: &dyn Mib,
    asked: &[VarBind],
    non_repeaters: usize,
    max_repetitions: usize,
    room: usize,
) -> Vec<VarBind> {
    let mut answer = Answer { variables: Vec::new(), room };
    let (once, repeated) = asked.split_at(non_repeaters.min(asked.len()));
    let mut fill = || {
        once.iter().try_for_each(|variable| answer.push(successor(mib, &variable.name)))?;
        for repetition in 0..max_repetitions {
            let start = answer.variables.len();
            for (i, first) in repeated.iter().enumerate() {
                let previous = if repetition == 0 {
                    first
                } else {
                    &answer.variables[start - repeated.len() + i]
                };
                answer.push(successor(mib, &previous.name))?;
            }
            if answer.variables[start..]
                .iter()
                .all(|variable| variable.value == Value::EndOfMibView)
            {
                break;
            }
        }
        Some(())
    };
    fill();
    answer.variables
}

fn each(asked: &[VarBind], room: usize, read: impl Fn(&[u32]) -> VarBind) -> Option<Vec<VarBind>> {
    let mut answer = Answer { variables: Vec::new(), room };
    asked.iter().try_for_each(|variable| answer.push(read(&variable.name)))?;
    Some(answer.variables)
}

fn successor(mib: &dyn Mib, name: &[u32]) -> VarBind {
    mib.next(name).unwrap_or_else(|| VarBind { name: name.to_vec(), value: Value::EndOfMibView })
}
