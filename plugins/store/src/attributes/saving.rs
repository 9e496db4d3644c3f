//! Attributes in checkpoints. Agents are saved by number, as handles differ between runs.

use std::{fmt, sync::Arc};

use bevy_abm::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Attributes;
use crate::{Collection, Items, Layout, NOBODY, ValueType};

/// For each kind its agents, and their own columns one agent after another.
type Kinds = Vec<(Vec<Id>, Vec<u64>)>;

/// What the first format lacks. One more entry in `Kinds` than there are kinds says that it follows.
#[derive(Default, Serialize, Deserialize)]
struct Extension {
    layer_height: Option<u32>,
    shared: Vec<(ValueType, Vec<u64>)>,
}

impl Attributes {
    /// Appends a collection to `saved`, as words that mean the same in another process.
    pub fn save(&self, items: &Items, ty: &ValueType, saved: &mut Vec<u64>) {
        saved.push(items.len() as u64);
        if let ValueType::Map(key, _) = ty {
            saved.extend(items.keys.iter().map(|&word| self.saved_word(word, key)));
        }
        saved.extend(items.words.iter().map(|&word| self.saved_word(word, ty.item())));
        items.nested.iter().for_each(|inner| self.save(inner, ty.item(), saved));
    }

    /// The inverse of [`Attributes::save`]; `None` if the words run out.
    pub fn restore(
        &self,
        ty: &ValueType,
        saved: &mut impl Iterator<Item = u64>,
    ) -> Option<Collection> {
        let len = saved.next()?;
        let mut items = Items::default();
        if let ValueType::Map(key, _) = ty {
            for nth in 0..len {
                let word = self.restored_word(saved.next()?, key);
                // The keys of the dead keep their places, each as a handle that no agent has.
                let is_dead = **key == ValueType::Agent && word == NOBODY;
                items
                    .keys
                    .insert(if is_dead { nth << 32 | u64::from(u32::MAX) } else { word })
                    .then_some(())?;
            }
        }
        for _ in 0..len {
            match ty.item() {
                item if item.is_collection() => items.nested.push(self.restore(item, saved)?),
                item => items.words.push(self.restored_word(saved.next()?, item)),
            }
        }
        Some(items.into())
    }

    fn saved_word(&self, word: u64, ty: &ValueType) -> u64 {
        match ty {
            ValueType::Agent => self.id(word).map_or(0, |id| id.number() + 1),
            // Processors differ in the sign of the NaN that they make.
            ValueType::Number if f64::from_bits(word).is_nan() => f64::NAN.to_bits().swap_bytes(),
            // Swapped, as round numbers end in zeros and postcard drops leading ones.
            ValueType::Number => word.swap_bytes(),
            _ => word,
        }
    }

    fn restored_word(&self, word: u64, ty: &ValueType) -> u64 {
        match ty {
            ValueType::Agent => {
                word.checked_sub(1).and_then(|number| self.with_number(number)).unwrap_or(NOBODY)
            }
            ValueType::Number => word.swap_bytes(),
            _ => word,
        }
    }

    fn from_saved(layout: Arc<Layout>, kinds: Kinds, extension: Extension) -> Option<Self> {
        let mut all = Self::new(layout.clone());
        all.layer_height = extension.layer_height;
        let kinds = kinds.get(..layout.kinds.len())?;
        // All are added first, as any may refer to any other.
        for (kind, (ids, _)) in kinds.iter().enumerate() {
            for &id in ids {
                all.add(id, kind);
            }
        }
        for ((ids, words), kind) in kinds.iter().zip(&layout.kinds) {
            let words = &mut words.iter().copied();
            for handle in ids.iter().map(|&id| Self::handle(id)) {
                for &column in &kind.columns {
                    match &layout.columns.get(column)?.1 {
                        ty if ty.is_collection() => {
                            *all.collection_mut(handle, column) = all.restore(ty, words)?
                        }
                        ty => all.set_word(handle, column, all.restored_word(words.next()?, ty)),
                    }
                }
            }
        }
        for (ty, words) in extension.shared {
            let collection = all.restore(&ty, &mut words.into_iter())?;
            all.shared.push((ty, collection));
        }
        Some(all)
    }
}

impl Serialize for Attributes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let members = |kind| {
            let mut words = Vec::new();
            for handle in self.of_kind(kind) {
                for (column, _, ty) in self.columns_of(handle) {
                    match ty.is_collection() {
                        true => self.save(self.collection(handle, column), ty, &mut words),
                        false => words.push(self.saved_word(self.word(handle, column), ty)),
                    }
                }
            }
            (self.of_kind(kind).filter_map(|handle| self.id(handle)).collect(), words)
        };
        let mut kinds: Kinds = (0..self.by_kind.len()).map(members).collect();
        if self.shared.is_empty() && self.layer_height.is_none() {
            return (&*self.layout, kinds).serialize(serializer);
        }
        kinds.push(Default::default());
        let shared = self.shared.iter().map(|(ty, collection)| {
            let mut words = Vec::new();
            self.save(collection, ty, &mut words);
            (ty.clone(), words)
        });
        let extension = Extension { layer_height: self.layer_height, shared: shared.collect() };
        (&*self.layout, kinds, extension).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Attributes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_tuple(3, Parts)
    }
}

struct Parts;

impl<'de> de::Visitor<'de> for Parts {
    type Value = Attributes;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a layout and its agents")
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut parts: A) -> Result<Attributes, A::Error> {
        let missing = || de::Error::custom("attributes are missing");
        let layout: Layout = parts.next_element()?.ok_or_else(missing)?;
        let kinds: Kinds = parts.next_element()?.ok_or_else(missing)?;
        let extension = match kinds.len() > layout.kinds.len() {
            true => parts.next_element()?.ok_or_else(missing)?,
            false => Extension::default(),
        };
        Attributes::from_saved(Arc::new(layout), kinds, extension).ok_or_else(missing)
    }
}
