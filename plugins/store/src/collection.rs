//! Lists, maps and strings.

use std::{
    hash::{BuildHasherDefault, DefaultHasher},
    ops::Deref,
    sync::Arc,
};

use indexmap::IndexSet;

static EMPTY: Items = Items {
    words: Vec::new(),
    nested: Vec::new(),
    keys: IndexSet::with_hasher(BuildHasherDefault::new()),
};

/// A list, a map or a string. Its [`ValueType`](crate::ValueType) says which, and what it holds.
///
/// A clone is a copy that costs nothing until one of the two is changed.
#[derive(Clone, Debug, Default)]
pub struct Collection(Option<Arc<Items>>);

/// What a [`Collection`] holds. Its items are all in `words` or all in `nested`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Items {
    /// Items that are single values, or the characters of a string.
    pub words: Vec<u64>,
    /// Items that are collections themselves.
    pub nested: Vec<Collection>,
    /// Of a map: the key of each item, in the order of insertion.
    pub keys: IndexSet<u64, BuildHasherDefault<DefaultHasher>>,
}

impl Collection {
    /// A list of single values.
    pub fn of_words(words: Vec<u64>) -> Self {
        Items { words, ..Items::default() }.into()
    }

    /// A list of collections.
    pub fn of_nested(nested: Vec<Self>) -> Self {
        Items { nested, ..Items::default() }.into()
    }

    /// A string.
    pub fn of_text(text: &str) -> Self {
        Self::of_words(text.chars().map(u64::from).collect())
    }

    /// Whether a change would have to copy it first.
    pub fn is_shared(&self) -> bool {
        self.0.as_ref().is_some_and(|items| Arc::strong_count(items) > 1)
    }

    /// Its items, to change.
    pub fn make_mut(&mut self) -> &mut Items {
        Arc::make_mut(self.0.get_or_insert_default())
    }
}

impl Items {
    /// How many items there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.words.len() + self.nested.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many items and keys there are at all levels.
    pub fn size(&self) -> usize {
        self.len() + self.keys.len() + self.nested.iter().map(|inner| inner.size()).sum::<usize>()
    }

    /// The text of a string.
    pub fn to_text(&self) -> String {
        self.words.iter().filter_map(|&word| char::from_u32(word as u32)).collect()
    }
}

impl From<Items> for Collection {
    fn from(items: Items) -> Self {
        Self(Some(Arc::new(items)))
    }
}

impl Deref for Collection {
    type Target = Items;

    #[inline]
    fn deref(&self) -> &Items {
        self.0.as_deref().unwrap_or(&EMPTY)
    }
}
