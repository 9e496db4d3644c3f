//! The kinds and attributes of agents whose types are known only at run time.

use std::sync::Arc;

use bevy_abm::{Error, Json, Projection, prelude::*, unknown_name};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Handle, Layout, NOBODY, ValueType, colour_word, word_colour};

/// The kind and the attributes of every agent. Register it with `register_space`.
///
/// The methods that take an [`Id`] and a name are the easy ones. Those that take a [`Handle`] and a
/// column are for inner loops; they panic if there is no such row, column or kind.
#[derive(Resource, Default)]
pub struct Attributes {
    layout: Arc<Layout>,
    stride: usize,
    /// By row, which is an agent's entity's index. They lie apart, as most reads need only the first.
    handles: Vec<Handle>,
    kinds: Vec<u16>,
    ids: Vec<Id>,
    words: Vec<u64>,
    /// For each kind, oldest first. The dead stay until they are half of them.
    by_kind: Vec<Vec<Handle>>,
    counts: Vec<usize>,
}

impl Attributes {
    /// The name of an agent's kind.
    pub fn kind(&self, id: Id) -> Option<&str> {
        self.living(id).map(|handle| &*self.layout.kinds[self.kind_of(handle)].name)
    }

    /// How many there are of a kind and of those that extend it.
    pub fn count(&self, kind: &str) -> usize {
        self.layout
            .kind(kind)
            .into_iter()
            .flat_map(|kind| self.layout.family(kind))
            .map(|kind| self.counts[kind])
            .sum()
    }

    /// Those agents, oldest first within each kind.
    pub fn members(&self, kind: &str) -> impl Iterator<Item = Id> {
        let kinds = self.layout.kind(kind).into_iter().flat_map(|kind| self.layout.family(kind));
        kinds.flat_map(|kind| self.of_kind(kind)).filter_map(|handle| self.id(handle))
    }

    /// An agent's attribute that is a number.
    ///
    /// # Errors
    /// If it is no living agent, or its kind has no such attribute.
    pub fn number(&self, id: Id, attribute: &str) -> Result<f64, Error> {
        self.locate(id, attribute).map(|(handle, column)| f64::from_bits(self.word(handle, column)))
    }

    /// Changes one.
    ///
    /// # Errors
    /// As [`Attributes::number`].
    pub fn set_number(&mut self, id: Id, attribute: &str, value: f64) -> Result<(), Error> {
        self.locate(id, attribute)
            .map(|(handle, column)| self.set_word(handle, column, value.to_bits()))
    }

    fn locate(&self, id: Id, attribute: &str) -> Result<(Handle, usize), Error> {
        let handle = self
            .living(id)
            .ok_or_else(|| Error::model(format!("agent {id} is not a living agent")))?;
        let numbers = || self.columns_of(handle).filter(|(.., ty)| *ty == ValueType::Number);
        let found =
            numbers().find(|(_, name, _)| *name == attribute).map(|(column, ..)| (handle, column));
        found
            .ok_or_else(|| unknown_name("attribute", attribute, numbers().map(|(_, name, _)| name)))
    }

    fn columns_of(&self, handle: Handle) -> impl Iterator<Item = (usize, &str, ValueType)> {
        let columns = self.layout.kinds[self.kind_of(handle)].columns.iter();
        columns
            .map(|&column| (column, &*self.layout.columns[column].0, self.layout.columns[column].1))
    }

    fn to_json(&self, word: u64, ty: ValueType) -> Json {
        match ty {
            ValueType::Number => f64::from_bits(word).into(),
            ValueType::Bool => (word != 0).into(),
            ValueType::Text => self.layout.texts.get(word as usize).cloned().into(),
            ValueType::Colour => word_colour(word).to_string().into(),
            ValueType::Cell => {
                (word != NOBODY).then(|| vec![word as u32, (word >> 32) as u32]).into()
            }
            ValueType::Agent => self.id(word).map(Id::number).into(),
        }
    }

    fn to_word(&self, value: &Json, ty: ValueType) -> Option<u64> {
        match ty {
            ValueType::Number => value.as_f64().map(f64::to_bits),
            ValueType::Bool => value.as_bool().map(u64::from),
            ValueType::Text => {
                self.layout.texts.iter().position(|text| value == text).map(|nth| nth as u64)
            }
            ValueType::Colour => value.as_str()?.parse().ok().map(colour_word),
            // Only rules know which cells there are, and which kinds a variable may refer to.
            ValueType::Cell | ValueType::Agent => None,
        }
    }
}

impl Attributes {
    /// An empty table.
    pub fn new(layout: Arc<Layout>) -> Self {
        let stride = layout.columns.len();
        let kinds = layout.kinds.len();
        Self {
            layout,
            stride,
            by_kind: vec![Vec::new(); kinds],
            counts: vec![0; kinds],
            ..Self::default()
        }
    }

    /// Its kinds and columns.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The handle that an agent has while it lives.
    #[inline]
    pub fn handle(id: Id) -> Handle {
        id.number() << 32 | u64::from(id.entity().index_u32())
    }

    /// An agent's handle; `None` if it is dead or not in the table.
    #[inline]
    pub fn living(&self, id: Id) -> Option<Handle> {
        Some(Self::handle(id)).filter(|&handle| self.is_alive(handle))
    }

    /// The handle in each row, which is an entity's index, or [`NOBODY`].
    #[inline]
    pub fn handles(&self) -> &[Handle] {
        &self.handles
    }

    /// Whether the agent is still in the table.
    #[inline]
    pub fn is_alive(&self, handle: Handle) -> bool {
        self.handles.get(handle as u32 as usize) == Some(&handle)
    }

    /// An agent's id; `None` if it has died.
    #[inline]
    pub fn id(&self, handle: Handle) -> Option<Id> {
        self.is_alive(handle).then(|| self.ids[handle as u32 as usize])
    }

    /// An agent's kind.
    #[inline]
    pub fn kind_of(&self, handle: Handle) -> usize {
        self.kinds[handle as u32 as usize].into()
    }

    /// One of an agent's attributes.
    #[inline]
    pub fn word(&self, handle: Handle, column: usize) -> u64 {
        self.words[handle as u32 as usize * self.stride + column]
    }

    /// Changes one.
    #[inline]
    pub fn set_word(&mut self, handle: Handle, column: usize, word: u64) {
        self.words[handle as u32 as usize * self.stride + column] = word;
    }

    /// An agent's word in every column.
    #[inline]
    pub fn row(&self, handle: Handle) -> &[u64] {
        &self.words[handle as u32 as usize * self.stride..][..self.stride]
    }

    /// How many agents there are.
    pub fn total(&self) -> usize {
        self.counts.iter().sum()
    }

    /// How many there are of exactly this kind.
    #[inline]
    pub fn count_of(&self, kind: usize) -> usize {
        self.counts[kind]
    }

    /// The living of exactly this kind, oldest first.
    pub fn of_kind(&self, kind: usize) -> impl Iterator<Item = Handle> {
        self.by_kind[kind].iter().copied().filter(|&handle| self.is_alive(handle))
    }

    /// The former name of [`Attributes::of_kind`].
    #[deprecated = "use `of_kind`"]
    pub fn roll(&self, kind: usize) -> impl Iterator<Item = Handle> {
        self.of_kind(kind)
    }

    /// Adds an agent whose attributes are all zero, false or none.
    pub fn add(&mut self, id: Id, kind: usize) -> Handle {
        let handle = Self::handle(id);
        let row = id.entity().index_u32() as usize;
        if self.handles.len() <= row {
            self.handles.resize(row + 1, NOBODY);
            self.kinds.resize(row + 1, 0);
            self.ids.resize(row + 1, id);
            self.words.resize((row + 1) * self.stride, 0);
        }
        (self.handles[row], self.kinds[row], self.ids[row]) = (handle, kind as u16, id);
        for (word, (_, ty)) in self.words[row * self.stride..].iter_mut().zip(&self.layout.columns)
        {
            *word = if matches!(ty, ValueType::Cell | ValueType::Agent) { NOBODY } else { 0 };
        }
        self.by_kind[kind].push(handle);
        self.counts[kind] += 1;
        handle
    }
}

impl Projection for Attributes {
    fn forget(&mut self, dead: Id) -> Vec<Id> {
        if let Some(handle) = self.living(dead) {
            let kind = self.kind_of(handle);
            self.handles[handle as u32 as usize] = NOBODY;
            self.counts[kind] -= 1;
            if self.by_kind[kind].len() > 2 * self.counts[kind] + 16 {
                self.by_kind[kind].retain(|&handle| self.handles[handle as u32 as usize] == handle);
            }
        }
        Vec::new()
    }

    fn inherit(&mut self, parent: Id, child: Id) -> Result<(), Error> {
        if let Some(parent) = self.living(parent) {
            let from = parent as u32 as usize;
            let to = self.add(child, self.kind_of(parent)) as u32 as usize;
            self.words.copy_within(from * self.stride..(from + 1) * self.stride, to * self.stride);
        }
        Ok(())
    }

    fn show(&self, id: Id) -> Option<Json> {
        let handle = self.living(id)?;
        let own = self
            .columns_of(handle)
            .map(|(column, name, ty)| (name, self.to_json(self.word(handle, column), ty)));
        Some([("kind", self.kind(id).into())].into_iter().chain(own).collect())
    }

    fn change(&mut self, id: Id, shown: Json) -> Result<(), Error> {
        let (handle, before) =
            self.living(id).zip(self.show(id)).ok_or_else(|| Error::input("it is not an agent"))?;
        let changed =
            shown.as_object().into_iter().flatten().filter(|&(name, value)| before[name] != *value);
        let changes = changed.map(|(name, value)| {
            let column = self.columns_of(handle).find(|(_, own, _)| own == name);
            let change =
                column.and_then(|(column, _, ty)| Some((column, self.to_word(value, ty)?)));
            change.ok_or_else(|| Error::input(format!("`{name}` cannot be set to {value}")))
        });
        let changes: Vec<_> = changes.collect::<Result<_, _>>()?;
        changes.into_iter().for_each(|(column, word)| self.set_word(handle, column, word));
        Ok(())
    }
}

/// The names and types of the columns, and for each kind its agents, with their own columns in a row.
type Stored = (Layout, Vec<(Vec<Id>, Vec<u64>)>);

impl Serialize for Attributes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = |handle, (column, _, ty)| match (self.word(handle, column), ty) {
            (word, ValueType::Agent) => self.id(word).map_or(0, |id| id.number() + 1),
            // Processors differ in the sign of the NaN that they make.
            (word, ValueType::Number) if f64::from_bits(word).is_nan() => {
                f64::NAN.to_bits().swap_bytes()
            }
            // Swapped, as round numbers end in zeros and postcard drops leading ones.
            (word, ValueType::Number) => word.swap_bytes(),
            (word, _) => word,
        };
        let members = |kind| {
            let words = self.of_kind(kind).flat_map(|handle| {
                self.columns_of(handle).map(move |column| stored(handle, column))
            });
            (
                self.of_kind(kind).filter_map(|handle| self.id(handle)).collect::<Vec<_>>(),
                words.collect::<Vec<_>>(),
            )
        };
        (&*self.layout, (0..self.by_kind.len()).map(members).collect::<Vec<_>>())
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Attributes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (layout, kinds): Stored = Deserialize::deserialize(deserializer)?;
        let layout = Arc::new(layout);
        let mut all: Vec<Id> = kinds.iter().flat_map(|(ids, _)| ids).copied().collect();
        all.sort_unstable();
        let find = |number| {
            all.binary_search_by_key(&number, |id| id.number() + 1)
                .map_or(NOBODY, |nth| Self::handle(all[nth]))
        };
        let mut attributes = Self::new(layout.clone());
        for (kind, ((ids, words), own)) in kinds.into_iter().zip(&layout.kinds).enumerate() {
            let mut words = words.into_iter();
            for id in ids {
                let handle = attributes.add(id, kind);
                for &column in &own.columns {
                    let word =
                        words.next().ok_or_else(|| de::Error::custom("attributes are missing"))?;
                    attributes.set_word(
                        handle,
                        column,
                        match layout.columns[column].1 {
                            ValueType::Agent => find(word),
                            ValueType::Number => word.swap_bytes(),
                            _ => word,
                        },
                    );
                }
            }
        }
        Ok(attributes)
    }
}
