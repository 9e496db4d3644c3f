//! A model file's buttons, clicks and console, on the engine's public API.

use std::sync::Arc;

use bevy_abm::{
    Click, Error, Interpreter,
    prelude::{bevy_ecs::system::SystemState, *},
    unknown_name,
};
use bevy_abm_steering::Extensions;
use bevy_abm_store::{Attributes, NOBODY};

use crate::{
    backend::{self, Backend},
    check::{ConsoleLine, check},
    ir::{BodyId, ConsolePlan, Site},
    runtime::{Executable, Machine, Origin, StateAccess, quietly},
    sources::{SourceCache, Sources},
};

const LONGEST_LINE: usize = 10_000;

pub(crate) fn add(app: &mut App, executable: &Arc<Executable>, extensions: &Extensions) {
    let program = &executable.program;
    for &(ref name, body) in &program.interaction.buttons {
        let own = executable.clone();
        app.add_button(name, move |access: StateAccess| {
            access.run(&own, |machine| _ = machine.word(body))
        });
    }
    if program.interaction.on_click.is_some()
        || program.kinds.iter().any(|kind| kind.on_click.is_some())
    {
        let own = executable.clone();
        app.on_click(move |In(click): In<Click>, access: StateAccess| {
            access.run(&own, |machine| obey(machine, click))
        });
    }
    app.set_interpreter(Console { executable: executable.clone(), extensions: extensions.clone() });
}

fn obey(machine: &mut Machine, click: Click) {
    let program = machine.program;
    let agent = click.agent.and_then(|id| machine.attributes.living(id));
    let of_agent = agent.and_then(|agent| {
        let mut lineage = program.layout.lineage(machine.attributes.kind_of(agent));
        Some((lineage.find_map(|kind| program.kinds[kind].on_click)?, agent, NOBODY))
    });
    let of_cell = || {
        let cell = Some(cell_clicked(machine, click.at)).filter(|&cell| cell != NOBODY);
        Some((program.interaction.on_click?, NOBODY, cell?))
    };
    if let Some((body, agent, cell)) = of_agent.or_else(of_cell)
        && machine.begin_turn(agent, cell)
    {
        machine.word(body);
    }
}

/// `NOBODY` outside the world, also where it wraps.
fn cell_clicked(machine: &Machine, at: DVec2) -> u64 {
    if is_inside(machine, at) { machine.cell_under(at.extend(0.0)) } else { NOBODY }
}

fn is_inside(machine: &Machine, at: DVec2) -> bool {
    let hexagons = machine.lattice.filter(Lattice::is_hexagonal);
    let size = hexagons.map_or(machine.extent().truncate(), |lattice| lattice.drawn_size());
    at.cmpge(DVec2::ZERO).all() && at.cmplt(size).all()
}

struct Console {
    executable: Arc<Executable>,
    extensions: Extensions,
}

impl Console {
    /// The model compiled again, with one more body. It runs on the state of the first.
    fn compile(
        &self,
        world: &World,
        code: &str,
        agent: Option<Id>,
    ) -> Result<(Executable, ConsolePlan, u64), Error> {
        if code.len() > LONGEST_LINE {
            return Err(Error::input(format!(
                "a line of the console is limited to {LONGEST_LINE} bytes"
            )));
        }
        let attributes = world.resource::<Attributes>();
        let living =
            |id| attributes.living(id).ok_or_else(|| Error::input(format!("{id} is of no kind")));
        let agent = agent.map(living).transpose()?;
        let line = ConsoleLine { code, kind: agent.map(|agent| attributes.kind_of(agent)) };
        let mut mistakes = Vec::new();
        let stored = SourceCache::from_source(&self.executable.program.sources.cache.to_source())?;
        let (sources, files) = Sources::read(stored, &mut mistakes);
        let mut program = check(sources, &files, &self.extensions, Some(&line), &mut mistakes);
        let Some(plan) = program.interaction.console.take().filter(|_| mistakes.is_empty()) else {
            let messages: Vec<_> = mistakes.into_iter().map(|mistake| mistake.message).collect();
            return Err(Error::input(messages.join("\n")));
        };
        Ok((backend::compile(program, Backend::Closures).0, plan, agent.unwrap_or(NOBODY)))
    }
}

/// What it prints, and then its value if it has one.
fn run_line(machine: &mut Machine, body: BodyId, agent: u64) -> String {
    machine.begin_turn(agent, NOBODY);
    let value = match machine.program.bodies[body].gives_collection() {
        true => machine.string(body),
        false => {
            machine.word(body);
            String::new()
        }
    };
    std::mem::take(&mut machine.output) + &value
}

fn change<T>(
    world: &mut World,
    executable: &Executable,
    work: impl FnOnce(&mut Machine) -> T,
) -> Result<T, Error> {
    let mut state = SystemState::<StateAccess>::new(world);
    let access = state.get_mut(world).map_err(|_| Error::input("the model is not set up"))?;
    let outcome = access.run_for_value(executable, work);
    state.apply(world);
    outcome
}

impl Interpreter for Console {
    fn evaluate(
        &self,
        world: &World,
        code: &str,
        agent: Option<Id>,
    ) -> Result<Option<String>, Error> {
        let (executable, plan, agent) = self.compile(world, code, agent)?;
        let read = || quietly(&executable, world, |machine| run_line(machine, plan.body, agent));
        (!plan.changes_the_run).then(read).transpose()
    }

    fn execute(&self, world: &mut World, code: &str, agent: Option<Id>) -> Result<String, Error> {
        let (executable, plan, agent) = self.compile(world, code, agent)?;
        // A variable holds a text by its number, and a new one has none in the running model.
        let known = &world.resource::<Attributes>().layout().texts;
        if let Some(text) = plan.new_texts.iter().find(|text| !known.contains(text)) {
            let known = known.iter().map(String::as_str).filter(|own| !own.is_empty());
            return Err(unknown_name("text", text, known)
                .at("a change can use only the texts of the model's rules"));
        }
        change(world, &executable, |machine| run_line(machine, plan.body, agent))
    }

    fn kinds(&self) -> Vec<String> {
        let program = &self.executable.program;
        let kinds = program.layout.kinds.iter().enumerate();
        let agents = kinds.filter(|(nth, _)| program.network_of_link(*nth).is_none());
        agents.map(|(_, kind)| kind.name.clone()).collect()
    }

    fn create(&self, world: &mut World, kind: &str, at: DVec2) -> Result<(), Error> {
        let program = &self.executable.program;
        let nth = program.layout.kind(kind).filter(|&nth| program.network_of_link(nth).is_none());
        let nth =
            nth.ok_or_else(|| unknown_name("kind", kind, self.kinds().iter().map(String::as_str)))?;
        change(world, &self.executable, |machine| {
            let origin = match (program.world.space, cell_clicked(machine, at)) {
                (None, _) => Origin::Anywhere,
                _ if program.is_continuous() && is_inside(machine, at) => Origin::Point(at),
                (_, NOBODY) => return Err(Error::input(format!("{at} is outside the world"))),
                (_, cell) => Origin::Cell(cell),
            };
            machine.spawn_agents(Some(nth), 1.0, origin, None, Site::start_of(0))
        })?
    }
}
