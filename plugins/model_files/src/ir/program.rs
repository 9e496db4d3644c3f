//! A checked model: its tables, and the bodies that they name.

use std::{collections::HashMap, ops::RangeInclusive, sync::Arc};

use bevy_abm::{Error, Param, Warning, prelude::*};
use bevy_abm_steering::Steering;
use bevy_abm_store::Layout;

use super::{
    builtins::{Builtin, Draw, Reduction},
    code::{BodyId, Callee, Code, Expr, Node, Site, Statement, Variable},
    data::{DataSource, TablePlan},
    observation::{Interaction, Observation},
    types::Type,
    walk::Part,
};
use crate::{
    format::{Limits, Order, Outline, Scheme, Space},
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
    pub(crate) returns_collection: bool,
    /// How many local names it has at most.
    pub(crate) slots: usize,
    /// How deep its parts nest, which is what a call to it costs in stack.
    pub(crate) height: usize,
}

impl Body {
    pub(crate) fn gives_collection(&self) -> bool {
        matches!(&self.code, Code::Formula(expr) if expr.ty.is_collection())
    }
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
    pub(crate) parameter_types: Vec<Type>,
    /// The layout's, and then those that only observation uses.
    pub(crate) texts: Vec<String>,
    /// How many of them are not from a line of the console.
    pub(crate) lasting_texts: usize,
    pub(crate) rule_values: Vec<RuleValue>,
    /// The column of each group that lies within another, and that one's.
    pub(crate) subgroups: Vec<(usize, usize)>,
    pub(crate) world: Geometry,
    pub(crate) fields: Vec<FieldPlan>,
    pub(crate) networks: Vec<NetworkPlan>,
    pub(crate) tables: Vec<TablePlan>,
    /// One grid for each kind that extends no other: whether its cells hold one agent.
    pub(crate) layers: Vec<bool>,
    pub(crate) kinds: Vec<KindPlan>,
    pub(crate) variables: Vec<Global>,
    /// The names of those that belong to no kind.
    pub(crate) global_names: Vec<Option<String>>,
    pub(crate) setup: Option<BodyId>,
    pub(crate) schedules: Vec<Schedule>,
    pub(crate) stages: Vec<StagePlan>,
    pub(crate) steering: Option<Steering>,
    /// The formulas that steering names, by their text.
    pub(crate) amounts: HashMap<String, BodyId>,
    pub(crate) observation: Observation,
    pub(crate) interaction: Interaction,
    pub(crate) limits: Limits,
    pub(crate) is_time_continuous: bool,
    /// What the check found doubtful.
    pub(crate) warnings: Vec<Warning>,
}

#[derive(Default)]
pub(crate) struct Geometry {
    pub(crate) space: Option<Space>,
    pub(crate) size: [Option<BodyId>; 3],
    /// Whether it is continuous and in metres, with cells of any size.
    pub(crate) is_map: bool,
    pub(crate) cell_size: Option<BodyId>,
    pub(crate) crs: Option<String>,
    /// Whether a rule asks where it lies or how large its cells are.
    pub(crate) is_measured: bool,
    pub(crate) has_depth: bool,
    pub(crate) wraps: [bool; 3],
    /// The field that marks walls.
    pub(crate) walls: Option<usize>,
    /// The columns for what the space itself does not keep.
    pub(crate) heading: Option<usize>,
    pub(crate) pitch: Option<usize>,
    pub(crate) z: Option<usize>,
    pub(crate) has_diagonals: bool,
    pub(crate) background: Option<Colour>,
    /// The radius of the first search for neighbours that is known at set-up.
    pub(crate) usual_reach: Option<UsualReach>,
}

impl Geometry {
    #[inline(always)]
    pub(crate) fn neighbourhood(&self, radius: f64, with_centre: bool) -> Neighbourhood {
        let around = match self.has_diagonals {
            true => Neighbourhood::moore(radius as u32),
            false => Neighbourhood::von_neumann(radius as u32),
        };
        if with_centre { around.with_centre() } else { around }
    }

    /// The offsets of a neighbourhood that meets no edge, in the order of its cells.
    pub(crate) fn offsets(&self, radius: u16, with_centre: bool) -> Vec<IVec2> {
        let side = 2 * u32::from(radius) + 1;
        let centre = IVec2::splat(radius.into());
        let around =
            |square: Lattice| square.around(centre, self.neighbourhood(radius.into(), with_centre));
        Lattice::bounded(side, side)
            .into_iter()
            .flat_map(around)
            .map(|cell| cell - centre)
            .collect()
    }

    /// Whether moving or turning may change one of an agent's own columns.
    pub(crate) fn keeps_places_in_columns(&self) -> bool {
        self.has_depth || self.space != Some(Space::Continuous)
    }
}

/// A rule that is used as a value, with the versions that a call may run.
pub(crate) struct RuleValue {
    pub(crate) word: u64,
    pub(crate) ty: Type,
    pub(crate) of_model: Option<BodyId>,
    pub(crate) by_kind: Vec<Option<BodyId>>,
}

#[derive(Clone, Copy)]
pub(crate) enum UsualReach {
    Number(f64),
    Parameter(usize),
}

pub(crate) struct FieldPlan {
    pub(crate) name: String,
    pub(crate) initial: Option<BodyId>,
    pub(crate) source: Option<DataSource>,
    /// The value of a cell for which the file has none.
    pub(crate) missing: Option<BodyId>,
    /// Whether that may be `none`.
    pub(crate) holds_none: bool,
    pub(crate) ceiling: Option<BodyId>,
    pub(crate) diffusion: Option<BodyId>,
    pub(crate) keep: Option<BodyId>,
    pub(crate) scheme: Option<Scheme>,
    /// The stage before which it spreads.
    pub(crate) before: Option<usize>,
    pub(crate) states: Vec<String>,
    /// With no colours and no range, it is not drawn.
    pub(crate) colours: Vec<Colour>,
    pub(crate) range: Option<RangeInclusive<f64>>,
}

pub(crate) struct NetworkPlan {
    pub(crate) name: String,
    pub(crate) source: Option<DataSource>,
    /// Whether only the largest connected part of its streets is kept.
    pub(crate) is_connected: bool,
    /// The kinds at the two ends, which may be the same.
    pub(crate) of: usize,
    pub(crate) to: usize,
    /// The kind of its links, and that one's columns for the two ends.
    pub(crate) links: Option<usize>,
    pub(crate) ends: [usize; 2],
    /// `None` leaves it to the file.
    pub(crate) is_directed: Option<bool>,
    pub(crate) colour: Colour,
}

#[derive(Default)]
pub(crate) struct KindPlan {
    pub(crate) layer: usize,
    pub(crate) count: Option<BodyId>,
    pub(crate) source: Option<DataSource>,
    /// The column of its file that has the keys.
    pub(crate) key: Option<String>,
    /// The column and type of each variable, which a file may fill.
    pub(crate) variables: Vec<(usize, Type)>,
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
    pub(crate) sprite: Option<bevy_abm::Sprite>,
    /// These two give strings.
    pub(crate) label: Option<BodyId>,
    pub(crate) legend: Option<BodyId>,
    pub(crate) on_click: Option<BodyId>,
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
    /// The parameter that chooses the order in its place.
    pub(crate) order_parameter: Option<usize>,
    pub(crate) key: Option<BodyId>,
    pub(crate) body: BodyId,
    /// Whether a turn may change its own agent's variables.
    pub(crate) writes_own: bool,
    /// The fields that its body reads at some cell, which is likely to be near the actor.
    pub(crate) fields_read: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Actors {
    Model,
    AllCells,
    /// The body lists them.
    Cells(BodyId),
    Agents(BodyId),
}

impl Program {
    pub(crate) fn new(sources: Sources) -> Self {
        Self {
            sources,
            layout: Arc::default(),
            bodies: Vec::new(),
            blocks: Vec::new(),
            parameters: Vec::new(),
            parameter_types: Vec::new(),
            texts: Vec::new(),
            lasting_texts: 0,
            interaction: Interaction::default(),
            rule_values: Vec::new(),
            subgroups: Vec::new(),
            world: Geometry::default(),
            fields: Vec::new(),
            networks: Vec::new(),
            tables: Vec::new(),
            layers: Vec::new(),
            kinds: Vec::new(),
            variables: Vec::new(),
            global_names: Vec::new(),
            setup: None,
            schedules: Vec::new(),
            stages: Vec::new(),
            steering: None,
            amounts: HashMap::new(),
            observation: Observation::default(),
            limits: Limits::default(),
            is_time_continuous: false,
            warnings: Vec::new(),
        }
    }

    pub(crate) fn is_continuous(&self) -> bool {
        self.world.space == Some(Space::Continuous)
    }

    /// The network whose links a kind is.
    pub(crate) fn network_of_link(&self, kind: usize) -> Option<usize> {
        self.networks.iter().position(|network| network.links == Some(kind))
    }

    /// Where a variable of the model that holds a collection is among those that do.
    pub(crate) fn place_of_shared(&self, nth: usize) -> usize {
        self.variables[..nth].iter().filter(|variable| variable.ty.is_collection()).count()
    }

    /// The columns that joining a group sets, or that leaving it clears.
    pub(crate) fn groups_changed(&self, group: usize, joins: bool) -> Vec<usize> {
        let parent = |group: &usize| {
            self.subgroups.iter().find(|(own, _)| own == group).map(|&(_, parent)| parent)
        };
        let lineage = |group| std::iter::successors(Some(group), parent);
        let within = self
            .subgroups
            .iter()
            .map(|&(own, _)| own)
            .filter(|&own| lineage(own).skip(1).any(|outer| outer == group));
        if joins { lineage(group).collect() } else { within.chain([group]).collect() }
    }

    pub(crate) fn rules_of_type(&self, ty: Type) -> Vec<BodyId> {
        let values = self.rule_values.iter().filter(|value| value.ty == ty);
        values
            .flat_map(|value| value.by_kind.iter().chain([&value.of_model]))
            .flatten()
            .copied()
            .collect()
    }

    /// Every rule that a call may run.
    pub(crate) fn callees(&self, callee: &Callee) -> Vec<BodyId> {
        match *callee {
            Callee::Direct(body) => vec![body],
            Callee::OfMe(ref all) | Callee::Of(_, ref all) | Callee::OfEach(_, ref all) => {
                all.iter().flatten().copied().collect()
            }
            Callee::Value(Expr { ty, .. }) | Callee::ValueOf(_, _, ty) => self.rules_of_type(ty),
        }
    }

    /// Whether it is a parameter that need not be whole.
    pub(crate) fn is_real_parameter(&self, expr: &Expr) -> bool {
        matches!(*expr.node, Node::Parameter(nth) if matches!(self.parameters[nth].default(), bevy_abm::Value::Real(_)))
    }

    /// Whether a draw works out all its arguments first, and warns of nothing but their values.
    pub(crate) fn draws_plainly(&self, draw: Draw, operands: &[Expr]) -> bool {
        match draw {
            Draw::OneOf => false,
            Draw::Below => !self.is_real_parameter(operands[0].unguarded()),
            _ => true,
        }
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
            Node::Apply(builtin, _) => {
                matches!(
                    builtin,
                    Builtin::Graph(..)
                        | Builtin::Id
                        | Builtin::List(_)
                        | Builtin::Lookup(..)
                        | Builtin::Trip(..)
                )
            }
            Node::Call(callee, _) => self
                .callees(callee)
                .into_iter()
                .any(|body| self.bodies[body].code.parts().into_iter().any(returns_it)),
            _ => is_written(Part::Expr(expr)),
        }
    }

    pub(crate) fn warning(&self, site: Site, message: &str) -> Warning {
        let place = &self.bodies[site.body as usize].place;
        self.sources.diagnostic(place, Some(site.at as usize), message).into_warning()
    }

    /// Puts a body's file and line in front of an error.
    pub(crate) fn blame(&self, site: Site, error: Error) -> Error {
        let place = &self.bodies[site.body as usize].place;
        let mistake = self.sources.diagnostic(place, Some(site.at as usize), "");
        error.at(format_args!("{}, line {}", mistake.file, mistake.line))
    }
}
