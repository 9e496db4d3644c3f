//! What compiled code runs on: the model's state, the acting agent and its local names.
//!
//! A fault does not unwind. It is noted, and takes all fuel, so that every loop and call ends at
//! once; whatever runs until then is given harmless values.

use std::{fmt::Display, ops::Deref};

use bevy_abm::{
    Error,
    prelude::{bevy_ecs::system::SystemParam, *},
};
use bevy_abm_steering::{Attributes, Bodies, Fields, raw::NOBODY};

use super::{Board, Notebook, Op, Settings, board::Kept, requests::Drafts, unpack};
use crate::rules::program::{BodyId, Program, Site};

const STEPS_A_TURN: i64 = 100_000_000;
const STEPS_A_CELL_OR_AGENT: i64 = 100;
/// Fits a thread's stack in a build without optimisation.
const TALLEST_CALLS: usize = 2000;
const LEAST_HEIGHT: usize = 10;

/// A part of the state, which only a turn that runs alone may change.
pub(crate) enum Lent<'a, T> {
    Shared(&'a T),
    Own(&'a mut T),
}

impl<T> Deref for Lent<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        match self {
            Self::Shared(shared) => shared,
            Self::Own(own) => own,
        }
    }
}

impl<T> Lent<'_, T> {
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
    pub(crate) program: &'a Program,
    pub(crate) settings: &'a [u64],
    pub(crate) attributes: Lent<'a, Attributes>,
    pub(crate) board: Lent<'a, Board>,
    pub(crate) fields: Lent<'a, Fields>,
    pub(crate) bodies: Option<Lent<'a, Bodies>>,
    pub(super) notebook: Option<Lent<'a, Notebook>>,
    pub(super) agents: Option<Agents<'a>>,
    pub(super) calendar: Option<&'a mut Calendar>,
    pub(crate) tick: u64,
    /// The number of cells across and up.
    pub(crate) size: IVec2,
    pub(crate) rng: Random,
    /// The acting agent and the acting cell; either or both may be `NOBODY`.
    pub(crate) me: u64,
    pub(crate) cell: u64,
    pub(crate) locals: [u64; 256],
    /// A stack for the members of selections, and for the local names of waiting callers.
    pub(crate) items: Vec<u64>,
    pub(crate) returned: u64,
    /// The last agent that has asked to die.
    pub(crate) dying: u64,
    /// For each kind, once one has been picked at random: its agents, some perhaps dead by now.
    pub(super) rolls: Vec<Option<Vec<u64>>>,
    /// Each kind's radius, once an agent has been made.
    pub(super) radii: Vec<f64>,
    pub(super) drafts: Drafts,
    fuel: i64,
    allowance: i64,
    height: usize,
    pub(super) fault: Option<Error>,
}

/// All that a turn which runs alone may change.
#[derive(SystemParam)]
pub(crate) struct Whole<'w> {
    settings: Res<'w, Settings>,
    clock: Res<'w, Clock>,
    random: Res<'w, Random>,
    attributes: ResMut<'w, Attributes>,
    board: ResMut<'w, Board>,
    fields: ResMut<'w, Fields>,
    bodies: Option<ResMut<'w, Bodies>>,
    calendar: Option<ResMut<'w, Calendar>>,
    agents: Agents<'w>,
}

impl<'w> Whole<'w> {
    pub(crate) fn run(self, program: &'w Program, work: impl FnOnce(&mut Machine<'w>)) -> Result {
        let mut machine = Machine::new(
            program,
            &self.settings.into_inner().words,
            Lent::Own(self.attributes.into_inner()),
            Lent::Own(self.board.into_inner()),
            Lent::Own(self.fields.into_inner()),
        );
        machine.bodies = self.bodies.map(|bodies| Lent::Own(bodies.into_inner()));
        machine.calendar = self.calendar.map(ResMut::into_inner);
        (machine.agents, machine.tick, machine.rng) =
            (Some(self.agents), self.clock.tick(), self.random.clone());
        machine.adopt_newborn();
        work(&mut machine);
        Ok(machine.finish(())?)
    }
}

pub(crate) fn with_no_world<T>(
    program: &Program,
    settings: &Settings,
    work: impl FnOnce(&mut Machine) -> T,
) -> Result<T, Error> {
    let (attributes, board, fields) = Default::default();
    let mut machine = Machine::new(
        program,
        &settings.words,
        Lent::Shared(&attributes),
        Lent::Shared(&board),
        Lent::Shared(&fields),
    );
    let value = work(&mut machine);
    machine.finish(value)
}

impl<'a> Machine<'a> {
    #[inline(always)]
    fn new(
        program: &'a Program,
        settings: &'a [u64],
        attributes: Lent<'a, Attributes>,
        board: Lent<'a, Board>,
        fields: Lent<'a, Fields>,
    ) -> Self {
        let things = board.lattice.map_or(0, |lattice| lattice.cell_count()) + attributes.total();
        let allowance = STEPS_A_TURN + STEPS_A_CELL_OR_AGENT * things as i64;
        Self {
            size: board.lattice.map_or(IVec2::ZERO, |lattice| lattice.size()),
            program,
            settings,
            attributes,
            board,
            fields,
            bodies: None,
            notebook: None,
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
            rolls: Vec::new(),
            radii: Vec::new(),
            drafts: Drafts::default(),
            fuel: allowance,
            allowance,
            height: 0,
            fault: None,
        }
    }

    /// One that cannot change the model, and has random numbers of its own.
    pub(crate) fn observing(program: &'a Program, world: &'a World) -> Result<Self, Error> {
        let parts = || Some((world.get_resource()?, world.get_resource()?, world.get_resource()?));
        let (attributes, board, fields) =
            parts().ok_or_else(|| Error::input("the model is not set up"))?;
        let settings = &world.resource::<Settings>().words;
        let mut machine = Self::new(
            program,
            settings,
            Lent::Shared(attributes),
            Lent::Shared(board),
            Lent::Shared(fields),
        );
        machine.bodies = world.get_resource().map(Lent::Shared);
        machine.notebook = world.get_resource().map(Lent::Shared);
        (machine.tick, machine.rng) = (world.tick(), Random::new(world.seed()).fork(world.tick()));
        Ok(machine)
    }

    /// One for a thread of a simultaneous stage.
    pub(super) fn reader(&self) -> Machine<'_> {
        let mut reader = Machine::new(
            self.program,
            self.settings,
            Lent::Shared(&self.attributes),
            Lent::Shared(&self.board),
            Lent::Shared(&self.fields),
        );
        (reader.bodies, reader.tick) = (self.bodies.as_deref().map(Lent::Shared), self.tick);
        reader
    }

    pub(crate) fn finish<T>(&mut self, value: T) -> Result<T, Error> {
        self.fault.take().map_or(Ok(value), Err)
    }

    /// Notes the first fault, and gives a word that is none as an agent, a cell or a number.
    #[cold]
    #[inline(never)]
    pub(crate) fn fail(&mut self, site: Site, cause: impl Display) -> u64 {
        self.fuel = i64::MIN / 2;
        if self.fault.is_none() {
            let mut error = self.program.blame(site, Error::model(cause.to_string()));
            if let Some(rule) = &self.program.bodies[site.body as usize].rule {
                error = error.at(format_args!("rule `{rule}`"));
            }
            self.fault = Some(match (self.me, self.cell) {
                (NOBODY, NOBODY) => error,
                (NOBODY, cell) => error.at(format_args!("cell {}", unpack(cell))),
                (me, _) => error.at(format_args!("agent {}", me >> 32)),
            });
        }
        NOBODY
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
    pub(crate) fn burn(&mut self, steps: usize, site: Site) -> bool {
        self.fuel -= steps as i64;
        if self.fuel < 0 {
            self.run_dry(site);
        }
        self.fuel >= 0
    }

    #[cold]
    fn run_dry(&mut self, site: Site) {
        self.fail(site, "it has taken over 100 million steps in one turn; does a loop never end?");
    }

    /// Starts a turn with fresh fuel. Returns false if an earlier one has failed.
    #[inline(always)]
    pub(crate) fn begin_turn(&mut self, me: u64, cell: u64) -> bool {
        if self.fault.is_none() {
            (self.me, self.cell, self.fuel) = (me, cell, self.allowance);
        }
        self.fault.is_none()
    }

    /// Runs a body while no other is under way.
    #[inline]
    pub(crate) fn word(&mut self, body: BodyId) -> u64 {
        { self.program }.bodies[body].op.run(self)
    }

    pub(crate) fn number(&mut self, body: BodyId) -> f64 {
        f64::from_bits(self.word(body))
    }

    #[inline]
    pub(crate) fn call(&mut self, body: BodyId, me: u64, arguments: &[Op], site: Site) -> u64 {
        let base = self.items.len();
        for argument in arguments {
            let word = argument.run(self);
            self.items.push(word);
        }
        self.enter(body, me, base, site)
    }

    /// Runs a body for `me`, with the items from `base` on as its first local names.
    pub(crate) fn enter(&mut self, body: BodyId, me: u64, base: usize, site: Site) -> u64 {
        let (body, given) = (&{ self.program }.bodies[body], self.items.len() - base);
        let (height, mut result) = (body.height.max(LEAST_HEIGHT), NOBODY);
        if self.height + height > TALLEST_CALLS {
            self.fail(site, "rules have called each other too deeply; does a recursion never end?");
        } else if self.burn(LEAST_HEIGHT, site) {
            let slots = body.slots.max(given);
            self.items.resize(base + slots, 0);
            self.items[base..]
                .iter_mut()
                .zip(&mut self.locals)
                .for_each(|(item, local)| std::mem::swap(item, local));
            let caller = std::mem::replace(&mut self.me, me);
            self.height += height;
            result = body.op.run(self);
            (self.me, self.height) = (caller, self.height - height);
            self.items[base..]
                .iter()
                .zip(&mut self.locals)
                .for_each(|(item, local)| *local = *item);
        }
        self.items.truncate(base);
        result
    }

    /// Runs a request as if another agent made it.
    pub(crate) fn for_another(&mut self, agent: u64, request: &Op) {
        let outer =
            (std::mem::replace(&mut self.me, agent), std::mem::replace(&mut self.cell, NOBODY));
        request.run(self);
        (self.me, self.cell) = outer;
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
            Lent::Own(attributes) => attributes.set_word(self.me, column, word),
            Lent::Shared(_) => self.drafts.row[column] = word,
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
        self.board.variables[nth].word(&self.attributes)
    }

    #[inline]
    pub(crate) fn set_variable(&mut self, nth: usize, word: u64) -> Result<(), Error> {
        let kept = Kept::new(word, self.program.variables[nth].is_agent, &self.attributes);
        self.board.get_mut().map(|board| board.variables[nth] = kept)
    }
}
