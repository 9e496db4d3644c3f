//! What compiled code runs on: the model's state, the acting agent and its local names.
//!
//! A fault does not unwind. It is noted, and takes all fuel, so that every loop and call ends at
//! once; whatever runs until then is given harmless values.

use std::{fmt::Display, ops::Deref, sync::OnceLock};

use bevy_abm::{Error, Warnings, prelude::*};
use bevy_abm_steering::{Bodies, Body};
use bevy_abm_store::{Attributes, Collection, Fields, NOBODY};

use super::{
    data::Data,
    observed::ObserverState,
    settings::Settings,
    state::{ModelState, Stored},
};
use crate::ir::{BodyId, Program, Site, Type};

const STEPS_A_TURN: f64 = 1e8;
const STEPS_A_CELL_OR_AGENT: i64 = 100;
/// More than any turn may take, and no overflow of its fuel.
pub(crate) const MOST_STEPS: usize =
    if usize::BITS > 50 { (1_u64 << 50) as usize } else { usize::MAX };
const STEPS_ON_TRIAL: i64 = 100_000;
/// Fits a thread's stack in a build without optimisation.
pub(crate) const TALLEST_CALLS: usize = 2000;
pub(crate) const LEAST_HEIGHT: usize = 10;
/// Neither an agent nor a cell, nor `NOBODY`.
const NO_DRAFT: u64 = NOBODY - 1;

/// What a back end makes of a body.
pub(crate) type Routine = Box<dyn Fn(&mut Machine) -> u64 + Send + Sync>;

/// A program, with a routine for each of its bodies.
pub(crate) struct Executable {
    pub(crate) program: Program,
    pub(crate) routines: Vec<Versions>,
}

/// The routine that a body starts with, and the one that may replace it.
pub(crate) struct Versions {
    pub(crate) first: Routine,
    pub(crate) fastest: OnceLock<Routine>,
}

/// The agent whose cell on a grid was last found, as a turn asks for it again and again.
#[derive(Clone, Copy)]
pub(crate) struct Located {
    pub(crate) agent: u64,
    pub(crate) cell: u64,
}

impl Located {
    pub(super) const NOBODY: Self = Self { agent: NO_DRAFT, cell: NOBODY };
}

/// Carries out a request for the acting agent, on a machine that runs alone.
pub(crate) type Handler = fn(&mut Machine, Site, [u64; 4]) -> Result<(), Error>;

pub(super) struct Request {
    pub(super) me: u64,
    pub(super) cell: u64,
    pub(super) site: Site,
    pub(super) handler: Handler,
    pub(super) words: [u64; 4],
    pub(super) cargo: Option<Box<Cargo>>,
}

/// What a request needs beyond its words.
pub(super) enum Cargo {
    Locals(Vec<u64>, Vec<Collection>),
    /// In place of the handler.
    Work(Box<dyn FnOnce(&mut Machine) -> Result<(), Error> + Send + Sync>),
}

pub(crate) struct Drafts {
    /// Whose simultaneous turn it is.
    pub(crate) agent: u64,
    pub(crate) cell: u64,
    /// Its variables, or its fields, as it has changed them.
    pub(crate) row: Vec<u64>,
    pub(super) collections: Vec<Collection>,
    pub(super) moved_to: u64,
    pub(super) body: Option<(DVec2, Body)>,
    /// By phase.
    pub(super) requests: [Vec<Request>; 4],
    /// Whoever loses a cell to a rival then is not at fault.
    pub(super) is_committing: bool,
}

impl Default for Drafts {
    fn default() -> Self {
        Self {
            agent: NO_DRAFT,
            cell: NO_DRAFT,
            row: Vec::new(),
            collections: Vec::new(),
            moved_to: NOBODY,
            body: None,
            requests: Default::default(),
            is_committing: false,
        }
    }
}

/// The first warning of a site.
pub(super) struct Doubt {
    pub(super) site: Site,
    pub(super) agent: Option<Id>,
    pub(super) message: String,
}

/// A part of the state, which only a turn that runs alone may change.
pub(crate) enum Access<'a, T> {
    Shared(&'a T),
    Own(&'a mut T),
}

impl<T> Deref for Access<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        match self {
            Self::Shared(shared) => shared,
            Self::Own(own) => own,
        }
    }
}

impl<T> Access<'_, T> {
    #[inline(always)]
    pub(crate) fn get_mut(&mut self) -> Result<&mut T, Error> {
        match self {
            Self::Shared(_) => Err(read_only()),
            Self::Own(own) => Ok(own),
        }
    }
}

/// The checker leaves no way here.
#[cold]
pub(super) fn read_only() -> Error {
    Error::model("the model cannot be changed from here")
}

pub(crate) struct Machine<'a> {
    pub(crate) executable: &'a Executable,
    pub(crate) program: &'a Program,
    pub(crate) settings: &'a [u64],
    pub(super) parameters: &'a Settings,
    pub(crate) attributes: Access<'a, Attributes>,
    pub(crate) state: Access<'a, ModelState>,
    pub(crate) fields: Access<'a, Fields>,
    pub(crate) bodies: Option<Access<'a, Bodies>>,
    pub(crate) data: Option<Access<'a, Data>>,
    pub(super) observed: Option<Access<'a, ObserverState>>,
    pub(super) agents: Option<Agents<'a>>,
    pub(super) calendar: Option<&'a mut Calendar>,
    pub(crate) tick: u64,
    pub(crate) lattice: Option<Lattice>,
    pub(crate) volume: Option<Lattice<IVec3>>,
    /// Whether the kept searches have been compared with the walls since those last changed.
    pub(super) knows_walls: bool,
    /// The number of cells across and up.
    pub(crate) size: IVec2,
    pub(crate) rng: Random,
    /// The acting agent and the acting cell; either or both may be `NOBODY`.
    pub(crate) me: u64,
    pub(crate) cell: u64,
    pub(crate) locals: [u64; 256],
    /// A stack for the members of selections, and for the local names of waiting callers.
    pub(crate) items: Vec<u64>,
    /// A stack for lists, maps and strings.
    pub(crate) held: Vec<Collection>,
    pub(crate) returned: u64,
    pub(crate) returned_collection: Collection,
    /// What has been printed and not yet written.
    pub(crate) output: String,
    /// The random numbers with which a metric starts.
    pub(super) first_rng: Random,
    /// The last agent that has asked to die.
    pub(crate) dying: u64,
    /// For each kind, once one has been picked at random: its agents, some perhaps dead by now.
    pub(super) members: Vec<Option<Vec<u64>>>,
    /// Each kind's radius, once an agent has been made.
    pub(super) radii: Vec<f64>,
    pub(crate) drafts: Drafts,
    pub(crate) located: Located,
    pub(crate) fuel: i64,
    allowance: i64,
    /// Of the calls that are under way.
    pub(crate) height: usize,
    pub(super) fault: Option<Error>,
    pub(super) doubts: Vec<Doubt>,
    /// The acting agent and cell at the last warning.
    pub(super) last_doubter: Option<(u64, u64)>,
}

fn step_limit(program: &Program) -> i64 {
    program.limits.steps.unwrap_or(STEPS_A_TURN).clamp(1.0, 1e15) as i64
}

impl<'a> Machine<'a> {
    #[inline(always)]
    pub(super) fn new(
        executable: &'a Executable,
        parameters: &'a Settings,
        attributes: Access<'a, Attributes>,
        state: Access<'a, ModelState>,
        fields: Access<'a, Fields>,
    ) -> Self {
        let lattice = state.cells.flat();
        let things = lattice.map_or(0, |lattice| lattice.cell_count()) + attributes.total();
        let program = &executable.program;
        let allowance = step_limit(program) + STEPS_A_CELL_OR_AGENT * things as i64;
        Self {
            size: lattice.map_or(IVec2::ZERO, |lattice| lattice.size()),
            executable,
            program,
            settings: &parameters.words,
            parameters,
            lattice,
            volume: state.cells.volume(),
            knows_walls: false,
            held: Vec::new(),
            returned_collection: Collection::default(),
            output: String::new(),
            first_rng: Random::default(),
            attributes,
            state,
            fields,
            bodies: None,
            data: None,
            observed: None,
            agents: None,
            calendar: None,
            tick: 0,
            rng: Random::default(),
            me: NOBODY,
            cell: NOBODY,
            locals: [0; 256],
            items: Vec::new(),
            returned: 0,
            dying: NOBODY,
            members: Vec::new(),
            radii: Vec::new(),
            drafts: Drafts::default(),
            located: Located::NOBODY,
            fuel: allowance,
            allowance,
            height: 0,
            fault: None,
            doubts: Vec::new(),
            last_doubter: None,
        }
    }

    /// One for a thread of a simultaneous stage.
    pub(crate) fn reader(&self) -> Machine<'_> {
        let mut reader = Machine::new(
            self.executable,
            self.parameters,
            Access::Shared(&self.attributes),
            Access::Shared(&self.state),
            Access::Shared(&self.fields),
        );
        reader.bodies = self.bodies.as_deref().map(Access::Shared);
        reader.data = self.data.as_deref().map(Access::Shared);
        reader.tick = self.tick;
        reader
    }

    pub(crate) fn finish<T>(&mut self, value: T, warnings: &Warnings) -> Result<T, Error> {
        self.flush_output();
        for Doubt { site, agent, message } in self.doubts.drain(..) {
            let warning = self.program.warning(site, &message);
            warnings.raise(agent.into_iter().fold(warning, bevy_abm::Warning::with_agent));
        }
        self.fault.take().map_or(Ok(value), Err)
    }

    /// Notes the first fault, and gives a word that is none as an agent, a cell or a number.
    #[cold]
    #[inline(never)]
    pub(crate) fn fail(&mut self, site: Site, cause: impl Display) -> u64 {
        self.exhaust();
        if self.fault.is_none() {
            let mut error = self.program.blame(site, Error::model(cause.to_string()));
            if let Some(rule) = &self.program.bodies[site.body as usize].rule {
                error = error.at(format_args!("rule `{rule}`"));
            }
            self.fault = Some(match (self.me, self.cell) {
                (NOBODY, NOBODY) => error,
                (NOBODY, cell) => error.at(format_args!("cell {}", self.cell_in_words(cell))),
                (me, _) => error.at(format_args!("agent {}", me >> 32)),
            });
        }
        NOBODY
    }

    /// Takes all fuel, and gives a word that is none.
    pub(crate) fn exhaust(&mut self) -> u64 {
        self.fuel = i64::MIN / 2;
        NOBODY
    }

    /// The steps that a turn may take.
    pub(crate) fn allowance(&self) -> i64 {
        self.allowance
    }

    /// The word that a routine gives and the steps that it takes; `None` if it warns or fails. As no
    /// turn may need that word, it is also `None` if the steps are out of proportion to the model.
    pub(crate) fn try_quietly(&mut self, routine: &Routine) -> Option<(u64, i64)> {
        let given = self.allowance.min(self.allowance - step_limit(self.program) + STEPS_ON_TRIAL);
        self.fuel = given;
        let word = routine(self);
        (self.fault.is_none() && self.doubts.is_empty()).then_some((word, given - self.fuel))
    }

    #[inline(always)]
    pub(crate) fn check<T: Default>(&mut self, site: Site, outcome: Result<T, Error>) -> T {
        outcome.unwrap_or_else(|error| {
            self.fail(site, error);
            T::default()
        })
    }

    /// Returns whether there was fuel for this many steps.
    #[inline(always)]
    pub(crate) fn spend(&mut self, steps: usize, site: Site) -> bool {
        self.fuel -= steps as i64;
        if self.fuel < 0 {
            self.run_dry(site);
        }
        self.fuel >= 0
    }

    #[cold]
    fn run_dry(&mut self, site: Site) {
        let limit = match step_limit(self.program) {
            limit if limit % 1_000_000 == 0 => format!("{} million", limit / 1_000_000),
            limit => limit.to_string(),
        };
        let remedy = "unless a loop never ends, raise the limit with `limits.steps = 1e10` at the top of the file";
        self.fail(site, format_args!("it has taken over {limit} steps in one turn; {remedy}"));
    }

    /// Starts a turn with fresh fuel. Returns false if an earlier one has failed.
    #[inline(always)]
    pub(crate) fn begin_turn(&mut self, me: u64, cell: u64) -> bool {
        if self.fault.is_none() {
            self.me = me;
            self.cell = cell;
            self.fuel = self.allowance;
            self.located = Located::NOBODY;
        }
        self.fault.is_none()
    }

    /// Runs a body while no other is under way.
    #[inline]
    pub(crate) fn word(&mut self, body: BodyId) -> u64 {
        self.routine(body)(self)
    }

    #[inline(always)]
    fn routine(&self, body: BodyId) -> &'a Routine {
        let versions = &self.executable.routines[body];
        versions.fastest.get().unwrap_or(&versions.first)
    }

    pub(crate) fn number(&mut self, body: BodyId) -> f64 {
        f64::from_bits(self.word(body))
    }

    /// Runs a body that takes no arguments.
    pub(super) fn call(&mut self, body: BodyId, me: u64, site: Site) -> u64 {
        self.enter(body, me, self.items.len(), site)
    }

    /// Runs a body for `me`, with the items from `base` on as its first local names.
    pub(crate) fn enter(&mut self, body: BodyId, me: u64, base: usize, site: Site) -> u64 {
        let routine = self.routine(body);
        let body = &{ self.program }.bodies[body];
        let given = self.items.len() - base;
        let height = body.height.max(LEAST_HEIGHT);
        let mut result = NOBODY;
        if self.height + height > TALLEST_CALLS {
            self.fail(site, "rules have called each other too deeply; does a recursion never end?");
        } else if self.spend(LEAST_HEIGHT, site) {
            let slots = body.slots.max(given);
            self.items.resize(base + slots, 0);
            self.items[base..]
                .iter_mut()
                .zip(&mut self.locals)
                .for_each(|(item, local)| std::mem::swap(item, local));
            let caller = std::mem::replace(&mut self.me, me);
            self.height += height;
            result = routine(self);
            self.me = caller;
            self.height -= height;
            self.items[base..]
                .iter()
                .zip(&mut self.locals)
                .for_each(|(item, local)| *local = *item);
        }
        self.items.truncate(base);
        result
    }

    /// Runs a request as if another agent made it.
    pub(crate) fn for_another(&mut self, agent: u64, request: impl FnOnce(&mut Self)) {
        let outer =
            (std::mem::replace(&mut self.me, agent), std::mem::replace(&mut self.cell, NOBODY));
        request(self);
        (self.me, self.cell) = outer;
    }

    /// Whether changes must wait for a commit.
    #[inline(always)]
    pub(crate) fn is_simultaneous(&self) -> bool {
        self.agents.is_none()
    }

    /// What a choice among nothing gives.
    pub(crate) fn nobody(&mut self, ty: Type, site: Site) -> u64 {
        match ty.may_be_none() {
            true => NOBODY,
            false => self.fail(
                site,
                "there is nothing to choose from here; test it with `any` or `len` first",
            ),
        }
    }

    /// Whether the acting agent has died, or has asked to.
    #[inline(always)]
    pub(crate) fn has_ended(&self) -> bool {
        self.dying == self.me || !self.attributes.is_alive(self.me)
    }

    #[inline(always)]
    pub(crate) fn local(&self, slot: u8) -> u64 {
        self.locals[usize::from(slot)]
    }

    /// The acting agent's row outlasts its death until the stage ends, so this needs no check.
    #[inline(always)]
    pub(crate) fn own(&self, column: usize) -> u64 {
        if self.me == self.drafts.agent {
            self.drafts.row[column]
        } else {
            self.attributes.word(self.me, column)
        }
    }

    #[inline(always)]
    pub(crate) fn set_own(&mut self, column: usize, word: u64) {
        match &mut self.attributes {
            Access::Own(attributes) => attributes.set_word(self.me, column, word),
            Access::Shared(_) => self.drafts.row[column] = word,
        }
    }

    #[inline(always)]
    pub(crate) fn is_there(&mut self, agent: u64, site: Site) -> bool {
        let is_alive = self.attributes.is_alive(agent);
        if !is_alive {
            self.fail(site, "this agent is none or has died; test it with `!= none` first");
        }
        is_alive
    }

    #[inline(always)]
    pub(crate) fn column(&mut self, agent: u64, column: usize, site: Site) -> u64 {
        if self.is_there(agent, site) { self.attributes.word(agent, column) } else { NOBODY }
    }

    #[inline]
    pub(crate) fn set_column(&mut self, agent: u64, column: usize, word: u64, site: Site) {
        if self.is_there(agent, site) {
            let done = self.attributes.get_mut().map(|all| all.set_word(agent, column, word));
            self.check(site, done);
        }
    }

    #[inline(always)]
    pub(crate) fn or_none(&self, agent: u64) -> u64 {
        if self.attributes.is_alive(agent) { agent } else { NOBODY }
    }

    #[inline]
    pub(crate) fn variable(&self, nth: usize) -> u64 {
        self.state.variables[nth].word(&self.attributes)
    }

    #[inline]
    pub(crate) fn set_variable(&mut self, nth: usize, word: u64) -> Result<(), Error> {
        let kept = Stored::new(word, self.program.variables[nth].ty.is_agent(), &self.attributes);
        self.state.get_mut().map(|state| state.variables[nth] = kept)
    }
}
