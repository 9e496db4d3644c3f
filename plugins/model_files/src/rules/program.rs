//! A compiled model.

use std::{collections::HashMap, ops::RangeInclusive, path::PathBuf, sync::Arc};

use bevy_abm::{Error, Param, prelude::*};
use bevy_abm_steering::{Steering, raw::Layout};

use super::run::{Op, Settings};
use crate::{
    format::{Order, Outline, Space},
    sources::{Place, Sources},
};

/// The stages that the engine adds for steering, fields and schedules.
pub(crate) const RESERVED_STAGES: [&str; 6] =
    ["tune", "steer", "arbitrate", "start schedules", "diffuse fields", "events"];

/// A place in [`Program::bodies`].
pub(crate) type BodyId = usize;

/// A byte of a body's text.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Site {
    pub(crate) body: u32,
    pub(crate) at: u32,
}

/// A formula, a rule or a block.
#[derive(Default)]
pub(crate) struct Body {
    pub(crate) op: Op,
    pub(crate) place: Place,
    /// The name of the rule or plan that it is or lies in.
    pub(crate) rule: Option<String>,
    /// How many local names it has at most.
    pub(crate) slots: usize,
    /// How deep its closures nest, which is what a call to it costs in stack.
    pub(crate) height: usize,
}

/// A block that may run in a later tick. Checkpoints know it by its place in [`Program::blocks`].
pub(crate) struct Block {
    pub(crate) body: BodyId,
    /// For each local name that it takes along, whether that is an agent.
    pub(crate) captures: Vec<bool>,
    /// Whether it belongs to the acting agent, and so is dropped if that dies.
    pub(crate) is_owned: bool,
}

pub(crate) struct Program {
    pub(crate) sources: Sources,
    pub(crate) layout: Arc<Layout>,
    pub(crate) bodies: Vec<Body>,
    pub(crate) blocks: Vec<Block>,
    pub(crate) parameters: Vec<Param>,
    pub(crate) world: Geometry,
    pub(crate) fields: Vec<FieldPlan>,
    pub(crate) networks: Vec<NetworkPlan>,
    /// One grid for each kind that extends no other: whether its cells hold one agent.
    pub(crate) layers: Vec<bool>,
    pub(crate) species: Vec<Species>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) setup: Option<BodyId>,
    pub(crate) schedules: Vec<Schedule>,
    pub(crate) stages: Vec<StagePlan>,
    pub(crate) steering: Option<Steering>,
    /// The formulas that steering names, by their text.
    pub(crate) amounts: HashMap<String, BodyId>,
    pub(crate) observation: Observation,
}

#[derive(Default)]
pub(crate) struct Geometry {
    pub(crate) space: Option<Space>,
    pub(crate) size: [Option<BodyId>; 2],
    pub(crate) wraps: bool,
    pub(crate) has_diagonals: bool,
    pub(crate) background: Option<Colour>,
    /// The radius of the first search for neighbours that is known at set-up.
    pub(crate) usual_reach: Option<Op>,
}

pub(crate) struct FieldPlan {
    pub(crate) name: String,
    pub(crate) initial: Option<BodyId>,
    pub(crate) file: Option<DataFile>,
    pub(crate) ceiling: Option<BodyId>,
    pub(crate) diffusion: Option<BodyId>,
    pub(crate) keep: Option<BodyId>,
    pub(crate) states: Vec<String>,
    /// With no colours and no range, it is not drawn.
    pub(crate) colours: Vec<Colour>,
    pub(crate) range: Option<RangeInclusive<f64>>,
}

pub(crate) enum DataFile {
    Fixed(PathBuf),
    Parameter(usize),
}

pub(crate) struct NetworkPlan {
    pub(crate) is_directed: bool,
    pub(crate) colour: Colour,
}

#[derive(Default)]
pub(crate) struct Species {
    pub(crate) layer: usize,
    pub(crate) count: Option<BodyId>,
    pub(crate) radius: Option<BodyId>,
    pub(crate) is_solid: bool,
    /// Each column with its first value.
    pub(crate) initials: Vec<(usize, BodyId)>,
    /// Its ancestors' first.
    pub(crate) setups: Vec<BodyId>,
    /// Those that start at birth.
    pub(crate) schedules: Vec<usize>,
    /// The texts that name its controller's states.
    pub(crate) states: Vec<u64>,
    pub(crate) outline: Option<Outline>,
    pub(crate) colour: Option<BodyId>,
    pub(crate) size: Option<BodyId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Variable {
    pub(crate) initial: BodyId,
    pub(crate) is_agent: bool,
}

pub(crate) struct Schedule {
    pub(crate) name: String,
    pub(crate) owner: Option<usize>,
    pub(crate) period: Option<u64>,
    pub(crate) waits: bool,
    /// Offsets with their blocks.
    pub(crate) entries: Vec<(u64, usize)>,
}

pub(crate) struct StagePlan {
    pub(crate) name: String,
    pub(crate) actors: Actors,
    /// Whether its selection may name an actor more than once.
    pub(crate) may_repeat: bool,
    pub(crate) order: Order,
    pub(crate) key: Option<BodyId>,
    pub(crate) body: BodyId,
    /// Whether a turn may change its own agent's variables.
    pub(crate) writes_own: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Actors {
    Model,
    AllCells,
    /// The body lists them.
    Cells(BodyId),
    Agents(BodyId),
}

#[derive(Default)]
pub(crate) struct Observation {
    pub(crate) metrics: Vec<(String, BodyId)>,
    pub(crate) histograms: Vec<(String, RangeInclusive<f64>, usize, BodyId)>,
    pub(crate) charts: Vec<(String, Vec<String>)>,
    /// Each reason, its condition's text, and the condition.
    pub(crate) stops: Vec<(String, String, BodyId)>,
    /// The first values of observers' variables, and whether each agent has one.
    pub(crate) notes: Vec<(BodyId, bool)>,
    pub(crate) watches: Vec<(Cue, BodyId)>,
}

/// When an observer acts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cue {
    Own(When),
    /// For a model's plan, or for each agent of a kind that has run it.
    Plan(usize, Option<usize>),
    /// At an offset of a model's schedule, or of those agents of a kind that follow it.
    Schedule(usize, u64, Option<usize>),
}

impl Program {
    /// The value of a formula that uses only parameters.
    pub(crate) fn fixed(&self, body: BodyId, settings: &Settings) -> Result<f64, Error> {
        super::run::with_no_world(self, settings, |machine| machine.number(body))
    }

    /// The value of a formula that steering names.
    pub(crate) fn amount(&self, text: &str, settings: &Settings) -> Result<f64, Error> {
        // One that is absent has a mistake, which has been reported.
        self.amounts.get(text).map_or(Ok(1.0), |&body| self.fixed(body, settings))
    }

    /// Those that no parameter names.
    pub(crate) fn data_files(&self) -> Vec<PathBuf> {
        let fixed = self.fields.iter().filter_map(|field| match &field.file {
            Some(DataFile::Fixed(path)) => Some(path.clone()),
            _ => None,
        });
        fixed.collect()
    }

    /// Puts a body's file and line in front of an error.
    pub(crate) fn blame(&self, site: Site, error: Error) -> Error {
        let place = &self.bodies[site.body as usize].place;
        let mistake = self.sources.mistake(place, Some(site.at as usize), "");
        error.at(format_args!("{}, line {}", mistake.file, mistake.line))
    }
}

impl Site {
    pub(crate) fn start_of(body: BodyId) -> Self {
        Self { body: body as u32, at: 0 }
    }
}
