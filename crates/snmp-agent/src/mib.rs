//! What an agent serves.

use crate::{Value, VarBind};

/// Variables in lexicographic order, as they are at one moment.
pub trait Mib {
    /// The value of a variable, or [`Value::NoSuchObject`] or [`Value::NoSuchInstance`].
    fn get(&self, name: &[u32]) -> Value;

    /// The first variable whose name comes after `after`, which may be any OID at all.
    fn next(&self, after: &[u32]) -> Option<VarBind>;
}

impl<M: Mib + ?Sized> Mib for &M {
    fn get(&self, name: &[u32]) -> Value {
        (**self).get(name)
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        (**self).next(after)
    }
}

/// Two MIBs with no object in common, as one.
impl<A: Mib, B: Mib> Mib for (A, B) {
    fn get(&self, name: &[u32]) -> Value {
        match self.0.get(name) {
            Value::NoSuchObject => self.1.get(name),
            value => value,
        }
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        [self.0.next(after), self.1.next(after)]
            .into_iter()
            .flatten()
            .min_by(|a, b| a.name.cmp(&b.name))
    }
}
