//! The variables of observers, and how checkpoints hold them.

use std::collections::BTreeMap;

use bevy_abm::prelude::*;
use bevy_abm_store::{Collection, Items};
use serde::{Deserialize, Serialize};

use super::state::Owned;

/// Observers' variables, of an agent or of none. One that is absent still has its first value.
pub(crate) type ObserverState = Notebook;

/// Checkpoints know [`ObserverState`] by this name.
#[derive(Resource, Clone, Default, Serialize, Deserialize)]
#[serde(from = "Words", into = "Words")]
pub(crate) struct Notebook {
    pub(super) values: BTreeMap<Owned, u64>,
    pub(super) collections: BTreeMap<Owned, Collection>,
}

/// The saved form, which has only words. Each word of a collection has a key of its own, whose
/// upper bits count them from 1.
#[derive(Serialize, Deserialize)]
struct Words(BTreeMap<(Option<Id>, u64), u64>);

const VARIABLE_BITS: u32 = 24;

fn flatten(items: &Items, words: &mut Vec<u64>) {
    words.extend([items.keys.len(), items.words.len(), items.nested.len()].map(|len| len as u64));
    words.extend(items.keys.iter().chain(&items.words));
    items.nested.iter().for_each(|inner| flatten(inner, words));
}

fn unflatten(words: &mut std::vec::IntoIter<u64>) -> Option<Collection> {
    let [keys, own, nested] = [words.next()?, words.next()?, words.next()?];
    let mut items = Items::default();
    items.keys.extend(words.take(keys as usize));
    items.words.extend(words.take(own as usize));
    items.nested = (0..nested).map(|_| unflatten(words)).collect::<Option<_>>()?;
    Some(items.into())
}

impl From<Notebook> for Words {
    fn from(state: Notebook) -> Self {
        let mut all: BTreeMap<_, _> =
            state.values.into_iter().map(|((id, nth), word)| ((id, nth as u64), word)).collect();
        for ((id, nth), collection) in state.collections {
            let mut words = Vec::new();
            flatten(&collection, &mut words);
            all.extend(
                (1_u64..)
                    .zip(words)
                    .map(|(count, word)| ((id, count << VARIABLE_BITS | nth as u64), word)),
            );
        }
        Self(all)
    }
}

impl From<Words> for Notebook {
    fn from(Words(all): Words) -> Self {
        let mut values = BTreeMap::new();
        let mut flat = BTreeMap::<_, Vec<_>>::new();
        for ((id, key), word) in all {
            match key >> VARIABLE_BITS {
                0 => drop(values.insert((id, key as usize), word)),
                _ => {
                    flat.entry((id, (key % (1 << VARIABLE_BITS)) as usize)).or_default().push(word)
                }
            }
        }
        let collections = flat
            .into_iter()
            .filter_map(|(key, words)| Some((key, unflatten(&mut words.into_iter())?)));
        Self { values, collections: collections.collect() }
    }
}
