//! Births and deaths.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use bevy_ecs::{
    entity::{Entities, EntityAllocator},
    entity_disabling::Disabled,
    lifecycle::HookContext,
    prelude::*,
    system::SystemParam,
    world::{CommandQueue, DeferredWorld},
};

use crate::{Error, Id, memory};

/// What an entity, its id and a place in one space cost, beside the model's own components.
const BYTES_PER_AGENT: usize = 160;
/// Bevy numbers entities with 32 bits.
const MOST_AGENTS: usize = 4_000_000_000;

/// Makes and removes agents.
///
/// Changes take effect when the system ends, or in a sequential stage when the turn ends. The id
/// of a newborn can be placed in a space at once.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # #[derive(Component)]
/// # struct Energy(f64);
/// fn set_up(mut agents: Agents, mut grid: ResMut<Grid>, mut rng: ResMut<Random>) -> Result {
///     for sheep in agents.spawn_many(100, |_| Energy(5.0))? {
///         grid.scatter(sheep, (), &mut rng)?;
///     }
///     Ok(())
/// }
/// ```
#[derive(SystemParam)]
pub struct Agents<'w> {
    population: ResMut<'w, Population>,
    allocator: &'w EntityAllocator,
    entities: &'w Entities,
}

impl Agents<'_> {
    /// Makes an agent with these components.
    pub fn spawn(&mut self, components: impl Bundle) -> Id {
        let id = self.reserve();
        self.population.defer(move |world| {
            // The entity was allocated above and nothing else can have spawned it.
            let _ = world.spawn_at(id.entity(), (id, components));
        });
        id
    }

    /// Makes `count` agents, calling `components` with 0, 1, 2 and so on.
    ///
    /// # Errors
    /// At once, if that many do not fit in memory.
    pub fn spawn_many<B: Bundle>(
        &mut self,
        count: usize,
        mut components: impl FnMut(usize) -> B,
    ) -> Result<Vec<Id>, Error> {
        ensure_room::<B>(count, "agents")?;
        Ok((0..count).map(|nth| self.spawn(components(nth))).collect())
    }

    /// Removes an agent, with its place in every space and its links. The dead stay dead.
    pub fn kill(&mut self, id: Id) {
        self.population.defer(move |world| kill(world, id));
    }

    /// Whether the agent was alive when this system or turn began, or has been made since.
    pub fn is_alive(&self, id: Id) -> bool {
        !id.is_detached() && self.entities.contains(id.entity())
    }

    /// Checks that `count` more agents, each with a `B`, fit in memory.
    ///
    /// # Errors
    /// If they do not.
    pub fn ensure_room<B>(count: usize) -> Result<(), Error> {
        ensure_room::<B>(count, "agents")
    }

    /// The id of an agent that the caller must spawn, in a deferred change.
    pub(crate) fn reserve(&mut self) -> Id {
        self.population.identify(self.allocator.alloc())
    }

    pub(crate) fn defer(&mut self, change: impl FnOnce(&mut World) + Send + 'static) {
        self.population.defer(change);
    }
}

pub(crate) fn ensure_room<B>(count: usize, what: &str) -> Result<(), Error> {
    let bytes = count as u128 * (BYTES_PER_AGENT + 2 * size_of::<B>()) as u128;
    memory::ensure(bytes, format_args!("{count} {what}"))?;
    if count > MOST_AGENTS {
        return Err(Error::input(format!("{count} {what} exceed the limit of {MOST_AGENTS}")));
    }
    Ok(())
}

/// The id counter, and the births and deaths that wait for the running system to end.
#[derive(Resource, Default)]
pub(crate) struct Population {
    pub(crate) next_number: u64,
    waiting: CommandQueue,
    /// Shared, so that a sequential stage can ask while a rule holds this resource.
    pub(crate) has_waiting: Arc<AtomicBool>,
    /// Entities that have been given the id of another. They may have lost it since.
    with_copied_id: Vec<Entity>,
    /// Whether there have ever been any. Shared, so that a tick can ask without a look-up.
    has_copied_ids: Arc<AtomicBool>,
}

impl Population {
    fn identify(&mut self, entity: Entity) -> Id {
        self.next_number += 1;
        Id::new(self.next_number - 1, entity)
    }

    fn defer(&mut self, change: impl FnOnce(&mut World) + Send + 'static) {
        self.waiting.push(change);
        self.has_waiting.store(true, Ordering::Relaxed);
    }
}

/// Carries out what was asked of [`Agents`].
pub(crate) fn flush(world: &mut World) {
    let mut population = world.resource_mut::<Population>();
    if population.has_waiting.load(Ordering::Relaxed) {
        population.has_waiting.store(false, Ordering::Relaxed);
        let mut waiting = std::mem::take(&mut population.waiting);
        waiting.apply(world);
    }
}

pub(crate) fn spawn(world: &mut World, components: impl Bundle) -> Id {
    let entity = world.entity_allocator().alloc();
    let id = world.resource_mut::<Population>().identify(entity);
    // The entity was allocated above and nothing else can have spawned it.
    let _ = world.spawn_at(entity, (id, components));
    id
}

/// Makes an agent with no components, unless `admit` refuses its id, which is then not used up.
pub(crate) fn spawn_if(
    world: &mut World,
    admit: impl FnOnce(&mut World, Id) -> Result<(), Error>,
) -> Result<Id, Error> {
    let entity = world.spawn_empty().id();
    let id = Id::new(world.resource::<Population>().next_number, entity);
    admit(world, id).inspect_err(|_| _ = world.despawn(entity))?;
    world.resource_mut::<Population>().next_number += 1;
    world.entity_mut(entity).insert(id);
    Ok(id)
}

pub(crate) fn kill(world: &mut World, id: Id) {
    // The id of another model's agent can point at any entity of this world.
    if let Ok(entity) = world.get_entity_mut(id.entity())
        && entity.get::<Id>() == Some(&id)
    {
        entity.despawn();
    }
}

/// Despawns whatever has an id, the youngest first, and starts the count again.
pub(crate) fn remove_all(world: &mut World) {
    let mut query = world.query_filtered::<(&Id, Entity), Allow<Disabled>>();
    let mut everyone: Vec<_> = query.iter(world).map(|(&id, entity)| (id, entity)).collect();
    everyone.sort_unstable_by_key(|&(id, _)| id);
    for (_, entity) in everyone.into_iter().rev() {
        // A link has gone with its ends.
        let _ = world.try_despawn(entity);
    }
    let mut population = world.resource_mut::<Population>();
    population.next_number = 0;
    population.with_copied_id.clear();
}

/// Has every insertion of an `Id` looked at, for [`check_ids`]. Returns a flag that is down for as
/// long as that can find nothing.
pub(crate) fn watch_ids(world: &mut World) -> Arc<AtomicBool> {
    let id = world.register_component::<Id>();
    let is_in_use = world.archetypes().iter().any(|archetype| archetype.contains(id));
    let hook = |world: DeferredWorld, context: HookContext| note_if_copied(world, context.entity);
    // A hook is quicker, but a component has only one, and Bevy sets it only before its first use.
    if is_in_use || world.register_component_hooks::<Id>().try_on_insert(hook).is_none() {
        world.add_observer(|insert: On<Insert, Id>, world: DeferredWorld| {
            note_if_copied(world, insert.entity);
        });
    }
    world.resource::<Population>().has_copied_ids.clone()
}

fn note_if_copied(mut world: DeferredWorld, entity: Entity) {
    if world.get::<Id>(entity).is_some_and(|id| id.entity() != entity)
        && let Some(mut population) = world.get_resource_mut::<Population>()
    {
        population.with_copied_id.push(entity);
        population.has_copied_ids.store(true, Ordering::Relaxed);
    }
}

/// Checks that no entity has the id of another.
pub(crate) fn check_ids(world: &World) -> Result<(), Error> {
    let suspects = world.resource::<Population>().with_copied_id.iter();
    let copied = suspects
        .filter_map(|&entity| world.get::<Id>(entity).filter(|id| id.entity() != entity))
        .min();
    copied.map_or(Ok(()), |&id| Err(copied_id(id)))
}

#[cold]
pub(crate) fn copied_id(id: Id) -> Error {
    Error::model(format!(
        "the `Id` of agent {id} is on an entity that is not its own, as after cloning an agent or \
         inserting an `Id` by hand; make agents with `Agents::spawn` or `hatch`, and leave `Id` out of a clone"
    ))
}

/// Everyone alive, in id order.
pub(crate) fn living(world: &World) -> Vec<Id> {
    let mut ids: Vec<Id> = match world.try_query_filtered::<&Id, Allow<Disabled>>() {
        Some(mut query) => query.iter(world).copied().collect(),
        None => Vec::new(),
    };
    ids.sort_unstable();
    ids
}
