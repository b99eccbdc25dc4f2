//! The values that one source, such as a section of a file, gives to keys.

use std::any::Any;
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::Serialize;

/// The name of a setting whose value is a `T`. [`section!`](crate::section) makes these.
#[derive(Clone, Copy)]
pub struct Key<T> {
    /// The key as a file spells it.
    pub name: &'static str,
    kind: PhantomData<T>,
}

impl<T> Key<T> {
    #[doc(hidden)]
    pub const fn named(name: &'static str) -> Self {
        Self { name, kind: PhantomData }
    }
}

/// What a setting can hold.
pub trait Value: Any + Send + Sync {
    fn to_toml(&self) -> Option<toml::Value>;
}

impl<T: Any + Send + Sync + Serialize> Value for T {
    fn to_toml(&self) -> Option<toml::Value> {
        toml::Value::try_from(self).ok()
    }
}

/// Values for some keys. They may be of several sections, since no two sections share a key.
#[derive(Clone, Default)]
pub struct Values {
    by_name: BTreeMap<&'static str, Arc<dyn Value>>,
}

impl Values {
    /// The value of a key, if it has one here.
    pub fn get<T: Value + Clone>(&self, key: Key<T>) -> Option<T> {
        let value: &dyn Any = self.by_name.get(key.name)?.as_ref();
        value.downcast_ref().cloned()
    }

    /// Gives a key a value. `None` changes nothing.
    pub fn set<T: Value>(&mut self, key: Key<T>, value: impl Into<Option<T>>) {
        if let Some(value) = value.into() {
            self.insert(key.name, Arc::new(value));
        }
    }

    pub(super) fn insert(&mut self, name: &'static str, value: Arc<dyn Value>) {
        self.by_name.insert(name, value);
    }

    /// Adds the values of `other`, in place of any that their keys have here.
    pub fn extend(&mut self, other: Self) {
        self.by_name.extend(other.by_name);
    }

    /// Whether the key with this name has a value here.
    pub fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// The names of the keys that have a value here.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.by_name.keys().copied()
    }

    /// Whether no key has a value here.
    pub fn is_empty(&self) -> bool {
        self.by_name.is_empty()
    }

    /// These values, and those of `base` for the keys that have none here.
    #[must_use]
    pub fn over(&self, base: &Self) -> Self {
        let mut all = base.clone();
        all.extend(self.clone());
        all
    }

    /// The values of the keys that are `wanted`.
    #[must_use]
    pub fn keeping(&self, wanted: impl Fn(&str) -> bool) -> Self {
        let mut kept = self.clone();
        kept.by_name.retain(|name, _| wanted(name));
        kept
    }

    /// The value of the key with this name as it goes into a file, with any secret masked.
    pub fn toml(&self, name: &str) -> Option<toml::Value> {
        self.by_name.get(name)?.to_toml()
    }

    /// The keys that have a value here, and another value or none in `other`.
    pub fn differing_from<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'static str> {
        self.names().filter(|name| self.toml(name) != other.toml(name))
    }
}

impl PartialEq for Values {
    fn eq(&self, other: &Self) -> bool {
        self.by_name.len() == other.by_name.len() && self.differing_from(other).next().is_none()
    }
}
