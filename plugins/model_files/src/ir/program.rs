//! A checked model: its tables, and the bodies that they name.

use std::{collections::HashMap, ops::RangeInclusive, path::PathBuf, sync::Arc};

use bevy_abm::{Error, Param, Warning, prelude::*};
use bevy_abm_steering::Steering;
use bevy_abm_store::Layout;

use super::{
    builtins::{Builtin, Reduction},
    code::{BodyId, Callee, Code, Expr, Node, Site, Statement, Variable},
    types::Type,
    walk::Part,
};
use crate::{
    format::{Limits, Order, Outline, Space},
    sources::{Place, Sources},
};

/// The stages that the engine adds for steering, fields and schedules.
pub(crate) const RESERVED_STAGES: [&str; 6] =
    ["tune", "steer", "arbitrate", "start schedules", "diffuse fields", "events"];

/// A formula, a rule or a block.
#[derive(Default)]
pub(crate) struct Body {
    pub(crate) code: Code,
    pub(crate) place: Place,
    /// The name of the rule or plan that it is or lies in.
    pub(crate) rule: Option<String>,
    /// Whether it is the formula with which a variable starts.
    pub(crate) is_first_value: bool,
    /// How many local names it has at most.
    pub(crate) slots: usize,
    /// How deep its parts nest, which is what a call to it costs in stack.
    pub(crate) height: usize,
}

/// A block that may run in a later tick. Checkpoints know it by its place in [`Program::blocks`].
pub(crate) struct DeferredBlock {
    pub(crate) body: BodyId,
    /// The type of each local name that it takes along.
    pub(crate) captures: Vec<Type>,
    /// Whether it belongs to the acting agent, and so is dropped if that dies.
    pub(crate) is_owned: bool,
}

pub(crate) struct Program {
    pub(crate) sources: Sources,
    pub(crate) layout: Arc<Layout>,
    pub(crate) bodies: Vec<Body>,
    pub(crate) blocks: Vec<DeferredBlock>,
    pub(crate) parameters: Vec<Param>,
    pub(crate) world: Geometry,
    pub(crate) fields: Vec<FieldPlan>,
    pub(crate) networks: Vec<NetworkPlan>,
    /// One grid for each kind that extends no other: whether its cells hold one agent.
    pub(crate) layers: Vec<bool>,
    pub(crate) kinds: Vec<KindPlan>,
    pub(crate) variables: Vec<Global>,
    pub(crate) setup: Option<BodyId>,
    pub(crate) schedules: Vec<Schedule>,
    pub(crate) stages: Vec<StagePlan>,
    pub(crate) steering: Option<Steering>,
    /// The formulas that steering names, by their text.
    pub(crate) amounts: HashMap<String, BodyId>,
    pub(crate) observation: Observation,
    pub(crate) limits: Limits,
    /// What the check found doubtful.
    pub(crate) warnings: Vec<Warning>,
}

#[derive(Default)]
pub(crate) struct Geometry {
    pub(crate) space: Option<Space>,
    pub(crate) size: [Option<BodyId>; 2],
    pub(crate) wraps: bool,
    pub(crate) has_diagonals: bool,
    pub(crate) background: Option<Colour>,
    /// The radius of the first search for neighbours that is known at set-up.
    pub(crate) usual_reach: Option<UsualReach>,
}

#[derive(Clone, Copy)]
pub(crate) enum UsualReach {
    Number(f64),
    Parameter(usize),
}

pub(crate) struct FieldPlan {
    pub(crate) name: String,
    pub(crate) initial: Option<BodyId>,
    pub(crate) file: Option<DataFile>,
    /// Its place in the model, for warnings about its file.
    pub(crate) place: Place,
    /// The value of a cell for which the file has none.
    pub(crate) missing: Option<BodyId>,
    /// Whether that may be `none`.
    pub(crate) holds_none: bool,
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
pub(crate) struct KindPlan {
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
pub(crate) struct Global {
    pub(crate) initial: BodyId,
    pub(crate) ty: Type,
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
    pub(crate) variables: Vec<(BodyId, bool)>,
    pub(crate) watches: Vec<(Trigger, BodyId)>,
}

/// When an observer acts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trigger {
    Own(When),
    /// For a model's plan, or for each agent of a kind that has run it.
    Plan(usize, Option<usize>),
    /// At an offset of a model's schedule, or of those agents of a kind that follow it.
    Schedule(usize, u64, Option<usize>),
}

impl Program {
    pub(crate) fn new(sources: Sources) -> Self {
        Self {
            sources,
            layout: Arc::default(),
            bodies: Vec::new(),
            blocks: Vec::new(),
            parameters: Vec::new(),
            world: Geometry::default(),
            fields: Vec::new(),
            networks: Vec::new(),
            layers: Vec::new(),
            kinds: Vec::new(),
            variables: Vec::new(),
            setup: None,
            schedules: Vec::new(),
            stages: Vec::new(),
            steering: None,
            amounts: HashMap::new(),
            observation: Observation::default(),
            limits: Limits::default(),
            warnings: Vec::new(),
        }
    }

    pub(crate) fn is_continuous(&self) -> bool {
        self.world.space == Some(Space::Continuous)
    }

    /// Whether it is a parameter that need not be whole.
    pub(crate) fn is_real_parameter(&self, expr: &Expr) -> bool {
        matches!(*expr.node, Node::Parameter(nth) if matches!(self.parameters[nth].default(), bevy_abm::Value::Real(_)))
    }

    /// Whether a `none` from this is one that the modeller asked for, and not one that arithmetic made.
    pub(crate) fn means_none(&self, expr: &Expr) -> bool {
        let is_written = |part: Part| matches!(part, Part::Expr(expr) if expr.as_literal().is_some_and(f64::is_nan));
        let returns_it = |part: Part| {
            matches!(part, Part::Statement(Statement::Return(_)))
                && part.parts().into_iter().any(is_written)
        };
        match &*expr.node {
            Node::Read(variable) => !matches!(variable, Variable::Local(_)),
            Node::Choice { then, otherwise, .. } => [then, otherwise]
                .into_iter()
                .any(|branch| !matches!(*branch.node, Node::Read(_)) && self.means_none(branch)),
            Node::Reduce(reduction, _) => {
                matches!(
                    reduction,
                    Reduction::First | Reduction::OneOf | Reduction::Best | Reduction::Worst
                )
            }
            Node::Apply(builtin, _) => matches!(builtin, Builtin::Weight(_) | Builtin::Id),
            Node::Call(callee, _) => Callee::bodies(callee)
                .into_iter()
                .any(|body| self.bodies[body].code.parts().into_iter().any(returns_it)),
            _ => is_written(Part::Expr(expr)),
        }
    }

    pub(crate) fn warning(&self, site: Site, message: &str) -> Warning {
        let place = &self.bodies[site.body as usize].place;
        self.sources.diagnostic(place, Some(site.at as usize), message).into_warning()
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
        let mistake = self.sources.diagnostic(place, Some(site.at as usize), "");
        error.at(format_args!("{}, line {}", mistake.file, mistake.line))
    }
}
