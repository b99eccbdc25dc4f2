//! What `nhdpctl set` and `unset` do to the saved values.

use daemon_kit::{Declaration, Fault, Sections, Values};

use super::layers::Store;
use super::schema::Scope;

/// Keys and values as a command has them.
pub(crate) type Pairs = [(String, String)];

impl Store {
    /// The key that a command names. A command that names an interface can name only its keys.
    fn find(
        &self,
        typed: &str,
        names_interface: bool,
    ) -> Result<(&'static Declaration, Scope), String> {
        let (key, scope) = self.schema.find(typed)?;
        if names_interface && scope == Scope::Global {
            return Err(format!("{} is for the whole router: leave the interface out", key.name));
        }
        Ok((key, scope))
    }

    /// Saves the values of a command. The keys of an interface apply to each of `interfaces`, which
    /// is the one that the command names, or else all.
    pub(crate) fn set(
        &mut self,
        interfaces: &[String],
        names_interface: bool,
        pairs: &Pairs,
    ) -> Result<(), String> {
        let mut new_global = Values::default();
        let mut new_per_interface = Values::default();
        let mut named = Vec::new();
        for (typed, text) in pairs {
            let (key, scope) = self.find(typed, names_interface)?;
            match scope {
                Scope::Global => key.read_typed(text, &mut new_global)?,
                Scope::Interface => key.read_typed(text, &mut new_per_interface)?,
            }
            named.push(key.name);
        }
        if !new_per_interface.is_empty() && interfaces.is_empty() {
            return Err("no interface is configured: name one before the keys".into());
        }

        let global = self.schema.global.after_set(&new_global, &self.given(), &self.file.global);
        self.save(&global, &named);
        for name in interfaces {
            let given = self.given_for(name);
            let configured = self.configured(name);
            let values = self.schema.interface.after_set(&new_per_interface, &given, &configured);
            self.schema.interface.check(&values).map_err(|fault| blame(name, fault))?;
            self.save_for(name, &values, &named);
        }
        self.check_change()
    }

    /// Checks every constraint after a change that no line of a file is to blame for.
    pub(crate) fn check_change(&self) -> Result<(), String> {
        self.schema.global.check(&self.given()).map_err(|fault| fault.message)?;
        for name in self.names_to_check() {
            self.check_interface(name).map_err(|fault| blame(name, fault))?;
        }
        Ok(())
    }

    /// Saves the `named` global keys and their groups, with these `values`.
    pub(crate) fn save(&mut self, values: &Values, named: &[&str]) {
        self.saved.global.extend(self.schema.global.to_save(values, named));
    }

    /// Saves the `named` keys of an interface and their groups, with these `values`.
    pub(crate) fn save_for(&mut self, name: &str, values: &Values, named: &[&str]) {
        let to_save = self.schema.interface.to_save(values, named);
        if !to_save.is_empty() {
            self.saved.interface.entry(name.into()).or_default().extend(to_save);
        }
    }

    /// Drops what is saved for the `typed` keys and their groups, on one interface or everywhere.
    /// With no keys it drops everything there, rows of the MIB included.
    pub(crate) fn unset(
        &mut self,
        interface: Option<&str>,
        typed: &[String],
    ) -> Result<(), String> {
        let mut named = Vec::new();
        for typed in typed {
            let (key, _scope) = self.find(typed, interface.is_some())?;
            named.push(key.name);
        }
        let is_meant = |name: &str| interface.is_none_or(|only| only == name);

        if interface.is_none() {
            drop_keys(&mut self.saved.global, self.schema.global, &named);
        }
        for (name, saved) in &mut self.saved.interface {
            if is_meant(name) {
                drop_keys(saved, self.schema.interface, &named);
            }
        }
        self.saved.interface.retain(|_, saved| !saved.is_empty());
        if named.is_empty() {
            self.rows.retain(|name, _| !is_meant(name));
        }
        self.check_change()
    }
}

/// Drops the `named` keys and their groups, or all keys if none is named.
fn drop_keys(saved: &mut Values, sections: Sections, named: &[&str]) {
    *saved = saved.keeping(|key| !named.is_empty() && !sections.is_grouped_with(key, named));
}

fn blame(interface: &str, fault: Fault) -> String {
    let place = if interface == Store::DEFAULTS { "[defaults]" } else { interface };
    format!("{}: {}", place.escape_debug(), fault.message)
}
