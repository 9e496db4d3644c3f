//! The identity of agents, patches and links.

use std::{cell::RefCell, cmp::Ordering, fmt, hash};

use bevy_ecs::prelude::*;
#[cfg(feature = "reflect")]
use bevy_reflect::{ReflectDeserialize, ReflectSerialize};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The lasting identity of an agent, patch or link: a number from a counter, never reused.
///
/// Store an `Id`, never an [`Entity`], to remember another agent: it survives a checkpoint, and
/// it compares and sorts the same in every run. [`Id::entity`] is the way into a query.
///
/// Only the engine gives an entity its `Id`. A copy on another entity, as Bevy's `clone_and_spawn`
/// makes, ends the run with an error; [`Act::hatch`](crate::Act::hatch) makes a new agent.
///
/// ```
/// # use bevy_abm::prelude::*;
/// #[derive(Component)]
/// struct Mother(Id);
///
/// fn is_orphan(child: &Mother, living: &Query<&Id>) -> bool {
///     !living.contains(child.0.entity())
/// }
/// ```
#[derive(Component, Clone, Copy)]
#[component(immutable)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(
        opaque,
        Component,
        Clone,
        Debug,
        PartialEq,
        Hash,
        Serialize,
        Deserialize,
        no_auto_register
    )
)]
pub struct Id {
    number: u64,
    /// As one word: copying an `Entity`, which is two halves, stalls the processor.
    entity: u64,
}

impl Id {
    /// The least and the greatest id, which are nobody's.
    pub(crate) const FIRST: Self = Self::new(0, Entity::PLACEHOLDER);
    pub(crate) const NOBODY: Self = Self::new(u64::MAX, Entity::PLACEHOLDER);

    pub(crate) const fn new(number: u64, entity: Entity) -> Self {
        Self { number, entity: entity.to_bits() }
    }

    /// How many agents, patches and links were made before this one.
    #[inline]
    pub fn number(self) -> u64 {
        self.number
    }

    /// The entity, for use in queries. Once the agent has died no query matches it.
    #[inline]
    pub fn entity(self) -> Entity {
        Entity::from_bits(self.entity)
    }

    /// A small index for side tables. It differs between runs, so nothing may be ordered by it.
    #[inline]
    pub(crate) fn slot(self) -> usize {
        self.entity().index_u32() as usize
    }

    /// Whether this came from a checkpoint in which its agent was already dead.
    pub(crate) fn is_detached(self) -> bool {
        self.entity() == Entity::PLACEHOLDER
    }
}

impl PartialEq for Id {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Id {}

impl PartialOrd for Id {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Id {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.number.cmp(&other.number)
    }
}

impl hash::Hash for Id {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        self.number.hash(state);
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number.fmt(f)
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Id({})", self.number)
    }
}

impl Serialize for Id {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(self.number)
    }
}

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = u64::deserialize(deserializer)?;
        Ok(LOADING.with_borrow(|living| resolve(living, number)))
    }
}

/// Finds entities that occur twice. Kept for its allocation.
#[derive(Default)]
pub(crate) struct SeenEntities(Vec<u64>);

impl SeenEntities {
    /// The lowest of `ids` whose entity an earlier one has too. The detached have no entity.
    pub(crate) fn first_repeated(&mut self, ids: impl Iterator<Item = Id> + Clone) -> Option<Id> {
        let ids = ids.filter(|id| !id.is_detached());
        let is_repeated = |id: &Id| {
            let word = id.slot() / 64;
            let bit = 1 << (id.slot() % 64);
            if self.0.len() <= word {
                self.0.resize(word + 1, 0);
            }
            let was_seen = self.0[word] & bit != 0;
            self.0[word] |= bit;
            was_seen
        };
        let repeated = ids.clone().filter(is_repeated).min();
        if ids.size_hint().1.is_some_and(|count| count < self.0.len()) {
            ids.for_each(|id| self.0[id.slot() / 64] = 0);
        } else {
            self.0.fill(0);
        }
        repeated
    }
}

thread_local! {
    // Serde passes no context, and ids may sit anywhere inside a user's types.
    static LOADING: RefCell<Vec<Id>> = const { RefCell::new(Vec::new()) };
}

fn resolve(living: &[Id], number: u64) -> Id {
    let wanted = Id::new(number, Entity::PLACEHOLDER);
    let if_nobody_died = usize::try_from(number).ok().and_then(|at| living.get(at));
    match if_nobody_died {
        Some(&id) if id == wanted => id,
        _ => living.binary_search(&wanted).map_or(wanted, |at| living[at]),
    }
}

/// Runs `decode` so that the ids it reads point at the entities of `living`, which is sorted.
pub(crate) fn resolving<T>(living: &mut Vec<Id>, decode: impl FnOnce() -> T) -> T {
    LOADING.with_borrow_mut(|loading| std::mem::swap(loading, living));
    let decoded = decode();
    *living = LOADING.take();
    decoded
}
