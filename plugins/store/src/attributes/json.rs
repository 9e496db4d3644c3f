//! Attributes as probes and exports show them, and as users type them.

use bevy_abm::{Error, Json, prelude::*};

use super::Attributes;
use crate::{
    Collection, Handle, Items, Layout, NOBODY, ValueType, colour_word, word_cell, word_colour,
};

impl Attributes {
    /// A single value as JSON: an agent as its number, a cell as its coordinates, and none as `null`.
    pub fn word_to_json(&self, word: u64, ty: &ValueType) -> Json {
        match ty {
            ValueType::Number => f64::from_bits(word).into(),
            ValueType::Bool => (word != 0).into(),
            ValueType::Text => self.layout.texts.get(word as usize).cloned().into(),
            ValueType::Colour => word_colour(word).to_string().into(),
            ValueType::Cell if word != NOBODY => {
                let cell = word_cell(word).as_uvec2();
                match self.layer_height {
                    Some(height) => vec![cell.x, cell.y % height, cell.y / height].into(),
                    None => vec![cell.x, cell.y].into(),
                }
            }
            ValueType::Agent => self.id(word).map(Id::number).into(),
            _ => Json::Null,
        }
    }

    /// A list, a map or a string as JSON.
    pub fn collection_to_json(&self, items: &Items, ty: &ValueType) -> Json {
        let words = items.words.iter().map(|&word| self.word_to_json(word, ty.item()));
        let values =
            words.chain(items.nested.iter().map(|inner| self.collection_to_json(inner, ty.item())));
        match ty {
            ValueType::String => items.to_text().into(),
            ValueType::Map(key, _) => {
                let name = |&word: &u64| match self.word_to_json(word, key) {
                    Json::String(text) => text,
                    Json::Number(number) if number.is_f64() => f64::from_bits(word).to_string(),
                    other => other.to_string(),
                };
                // The dead have no number, and would all share one key.
                let is_there = |&word: &u64| **key != ValueType::Agent || self.is_alive(word);
                let entries = items.keys.iter().zip(values).filter(|(word, _)| is_there(word));
                entries.map(|(word, value)| (name(word), value)).collect()
            }
            _ => values.collect(),
        }
    }

    pub(super) fn to_json(&self, handle: Handle) -> Json {
        let own = self.columns_of(handle).map(|(column, name, ty)| match ty.is_collection() {
            true => (name, self.collection_to_json(self.collection(handle, column), ty)),
            false => (name, self.word_to_json(self.word(handle, column), ty)),
        });
        let kind = &*self.layout.kinds[self.kind_of(handle)].name;
        [("kind", kind.into())].into_iter().chain(own).collect()
    }

    /// Changes all that differs in `shown`, or nothing.
    pub(super) fn set_from_json(&mut self, handle: Handle, shown: &Json) -> Result<(), Error> {
        let before = self.to_json(handle);
        let mut words = Vec::new();
        let mut collections = Vec::new();
        for (name, value) in
            shown.as_object().into_iter().flatten().filter(|&(name, value)| before[name] != *value)
        {
            let unfit = || Error::input(format!("`{name}` cannot be set to {value}"));
            let (column, _, ty) =
                self.columns_of(handle).find(|(_, own, _)| own == name).ok_or_else(unfit)?;
            match ty.is_collection() {
                true => collections
                    .push((column, self.layout.collection_from_json(value, ty).ok_or_else(unfit)?)),
                false => {
                    words.push((column, self.layout.word_from_json(value, ty).ok_or_else(unfit)?))
                }
            }
        }
        words.into_iter().for_each(|(column, word)| self.set_word(handle, column, word));
        collections
            .into_iter()
            .for_each(|(column, new)| *self.collection_mut(handle, column) = new);
        Ok(())
    }
}

impl Layout {
    /// `None` if the value has another type, or is a cell, an agent or an unknown text.
    pub fn word_from_json(&self, value: &Json, ty: &ValueType) -> Option<u64> {
        match ty {
            ValueType::Number => value.as_f64().map(f64::to_bits),
            ValueType::Bool => value.as_bool().map(u64::from),
            ValueType::Text => {
                self.texts.iter().position(|text| value == text).map(|nth| nth as u64)
            }
            ValueType::Colour => value.as_str()?.parse().ok().map(colour_word),
            // Only rules know which cells there are, and which kinds a variable may refer to.
            _ => None,
        }
    }

    /// `None` if the value has another type, or holds cells, agents or a text that is not among the `texts`.
    pub fn collection_from_json(&self, value: &Json, ty: &ValueType) -> Option<Collection> {
        let mut items = Items::default();
        let values: Vec<_> = match ty {
            ValueType::String => return value.as_str().map(Collection::of_text),
            ValueType::Map(key, _) => {
                for name in value.as_object()?.keys() {
                    let word = match **key {
                        ValueType::Number => name
                            .parse()
                            .ok()
                            .filter(|x: &f64| x.is_finite())
                            .map(|x| (x + 0.0).to_bits()),
                        ValueType::Bool => name.parse::<bool>().ok().map(u64::from),
                        _ => self.word_from_json(&name.as_str().into(), key),
                    };
                    items.keys.insert(word?).then_some(())?;
                }
                value.as_object()?.values().collect()
            }
            _ => value.as_array()?.iter().collect(),
        };
        for value in values {
            match ty.item() {
                item if item.is_collection() => {
                    items.nested.push(self.collection_from_json(value, item)?)
                }
                ValueType::Number if value.is_null() => items.words.push(f64::NAN.to_bits()),
                item => items.words.push(self.word_from_json(value, item)?),
            }
        }
        Some(items.into())
    }
}
