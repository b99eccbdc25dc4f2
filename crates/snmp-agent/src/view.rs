//! MIB views (RFC 3415 §2.4).

use crate::{Mib, Value, VarBind};

/// A set of OIDs, made of subtrees that are included or excluded. It starts empty.
///
/// The longest subtree that an OID is in decides. A `None` in a subtree matches any number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct View {
    families: Vec<(Vec<Option<u32>>, bool)>,
}

impl View {
    /// The view of everything.
    pub fn all() -> Self {
        Self::default().including([])
    }

    /// Adds a subtree to the view.
    #[must_use]
    pub fn including(mut self, subtree: impl Into<Vec<Option<u32>>>) -> Self {
        self.families.push((subtree.into(), true));
        self
    }

    /// Takes a subtree out of the view.
    #[must_use]
    pub fn excluding(mut self, subtree: impl Into<Vec<Option<u32>>>) -> Self {
        self.families.push((subtree.into(), false));
        self
    }

    pub(crate) fn contains(&self, name: &[u32]) -> bool {
        let matching = self
            .families
            .iter()
            .filter(|(subtree, _)| subtree.len() <= name.len() && agree(subtree, name));
        matching
            .max_by_key(|(subtree, included)| (subtree.len(), subtree, !included))
            .is_some_and(|(_, included)| *included)
    }

    /// The shortest start of `name` under which every OID is in the view, or none is.
    fn settled<'a>(&self, name: &'a [u32]) -> Option<&'a [u32]> {
        let is_open = |start: &[u32]| {
            self.families
                .iter()
                .any(|(subtree, _)| subtree.len() > start.len() && agree(subtree, start))
        };
        (0..=name.len()).map(|len| &name[..len]).find(|start| !is_open(start))
    }
}

fn agree(subtree: &[Option<u32>], name: &[u32]) -> bool {
    subtree.iter().zip(name).all(|(wanted, number)| wanted.is_none_or(|wanted| wanted == *number))
}

/// The part of a MIB that is in a view.
pub(crate) struct Restricted<'a, M> {
    pub(crate) mib: M,
    pub(crate) view: &'a View,
}

impl<M: Mib> Mib for Restricted<'_, M> {
    fn get(&self, name: &[u32]) -> Value {
        if self.view.contains(name) { self.mib.get(name) } else { Value::NoSuchObject }
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        let mut next = self.mib.next(after)?;
        while !self.view.contains(&next.name) {
            // A hidden table is jumped over, so that its size costs nothing.
            let past = match self.view.settled(&next.name) {
                Some([]) => return None,
                Some(hidden) => [hidden, &[u32::MAX]].concat().max(next.name),
                None => next.name,
            };
            next = self.mib.next(&past)?;
        }
        Some(next)
    }
}
