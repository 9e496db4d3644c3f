//! Turning Bevy's graph of systems and sets into one order.

use std::{
    any::{Any, TypeId},
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
};

use bevy_ecs::{
    prelude::*,
    schedule::{
        BoxedCondition, FlattenedDependencies, LogLevel, NodeId, ScheduleBuildError,
        ScheduleBuildPass, ScheduleBuildSettings, ScheduleGraph, SystemKey, SystemSetKey,
        SystemWithAccess,
        graph::{DiGraph, Direction},
    },
};
use bevy_platform::hash::FixedHasher;
use indexmap::IndexSet;

use super::sets::{StagePhase, StageSet};
use crate::{Error, Random, names, stage::runner::Stage, state::audit, unknown_name};

/// A stage, by its number, and one of its phases.
pub(super) type Place = (usize, StagePhase);

/// The schedule's contents, in the order in which they run.
pub(super) struct Ordered {
    pub(super) nodes: Vec<Node>,
    /// The run conditions of each system and set that has some.
    pub(super) gates: Vec<Vec<BoxedCondition>>,
}

pub(super) struct Node {
    pub(super) work: Work,
    /// Its own and those of its sets, the outermost first.
    pub(super) gates: Vec<usize>,
}

pub(super) enum Work {
    /// What a stage itself does in a phase. Only `stage_gates` can skip all of that.
    Stage { place: Place, stage_gates: Vec<usize> },
    /// `added` is its rank in the order of `add_systems`.
    System { system: SystemWithAccess, place: Option<Place>, added: usize },
}

/// A system of the graph.
struct Entry {
    key: SystemKey,
    place: Option<Place>,
    /// Whether it only marks where a stage does its own work.
    is_marker: bool,
}

pub(super) fn order(
    mut schedule: Schedule,
    stages: &[Stage],
    world: &mut World,
) -> Result<Ordered, Error> {
    check_names(schedule.graph(), stages)?;
    let mut entries = add_stages(&mut schedule, stages);
    let graph = schedule.graph();
    let systems = graph.systems.iter().map(|(key, ..)| key);
    let systems = systems.filter(|&key| entries.iter().all(|marker| marker.key != key));
    let systems: Vec<_> = systems
        .map(|key| Entry { key, place: place_of(key, graph, stages), is_marker: false })
        .collect();
    entries.extend(systems);
    let edges = build(&mut schedule, &entries, world)?;
    let graph = schedule.graph_mut();
    check_ambiguities(graph, &entries, stages, world)?;
    let sorted = sort(&entries, &edges);
    check_placement(&sorted, graph, stages)?;
    Ok(take_apart(graph, &entries, &sorted, stages))
}

fn stage_set(set: &dyn SystemSet) -> Option<&StageSet> {
    (set as &dyn Any).downcast_ref()
}

fn check_names(graph: &ScheduleGraph, stages: &[Stage]) -> Result<(), Error> {
    for set in graph.system_sets.iter().filter_map(|(_, set, _)| stage_set(set)) {
        let fault = match stages.iter().find(|stage| stage.name() == set.stage) {
            None => {
                let unknown = unknown_name("stage", &set.stage, stages.iter().map(Stage::name));
                format!("{unknown} (a stage has sets once it is given to `add_stage`)")
            }
            Some(stage) if set.phase.is_some_and(|phase| !phases(stage).contains(&phase)) => {
                "only a simultaneous stage has read and write phases".to_owned()
            }
            Some(_) => continue,
        };
        return Err(Error::model(format!("`{set:?}`: {fault}")));
    }
    Ok(())
}

fn phases(stage: &Stage) -> &'static [StagePhase] {
    match stage.is_simultaneous() {
        true => &[StagePhase::Read, StagePhase::Write, StagePhase::Commit],
        false => &[StagePhase::Commit],
    }
}

/// Orders the stages' sets, and puts a marker in each phase. Being exclusive, a marker conflicts
/// with every system, as a commit does.
fn add_stages(schedule: &mut Schedule, stages: &[Stage]) -> Vec<Entry> {
    let mut markers = Vec::new();
    let mut previous: Option<StageSet> = None;
    for (nth, stage) in stages.iter().enumerate() {
        for &phase in phases(stage) {
            let set = StageSet::of(stage.name(), phase);
            schedule.configure_sets(set.clone().in_set(StageSet::all(stage.name())));
            if let Some(previous) = previous.replace(set.clone()) {
                let is_same_stage = previous.stage == set.stage;
                let whole = |set: &StageSet| StageSet::all(&set.stage);
                match is_same_stage {
                    true => schedule.configure_sets(set.clone().after(previous)),
                    false => schedule.configure_sets(whole(&set).after(whole(&previous))),
                };
            }
            let keys = |schedule: &Schedule| -> Vec<_> {
                schedule.graph().systems.iter().map(|(key, ..)| key).collect()
            };
            let known = keys(schedule);
            let marker = IntoSystem::<(), (), _>::into_system(|_: &mut World| {});
            schedule.add_systems(marker.with_name(format!("stage `{}`", stage.name())).in_set(set));
            let new = keys(schedule).into_iter().filter(|key| !known.contains(key));
            markers.extend(new.map(|key| Entry {
                key,
                place: Some((nth, phase)),
                is_marker: true,
            }));
        }
    }
    markers
}

/// The sets that a node is in, the outermost first, and then the node.
fn lineage(node: NodeId, graph: &ScheduleGraph) -> Vec<NodeId> {
    fn visit(node: NodeId, graph: &ScheduleGraph, seen: &mut Vec<NodeId>, all: &mut Vec<NodeId>) {
        if !seen.contains(&node) {
            seen.push(node);
            for set in graph.hierarchy().graph().neighbors_directed(node, Direction::Incoming) {
                visit(set, graph, seen, all);
            }
            all.push(node);
        }
    }
    let mut all = Vec::new();
    visit(node, graph, &mut Vec::new(), &mut all);
    all
}

/// Bevy refuses a system that is in two phases or two stages.
fn place_of(system: SystemKey, graph: &ScheduleGraph, stages: &[Stage]) -> Option<Place> {
    let sets = lineage(system.into(), graph).into_iter();
    let sets = sets.filter_map(|node| stage_set(graph.system_sets.get(node.as_set()?)?));
    let innermost = sets.max_by_key(|set| set.phase.is_some())?;
    let stage = stages.iter().position(|stage| stage.name() == innermost.stage)?;
    Some((stage, innermost.phase.unwrap_or(StagePhase::Commit)))
}

/// Has Bevy check the graph, and returns the pairs of systems of which the first must run first.
fn build(
    schedule: &mut Schedule,
    entries: &[Entry],
    world: &mut World,
) -> Result<Vec<(SystemKey, SystemKey)>, Error> {
    let markers_first = entries.iter().filter(|entry| entry.is_marker).flat_map(|marker| {
        let systems =
            entries.iter().filter(|entry| !entry.is_marker && entry.place == marker.place);
        systems.map(|system| (marker.key, system.key))
    });
    let edges = Arc::new(Mutex::new(markers_first.collect()));
    schedule
        .set_build_settings(ScheduleBuildSettings {
            ambiguity_detection: LogLevel::Ignore,
            hierarchy_detection: LogLevel::Ignore,
            // Commands are applied as each system ends.
            auto_insert_apply_deferred: false,
            ..ScheduleBuildSettings::default()
        })
        .add_build_pass(ExchangeEdges(edges.clone()));
    let mut ignored =
        world.get_resource_or_init::<Schedules>().ignored_scheduling_ambiguities.clone();
    // Every system is given a generator of its own.
    ignored.insert(world.register_component::<Random>());
    let graph = schedule.graph_mut();
    graph.initialize(world);
    if let Err(error) = graph.build_schedule(world, &ignored) {
        let cause = error.to_string(graph, world);
        return Err(Error::model(format!("`ModelTick` has no order: {}", cause.trim_end())));
    }
    Ok(std::mem::take(&mut edges.lock().unwrap_or_else(PoisonError::into_inner)))
}

/// Adds its edges to the graph of systems, and is left with all of that graph's.
#[derive(Debug)]
struct ExchangeEdges(Arc<Mutex<Vec<(SystemKey, SystemKey)>>>);

impl ScheduleBuildPass for ExchangeEdges {
    type EdgeOptions = ();

    fn add_dependency(&mut self, _: NodeId, _: NodeId, _: Option<&()>) {}

    fn collapse_set(
        &mut self,
        _: SystemSetKey,
        _: &IndexSet<SystemKey, FixedHasher>,
        _: &DiGraph<NodeId>,
    ) -> impl Iterator<Item = (NodeId, NodeId)> {
        std::iter::empty()
    }

    fn build(
        &mut self,
        _: &mut World,
        _: &mut ScheduleGraph,
        mut dependencies: FlattenedDependencies,
    ) -> Result<(), ScheduleBuildError> {
        let mut edges = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        edges.iter().for_each(|&(first, second)| dependencies.add_edge(first, second));
        *edges = dependencies.graph().all_edges().collect();
        Ok(())
    }
}

fn name_of(system: SystemKey, graph: &ScheduleGraph) -> String {
    names::without_paths(&graph.systems[system].name().to_string())
}

/// Commands are applied as each system ends, so `ApplyDeferred` only passes an order on.
fn is_sync_point(system: SystemKey, graph: &ScheduleGraph) -> bool {
    graph.systems[system].system().system_type() == TypeId::of::<ApplyDeferred>()
}

fn check_ambiguities(
    graph: &ScheduleGraph,
    entries: &[Entry],
    stages: &[Stage],
    world: &World,
) -> Result<(), Error> {
    let rank = |key| entries.iter().position(|entry| entry.key == key);
    let conflicts = graph.conflicting_systems().iter().filter_map(|(a, b, components)| {
        let (a, b) = (rank(*a)?, rank(*b)?);
        Some((a.min(b), a.max(b), components))
    });
    let is_real = |nth: usize| !is_sync_point(entries[nth].key, graph);
    let conflicts = conflicts.filter(|&(a, b, _)| is_real(a) && is_real(b));
    let Some((first, second, components)) = conflicts.min_by_key(|&(a, b, _)| (a, b)) else {
        return Ok(());
    };
    let first = &entries[first];
    let second = name_of(entries[second].key, graph);
    Err(Error::model(match first.place.filter(|_| first.is_marker) {
        Some((stage, _)) => {
            let stage = stages[stage].name();
            format!(
                "the order of `{second}` and stage `{stage}` is ambiguous; put `{second}` in a \
                 `StageSet`, or `.before` or `.after` `StageSet::all({stage:?})`"
            )
        }
        None => {
            let shared = components.first().map_or("the whole world".to_owned(), |&component| {
                format!("`{}`", audit::name_of(world, component))
            });
            format!(
                "the order of `{}` and `{second}` is ambiguous, and one may change {shared} while the \
                 other uses it; order them with `.before`, `.after` or `.chain()`",
                name_of(first.key, graph)
            )
        }
    }))
}

/// Where the graph leaves a choice, what belongs to a stage goes first, and then what was added first.
fn sort<'a>(entries: &'a [Entry], edges: &[(SystemKey, SystemKey)]) -> Vec<&'a Entry> {
    let mut waiting: Vec<_> = entries.iter().collect();
    waiting.sort_by_key(|entry| entry.place.is_none());
    let mut edges = edges.to_vec();
    let mut sorted = Vec::new();
    while let Some(next) =
        waiting.iter().position(|entry| edges.iter().all(|&(_, later)| later != entry.key))
    {
        let entry = waiting.remove(next);
        edges.retain(|&(earlier, _)| earlier != entry.key);
        sorted.push(entry);
    }
    sorted
}

/// A system that is in no phase has no limits, so it may not run between a stage's read and commit.
fn check_placement(
    sorted: &[&Entry],
    graph: &ScheduleGraph,
    stages: &[Stage],
) -> Result<(), Error> {
    let mut open = None;
    for entry in sorted.iter().filter(|entry| !is_sync_point(entry.key, graph)) {
        match (entry.place, open) {
            (Some((stage, phase)), _) => open = (phase != StagePhase::Commit).then_some(stage),
            (None, Some(stage)) => {
                let stage = stages[stage].name();
                return Err(Error::model(format!(
                    "`{}` would run in the middle of stage `{stage}`, in none of its phases; put it in \
                     `StageSet::read({stage:?})`, `write` or `commit`",
                    name_of(entry.key, graph)
                )));
            }
            (None, None) => {}
        }
    }
    Ok(())
}

fn take_apart(
    graph: &mut ScheduleGraph,
    entries: &[Entry],
    sorted: &[&Entry],
    stages: &[Stage],
) -> Ordered {
    let mut gates = Gates::default();
    let mut nodes = Vec::new();
    for entry in sorted {
        if is_sync_point(entry.key, graph) {
            continue;
        }
        let work = match entry.place {
            Some(place) if entry.is_marker => {
                let whole = StageSet::all(stages[place.0].name()).intern();
                let whole = graph.system_sets.get_key_or_insert(whole);
                Work::Stage { place, stage_gates: gates.of(whole.into(), graph) }
            }
            place => {
                let empty = SystemWithAccess::new(Box::new(ApplyDeferred));
                let system = std::mem::replace(&mut graph.systems[entry.key], empty);
                let added = entries.iter().take_while(|other| other.key != entry.key).count();
                Work::System { system, place, added }
            }
        };
        nodes.push(Node { work, gates: gates.of(entry.key.into(), graph) });
    }
    Ordered { nodes, gates: gates.conditions }
}

/// The run conditions that have been taken out of the graph.
#[derive(Default)]
struct Gates {
    conditions: Vec<Vec<BoxedCondition>>,
    numbers: HashMap<NodeId, usize>,
}

impl Gates {
    /// The numbers of those that decide whether a node runs.
    fn of(&mut self, node: NodeId, graph: &mut ScheduleGraph) -> Vec<usize> {
        let lineage = lineage(node, graph);
        let number = |node| {
            let held = match node {
                NodeId::System(key) => graph.systems.get_conditions_mut(key),
                NodeId::Set(key) => graph.system_sets.get_conditions_mut(key),
            };
            if let Some(held) = held.filter(|held| !held.is_empty()) {
                self.numbers.insert(node, self.conditions.len());
                self.conditions.push(held.drain(..).map(|held| held.condition).collect());
            }
            self.numbers.get(&node).copied()
        };
        lineage.into_iter().filter_map(number).collect()
    }
}
