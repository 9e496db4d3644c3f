//! The kinds and attributes of agents whose types are known only at run time.

mod json;
mod saving;

use std::sync::Arc;

use bevy_abm::{Error, Json, Projection, prelude::*, unknown_name};

use crate::{Collection, Handle, Layout, NOBODY, ValueType};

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
    /// For each column and one more, how many before it hold collections.
    collections_before: Vec<usize>,
    /// By row, for those columns.
    collections: Vec<Collection>,
    shared: Vec<(ValueType, Collection)>,
    layer_height: Option<u32>,
}

/// The whole table of [`Attributes`], for loops over many agents. Rows differ between runs, so no
/// result may depend on their order.
#[non_exhaustive]
pub struct Rows<'a, W> {
    /// The handle in each row. Where it is [`NOBODY`], the rest of the row means nothing.
    pub handles: &'a [Handle],
    /// The kind in each row.
    pub kinds: &'a [u16],
    /// The id in each row.
    pub ids: &'a [Id],
    /// One row after another, each with a word for every column.
    pub words: W,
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
        let numbers = || self.columns_of(handle).filter(|(.., ty)| **ty == ValueType::Number);
        let found =
            numbers().find(|(_, name, _)| *name == attribute).map(|(column, ..)| (handle, column));
        found
            .ok_or_else(|| unknown_name("attribute", attribute, numbers().map(|(_, name, _)| name)))
    }

    fn columns_of(&self, handle: Handle) -> impl Iterator<Item = (usize, &str, &ValueType)> {
        let columns = self.layout.kinds[self.kind_of(handle)].columns.iter();
        columns.map(|&column| {
            (column, &*self.layout.columns[column].0, &self.layout.columns[column].1)
        })
    }
}

impl Attributes {
    /// An empty table.
    pub fn new(layout: Arc<Layout>) -> Self {
        let stride = layout.columns.len();
        let kinds = layout.kinds.len();
        let mut collections_before = vec![0];
        for (nth, (_, ty)) in layout.columns.iter().enumerate() {
            collections_before.push(collections_before[nth] + usize::from(ty.is_collection()));
        }
        Self {
            collections_before,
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

    /// Adds a text that attributes may hold, such as one from a data file, and gives its word.
    pub fn add_text(&mut self, text: &str) -> u64 {
        Arc::make_mut(&mut self.layout).texts.push(text.to_owned());
        self.layout.texts.len() as u64 - 1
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

    /// All rows at once.
    #[inline]
    pub fn rows(&self) -> Rows<'_, &[u64]> {
        Rows { handles: &self.handles, kinds: &self.kinds, ids: &self.ids, words: &self.words }
    }

    /// The same, with words that can be changed.
    #[inline]
    pub fn rows_mut(&mut self) -> Rows<'_, &mut [u64]> {
        Rows { handles: &self.handles, kinds: &self.kinds, ids: &self.ids, words: &mut self.words }
    }

    /// Where in [`Attributes::collections`] a column is, if it holds a list, a map or a string.
    #[inline]
    pub fn place_of_collection(&self, column: usize) -> usize {
        self.collections_before[column]
    }

    /// An agent's lists, maps and strings.
    #[inline]
    pub fn collections(&self, handle: Handle) -> &[Collection] {
        &self.collections[self.collection_row(handle)]
    }

    /// The same, to change.
    #[inline]
    pub fn collections_mut(&mut self, handle: Handle) -> &mut [Collection] {
        let row = self.collection_row(handle);
        &mut self.collections[row]
    }

    #[inline]
    fn collection_row(&self, handle: Handle) -> std::ops::Range<usize> {
        let width = self.collections_before.last().copied().unwrap_or(0);
        let row = handle as u32 as usize;
        row * width..(row + 1) * width
    }

    /// The one in this column.
    #[inline]
    pub fn collection(&self, handle: Handle, column: usize) -> &Collection {
        &self.collections(handle)[self.place_of_collection(column)]
    }

    /// The same, to change.
    #[inline]
    pub fn collection_mut(&mut self, handle: Handle, column: usize) -> &mut Collection {
        let place = self.place_of_collection(column);
        &mut self.collections_mut(handle)[place]
    }

    /// Adds an empty collection that belongs to no agent. It is kept here as it may refer to agents.
    pub fn add_shared(&mut self, ty: ValueType) {
        self.shared.push((ty, Collection::default()));
    }

    /// One of those, in the order in which they were added.
    #[inline]
    pub fn shared(&self, nth: usize) -> Option<&Collection> {
        self.shared.get(nth).map(|(_, collection)| collection)
    }

    /// The same, to change.
    pub fn shared_mut(&mut self, nth: usize) -> Option<&mut Collection> {
        self.shared.get_mut(nth).map(|(_, collection)| collection)
    }

    /// Says that cells have three dimensions, and that their y counts through layers of this height.
    pub fn set_layer_height(&mut self, height: u32) {
        self.layer_height = Some(height);
    }

    /// The living agent whose id has this number.
    pub fn with_number(&self, number: u64) -> Option<Handle> {
        let of_kind = |members: &Vec<Handle>| {
            let nth = members.binary_search_by_key(&number, |handle| handle >> 32).ok()?;
            Some(members[nth]).filter(|&handle| self.is_alive(handle))
        };
        self.by_kind.iter().find_map(of_kind)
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

    /// The living of exactly these kinds, oldest first.
    pub fn of_kinds(&self, kinds: &[usize]) -> Vec<Handle> {
        let mut agents = Vec::with_capacity(kinds.iter().map(|&kind| self.counts[kind]).sum());
        kinds.iter().for_each(|&kind| agents.extend(self.of_kind(kind)));
        // This sort merges runs that are in order already.
        agents.sort();
        agents
    }

    /// [`Attributes::of_kind`] as a slice, which also holds some that have died.
    #[inline]
    pub fn living_and_dead(&self, kind: usize) -> &[Handle] {
        &self.by_kind[kind]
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
            self.collections.resize(self.collection_row(handle).end, Collection::default());
        }
        self.collections_mut(handle).fill(Collection::default());
        self.handles[row] = handle;
        self.kinds[row] = kind as u16;
        self.ids[row] = id;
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
            for (from, to) in self.collection_row(parent).zip(self.collection_row(to as u64)) {
                self.collections[to] = self.collections[from].clone();
            }
        }
        Ok(())
    }

    fn show(&self, id: Id) -> Option<Json> {
        self.living(id).map(|handle| self.to_json(handle))
    }

    fn change(&mut self, id: Id, shown: Json) -> Result<(), Error> {
        let handle = self.living(id).ok_or_else(|| Error::input("it is not an agent"))?;
        self.set_from_json(handle, &shown)
    }
}
