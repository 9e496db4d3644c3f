//! What a model lets its user do between ticks: buttons, clicks and the console.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_math::DVec2;

use crate::{AbmWorld, Edit, Error, Id, Value, error::catching, inspect, unknown_name};

/// A click on the world, for [`AbmApp::on_click`](crate::AbmApp::on_click).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Click {
    /// The point of the [`Scene`](crate::Scene).
    pub at: DVec2,
    /// The agent or link that was hit, if any.
    pub agent: Option<Id>,
}

/// A language in which a running model can be asked and changed, as model files have.
///
/// A replay calls the methods that change the run again, so they must depend on nothing but their
/// arguments. They draw from the world's [`Random`](crate::Random).
pub trait Interpreter: Send + Sync + 'static {
    /// What some code prints, or `None` if it would change the run and so needs [`Interpreter::execute`].
    ///
    /// # Errors
    /// If it has a mistake or fails.
    fn evaluate(
        &self,
        world: &World,
        code: &str,
        agent: Option<Id>,
    ) -> Result<Option<String>, Error>;

    /// Runs code that changes the run, and gives what it prints.
    ///
    /// # Errors
    /// As [`Interpreter::evaluate`]. The engine then puts the run back as it was.
    fn execute(&self, world: &mut World, code: &str, agent: Option<Id>) -> Result<String, Error>;

    /// The kinds that [`Interpreter::create`] can make.
    fn kinds(&self) -> Vec<String>;

    /// Makes an agent at a point of the scene.
    ///
    /// # Errors
    /// If there is no such kind, or no room there.
    fn create(&self, world: &mut World, kind: &str, at: DVec2) -> Result<(), Error>;
}

#[derive(Resource, Default)]
pub(super) struct Interactions {
    pub(super) buttons: Vec<(String, Arc<dyn Fn(&mut World) -> Result<(), Error> + Send + Sync>)>,
    pub(super) click: Option<Arc<dyn Fn(&mut World, Click) -> Result<(), Error> + Send + Sync>>,
    pub(super) interpreter: Option<Arc<dyn Interpreter>>,
    /// What the last code that changed the run has printed.
    printed: String,
}

pub(super) fn press(world: &mut World, button: &str) -> Result<(), Error> {
    let buttons = &world.resource::<Interactions>().buttons;
    let Some((_, run)) = buttons.iter().find(|(name, _)| name == button).cloned() else {
        return Err(unknown_name("button", button, buttons.iter().map(|(name, _)| &**name)));
    };
    run(world).map_err(|error| error.at(format_args!("button `{button}`")))
}

pub(super) fn click(world: &mut World, at: DVec2, agent: Option<Id>) -> Result<(), Error> {
    let run = world.resource::<Interactions>().click.clone();
    run.ok_or_else(|| Error::input("this model takes no clicks"))?(world, Click { at, agent })
}

pub(super) fn interpreter(world: &World) -> Result<Arc<dyn Interpreter>, Error> {
    let found = world.resource::<Interactions>().interpreter.clone();
    found.ok_or_else(|| Error::input("only a model file takes formulas and statements"))
}

pub(super) fn execute(world: &mut World, code: &str, agent: Option<Id>) -> Result<(), Error> {
    world.resource_mut::<Interactions>().printed =
        interpreter(world)?.execute(world, code, agent)?;
    Ok(())
}

pub(super) fn alive(world: &World, number: u64) -> Result<Id, Error> {
    inspect::find(world, number).ok_or_else(|| Error::input(format!("agent {number} is not alive")))
}

pub(super) fn enter(world: &mut World, line: &str, agent: Option<u64>) -> Result<String, Error> {
    if !world.status().is_sound() {
        return Err(Error::input("there is no run to ask; set the model up or rewind"));
    }
    let model = world.describe();
    let assignment = line.split_once('=').filter(|(_, value)| !value.starts_with('='));
    if let Some((name, value)) = assignment
        && let Some(spec) = model.params.iter().find(|spec| spec.name() == name.trim())
    {
        let parameter = spec.name().to_owned();
        if !spec.is_live() {
            return Err(Error::input(format!(
                "`{parameter}` needs a new set-up; change it with its control"
            )));
        }
        let value = value.trim().trim_matches(['"', '\'']);
        let value = spec.accept(Value::from(value)).or_else(|refusal| {
            let worked_out = interpreter(world).and_then(|own| own.evaluate(world, value, None));
            spec.accept(Value::from(worked_out.ok().flatten().ok_or(refusal)?.trim()))
        })?;
        return world.edit(Edit::Set { parameter, value }).map(|()| String::new());
    }
    let parameter = world.params().into_iter().find(|(name, _)| name == line);
    let is_metric = model.metrics.iter().any(|name| name == line);
    let interpreter = match (interpreter(world), parameter) {
        (_, Some((_, value))) => return Ok(value.to_string()),
        // In a model file a kind may have a metric's name, and its members are less use here.
        _ if is_metric && agent.is_none() => {
            return world.metric(line).map(|value| value.to_string());
        }
        (Ok(interpreter), _) => interpreter,
        (Err(_), _) if is_metric => return world.metric(line).map(|value| value.to_string()),
        (Err(refusal), _) => {
            let known = model
                .metrics
                .iter()
                .map(String::as_str)
                .chain(model.params.iter().map(|spec| spec.name()));
            return Err(unknown_name("metric or parameter", line, known).at(refusal));
        }
    };
    let id = agent.map(|number| alive(world, number)).transpose()?;
    let printed = match catching(|| interpreter.evaluate(world, line, id))? {
        Some(printed) => printed,
        None => {
            world.edit(Edit::Run { code: line.to_owned(), agent })?;
            std::mem::take(&mut world.resource_mut::<Interactions>().printed)
        }
    };
    Ok(printed.trim_end().to_owned())
}
