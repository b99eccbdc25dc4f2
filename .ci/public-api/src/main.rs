//! Prints the public items in the rustdoc JSON file that is named, one a line.
//!
//! Some additions break users too: a field or variant where users may name them all, and a trait
//! item with no default. So each such list is printed as one more line, which an addition changes.

use std::collections::BTreeSet;

use rustdoc_types::{Attribute, Crate, Id, Item, ItemEnum, StructKind, VariantKind};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let json = std::env::args().nth(1).ok_or("name a file of rustdoc JSON")?;
    let api = public_api::Builder::from_rustdoc_json(&json).omit_blanket_impls(true).build()?;
    print!("{api}");

    let library: Crate = serde_json::from_slice(&std::fs::read(&json)?)?;
    // The file also has items that users cannot name, such as the trait that seals another.
    let public = api.items().filter_map(|item| library.index.get(&item.id()));
    for line in BTreeSet::from_iter(public.flat_map(|item| closed_lists(&library, item))) {
        println!("{line}");
    }
    Ok(())
}

/// The lists of `item`, and of its variants, that must never grow.
fn closed_lists(library: &Crate, item: &Item) -> Vec<String> {
    let line = |label: String, members: Vec<Id>| {
        let names = Vec::from_iter(members.iter().map(|id| name(&library.index[id])));
        format!("{label}: {}", names.join(", ")).trim_end().to_string()
    };
    let mut lines = Vec::new();
    if let Some(members) = members(item).filter(|_| !matches!(item.inner, ItemEnum::Variant(_))) {
        lines.push(line(format!("exhaustive {}", name(item)), members));
    }
    match &item.inner {
        ItemEnum::Enum(all) => {
            for variant in all.variants.iter().map(|id| &library.index[id]) {
                if let Some(fields) = members(variant) {
                    lines.push(line(
                        format!("exhaustive {}::{}", name(item), name(variant)),
                        fields,
                    ));
                }
            }
        }
        ItemEnum::Trait(all) => {
            let required = all.items.iter().filter(|id| is_required(&library.index[*id]));
            lines.push(line(format!("required by {}", name(item)), required.copied().collect()));
        }
        _ => {}
    }
    lines
}

/// The fields or variants of an item, if users may rely on there being no others. The line that
/// lists a tuple variant has its fields already.
fn members(item: &Item) -> Option<Vec<Id>> {
    if item.attrs.contains(&Attribute::NonExhaustive) {
        return None;
    }
    match &item.inner {
        ItemEnum::Enum(all) => Some(all.variants.clone()),
        ItemEnum::Struct(all) => match &all.kind {
            StructKind::Plain { fields, has_stripped_fields } => {
                (!has_stripped_fields).then(|| fields.clone())
            }
            StructKind::Tuple(fields) => fields.iter().copied().collect(),
            StructKind::Unit => Some(Vec::new()),
        },
        ItemEnum::Variant(variant) => match &variant.kind {
            VariantKind::Struct { fields, .. } => Some(fields.clone()),
            VariantKind::Plain => Some(Vec::new()),
            VariantKind::Tuple(_) => None,
        },
        _ => None,
    }
}

fn is_required(item: &Item) -> bool {
    match &item.inner {
        ItemEnum::Function(function) => !function.has_body,
        ItemEnum::AssocConst { value, .. } => value.is_none(),
        _ => true,
    }
}

fn name(item: &Item) -> &str {
    item.name.as_deref().unwrap_or_default()
}
