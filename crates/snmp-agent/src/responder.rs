//! Answers requests to read (RFC 3416 §4.2.1 to §4.2.3, RFC 2741 §7.2.3).

use crate::wire::encoded_len;
use crate::{Mib, Oid, Value, VarBind};

/// What to do with each name of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Read {
    Get,
    Next,
    Bulk { non_repeaters: usize, max_repetitions: usize },
}

/// Where to look for a variable. SNMP gives only a start; AgentX may give the rest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Search {
    pub(crate) start: Oid,
    pub(crate) includes_start: bool,
    /// The name before which the search ends. It is empty if there is no end.
    pub(crate) end: Oid,
}

impl Search {
    fn first(&self, mib: &dyn Mib) -> VarBind {
        match self
            .includes_start
            .then(|| mib.get(&self.start))
            .filter(|value| !value.is_exception())
        {
            Some(value) => VarBind { name: self.start.clone(), value },
            None => self.after(mib, &self.start),
        }
    }

    fn after(&self, mib: &dyn Mib, name: &[u32]) -> VarBind {
        let next = mib.next(name).filter(|next| self.end.is_empty() || next.name < self.end);
        next.unwrap_or_else(|| VarBind { name: name.to_vec(), value: Value::EndOfMibView })
    }
}

/// Variable bindings that must fit in a given number of octets, which so bounds the work too.
struct Answer {
    variables: Vec<VarBind>,
    room: usize,
}

/// Answers `searches` from `mib`. Returns `None` if the answer needs more than `room` octets,
/// except that a GETBULK's answer is cut short.
pub(crate) fn read(
    mib: &dyn Mib,
    read: Read,
    searches: &[Search],
    room: usize,
) -> Option<Vec<VarBind>> {
    let mut answer = Answer { variables: Vec::new(), room };
    match read {
        Read::Get => searches.iter().try_for_each(|s| {
            answer.push(VarBind { name: s.start.clone(), value: mib.get(&s.start) })
        })?,
        Read::Next => answer.push_firsts(mib, searches)?,
        Read::Bulk { non_repeaters, max_repetitions } => {
            let (once, repeated) = searches.split_at(non_repeaters.min(searches.len()));
            answer
                .push_firsts(mib, once)
                .and_then(|()| answer.push_repetitions(mib, repeated, max_repetitions));
        }
    }
    Some(answer.variables)
}

impl Answer {
    fn push(&mut self, variable: VarBind) -> Option<()> {
        self.room = self.room.checked_sub(encoded_len(&variable))?;
        self.variables.push(variable);
        Some(())
    }

    fn push_firsts(&mut self, mib: &dyn Mib, searches: &[Search]) -> Option<()> {
        searches.iter().try_for_each(|search| self.push(search.first(mib)))
    }

    fn push_repetitions(&mut self, mib: &dyn Mib, searches: &[Search], count: usize) -> Option<()> {
        if count > 0 {
            self.push_firsts(mib, searches)?;
        }
        for _ in 1..count {
            let last = self.variables.len() - searches.len();
            if self.variables[last..].iter().all(|variable| variable.value == Value::EndOfMibView) {
                break;
            }
            for (i, search) in searches.iter().enumerate() {
                self.push(search.after(mib, &self.variables[last + i].name))?;
            }
        }
        Some(())
    }
}
