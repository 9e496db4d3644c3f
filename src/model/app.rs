//! The methods with which a model is defined.

use std::{any::TypeId, ops::RangeInclusive, sync::Arc};

use bevy_app::App;
use bevy_ecs::{component::Mutable, entity_disabling::Disabled, prelude::*, system::RunSystemOnce};
use bevy_math::DVec2;
use serde::{Serialize, de::DeserializeOwned};

use super::{
    interaction::Interactions,
    program::{self, Program, StopRule},
};
use crate::{
    Calendar, Chart, Click, CurrentEvent, Error, Histogram, Id, Interpreter, IntoOutput, Measure,
    ModelEvent, Next, Params, Plot, PlotKind, Projection, Reading, Scene, Stage, Watch, When,
    calendar::AnyEvent,
    names,
    observe::{Observers, Reader},
    params::{ParamSet, ParamSets},
    space::{self, AnySpace, Projections},
    stage::of_system,
    state::{Buffer, OBSERVER, Registry, StateEntry},
    unknown_name,
};

/// Defines a model. Call these in the function given to [`Model::new`](crate::Model::new).
///
/// Ordinary systems are added with Bevy's own `add_systems`, to [`ModelTick`](crate::ModelTick).
///
/// A mistake, such as two stages of one name, is reported when the app is built.
///
/// ```
/// # use bevy_abm::prelude::*;
/// let model = Model::new("births", |app| {
///     app.add_stage(Stage::system("bear", |mut agents: Agents| _ = agents.spawn(())))
///         .add_metric("agents", |all: Query<&Id>| all.count())
///         .add_stop_rule("full", "there are three", |all: Query<&Id>| all.count() == 3);
/// });
/// let mut run = Simulation::new(&model)?.start(0)?;
/// run.run(100)?;
/// assert_eq!(run.tick(), 3);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub trait AbmApp: sealed::AsApp + Sized {
    /// Adds a struct of parameters, which systems read as `Res<P>`. A model may have several.
    fn add_params<P: Params>(&mut self) -> &mut Self {
        define(self, |_, world| {
            let set = ParamSet::of(&*world.get_resource_or_init::<P>());
            let sets = &mut world.resource_mut::<ParamSets>().into_inner().0;
            for spec in &set.specs {
                spec.accept(spec.default().clone())
                    .map_err(|error| Error::model(format!("a default is at fault: {error}")))?;
                ensure_new(
                    "parameter",
                    spec.name(),
                    sets.iter().flat_map(|set| &set.specs).map(|spec| spec.name()),
                )?;
            }
            sets.push(set);
            Ok(())
        })
    }

    /// Withdraws the parameters of a model that this one builds on.
    fn remove_params<P: Params>(&mut self) -> &mut Self {
        define(self, |_, world| {
            world.resource_mut::<ParamSets>().0.retain(|set| set.resource != TypeId::of::<P>());
            Ok(())
        })
    }

    /// Makes a component of agents, patches or links part of the state: of checkpoints, the state
    /// hash and reset. Using one that is not registered is an error.
    ///
    /// Checkpoints know it by its type's name, without the module path.
    fn register_component<C: Component + Serialize + DeserializeOwned>(&mut self) -> &mut Self {
        define(self, |_, world| StateEntry::component::<C>(world).register(world))
    }

    /// Registers a component that read rules may write: what an agent means to do. It keeps its
    /// value from tick to tick, like any component.
    fn register_intention<C: Component + Serialize + DeserializeOwned>(&mut self) -> &mut Self {
        define(self.register_component::<C>(), |_, world| {
            let component = world.register_component::<C>();
            world.resource_mut::<Registry>().intentions.push(component);
            Ok(())
        })
    }

    /// Registers a component with a second buffer, [`Next`], that read rules may write.
    fn register_buffered<
        C: Component<Mutability = Mutable> + Clone + Serialize + DeserializeOwned,
    >(
        &mut self,
    ) -> &mut Self {
        define(self.register_component::<C>().ignore_state::<Next<C>>(), |_, world| {
            let buffer = Buffer::of::<C>(world);
            let mut registry = world.resource_mut::<Registry>();
            registry.intentions.push(buffer.next);
            registry.buffers.push(buffer);
            Ok(())
        })
    }

    /// Makes a resource, such as a [`Field`](crate::Field), part of the state. A reset removes it,
    /// or gives it back the value that it had when the app was built.
    fn register_resource<R: Resource + Serialize + DeserializeOwned>(&mut self) -> &mut Self {
        define(self, |_, world| {
            let name = names::type_name::<R>();
            // As a plain resource, a space would keep its dead.
            if space::is_built_in::<R>() {
                return Err(Error::model(format!("`{name}` is a space; use `register_space`")));
            }
            StateEntry::resource::<R>(world, name).register(world)
        })
    }

    /// Makes a space part of the state, and has the dead removed from it. Set-up inserts it.
    fn register_space<S: Projection>(&mut self) -> &mut Self {
        define(self, |_, world| {
            world.resource_mut::<Projections>().add::<S>();
            world.resource_mut::<Registry>().decoders.add::<S, AnySpace>(S::state_name())?;
            StateEntry::resource::<S>(world, S::state_name()).register(world)
        })
    }

    /// Says that a component or resource, with all that it requires, has no bearing on the run:
    /// a sprite, a cache or a log. Checkpoints leave it out.
    fn ignore_state<C: Component>(&mut self) -> &mut Self {
        define(self, |_, world| {
            if TypeId::of::<C>() == TypeId::of::<Disabled>() {
                return Err(Error::model(
                    "`Disabled` hides an agent from rules, so it cannot be ignored; use a marker of your own",
                ));
            }
            let component = world.register_component::<C>();
            let required = world
                .components()
                .get_info(component)
                .map(|info| info.required_components().iter_ids());
            let ignored: Vec<_> = required.into_iter().flatten().chain([component]).collect();
            world.resource_mut::<Registry>().ignored.extend(ignored);
            Ok(())
        })
    }

    /// Adds a step of set-up: an ordinary system, which may return a `Result`. Steps run in order
    /// on an empty world, and each name keys random numbers of its own.
    fn add_setup<M>(&mut self, name: &str, system: impl IntoSystem<(), (), M>) -> &mut Self {
        define(self, |program, _| {
            ensure_new("set-up step", name, program.setup.iter().map(Stage::name))?;
            program.setup.push(Stage::system(name, system));
            Ok(())
        })
    }

    /// Puts another system in the place of a step of set-up.
    fn replace_setup<M>(&mut self, name: &str, system: impl IntoSystem<(), (), M>) -> &mut Self {
        define(self, |program, _| {
            let place = find("set-up step", name, program.setup.iter().map(Stage::name))?;
            program.setup[place] = Stage::system(name, system);
            Ok(())
        })
    }

    /// Adds a stage at the end of the tick. Ordinary systems join it through its
    /// [`StageSet`](crate::StageSet)s.
    fn add_stage(&mut self, stage: impl Into<Stage>) -> &mut Self {
        define(self, |program, _| insert_stage(program, program.stages.len(), stage.into()))
    }

    /// Adds a stage just before another.
    fn add_stage_before(&mut self, later: &str, stage: impl Into<Stage>) -> &mut Self {
        define(self, |program, _| {
            let place = find("stage", later, program.stages.iter().map(Stage::name))?;
            insert_stage(program, place, stage.into())
        })
    }

    /// Puts a stage in the place of the one with the same name.
    fn replace_stage(&mut self, stage: impl Into<Stage>) -> &mut Self {
        let stage = stage.into();
        define(self, |program, _| {
            let place = find("stage", stage.name(), program.stages.iter().map(Stage::name))?;
            program.stages[place] = stage;
            Ok(())
        })
    }

    /// Runs a stage whenever the [`Calendar`] sends an event of type `E`, for its recipients. The
    /// stage may read the event as `Res<CurrentEvent<E>>`. Several for one event run in order.
    fn on_event<E: ModelEvent>(&mut self, stage: impl Into<Stage>) -> &mut Self {
        let stage = stage.into();
        self.app()
            .init_resource::<Calendar>()
            .register_space::<Calendar>()
            .ignore_state::<CurrentEvent<E>>();
        define(self, |program, world| {
            ensure_new("stage", stage.name(), program.stage_names())?;
            program.handlers.add::<E>(stage);
            world.resource_mut::<Registry>().decoders.add::<E, AnyEvent>(names::type_name::<E>())
        })
    }

    /// Attaches an observer: a system with state of its own, `S`, that looks at the model at the
    /// end of chosen ticks and cannot change it. Several may share one `S`.
    ///
    /// Metrics and looks may read `S` as a resource, and stages may not. It starts each run as its
    /// default, and is in checkpoints but not in the state hash.
    fn observe_model<S, M>(&mut self, when: When, observer: impl Watch<S, M>) -> &mut Self
    where
        S: Resource + Default + Serialize + DeserializeOwned,
    {
        define(self, |program, world| {
            world.init_resource::<S>();
            program.watchers.push(observer.into_watcher(when, world));
            StateEntry::resource::<S>(world, format!("{OBSERVER}{}", names::type_name::<S>()))
                .register(world)
        })
    }

    /// Ends the run after the first tick at which `condition` holds. `reason` is a short name for
    /// records, such as `extinct`, and `meaning` says it in words.
    fn add_stop_rule<M>(
        &mut self,
        reason: &str,
        meaning: &str,
        condition: impl Reading<M, Output: IntoOutput<bool>>,
    ) -> &mut Self {
        define(self, |program, world| {
            ensure_new(
                "stopping rule",
                reason,
                program.stop_rules.iter().map(|rule| &*rule.reason),
            )?;
            let holds = condition.into_reader(world, IntoOutput::give);
            program.stop_rules.push(StopRule {
                reason: reason.to_owned(),
                meaning: meaning.to_owned(),
                holds,
            });
            Ok(())
        })
    }

    /// Withdraws a stopping rule of a model that this one builds on.
    fn remove_stop_rule(&mut self, reason: &str) -> &mut Self {
        define(self, |program, _| {
            let place =
                find("stopping rule", reason, program.stop_rules.iter().map(|rule| &*rule.reason))?;
            program.stop_rules.remove(place);
            Ok(())
        })
    }

    /// How long a run is when no length is asked for. Without this, a model runs until a stopping
    /// rule holds, or for 100 ticks if it has none.
    fn set_default_ticks(&mut self, ticks: u64) -> &mut Self {
        define(self, |program, _| {
            program.default_ticks = Some(ticks);
            Ok(())
        })
    }

    /// Adds a number to record: a system that only reads, and returns a count, an `f64`, or an
    /// `Option<f64>` where there may be none, or a `Result` of one. It runs only when asked for.
    ///
    /// Sum over agents with [`Stats`](crate::Stats), whose result does not depend on their order.
    fn add_metric<M>(
        &mut self,
        name: &str,
        metric: impl Reading<M, Output: IntoOutput<Measure>>,
    ) -> &mut Self {
        define(self, |_, world| {
            let known = world.resource::<Observers>().metrics.iter().map(|(name, _)| &**name);
            ensure_new("metric or column", name, known.chain(["tick"]))?;
            let reader = metric.into_reader(world, IntoOutput::give);
            world.resource_mut::<Observers>().metrics.push((name.to_owned(), reader));
            Ok(())
        })
    }

    /// Adds a histogram of the values that a read-only system returns, in equal bins over `range`.
    fn add_histogram<M>(
        &mut self,
        name: &str,
        range: RangeInclusive<f64>,
        bins: usize,
        values: impl Reading<M, Output: IntoOutput<Vec<f64>>>,
    ) -> &mut Self {
        define(self, |_, world| {
            let count = Histogram::empty(range, bins)?.counter();
            add_histogram(world, name, values, move |values| Ok(count(values)))
        })
    }

    /// Adds a histogram whose range follows its values, and so may differ from tick to tick.
    fn add_fitted_histogram<M>(
        &mut self,
        name: &str,
        bins: usize,
        values: impl Reading<M, Output: IntoOutput<Vec<f64>>>,
    ) -> &mut Self {
        define(self, |_, world| {
            Histogram::empty(0.0..=1.0, bins)?;
            add_histogram(world, name, values, move |values| Histogram::fitted(values, bins))
        })
    }

    /// Asks for these metrics, which have been added, to be plotted together against time.
    fn add_chart(&mut self, title: &str, metrics: &[&str]) -> &mut Self {
        define(self, |_, world| {
            let mut observers = world.resource_mut::<Observers>();
            for metric in metrics {
                find("metric", metric, observers.metrics.iter().map(|(name, _)| &**name))?;
            }
            let metrics = metrics.iter().map(|&metric| metric.to_owned()).collect();
            observers.charts.push(Chart { title: title.to_owned(), metrics });
            Ok(())
        })
    }

    /// Asks for one metric to be plotted against another, as a path through the run. Both have been added.
    fn add_phase_plot(&mut self, title: &str, [x, y]: [&str; 2]) -> &mut Self {
        define(self, |_, world| {
            for metric in [x, y] {
                let metrics = world.resource::<Observers>().metrics.iter();
                find("metric", metric, metrics.map(|(name, _)| &**name))?;
            }
            add_plot(world, title, PlotKind::Phase, [x, y], None)
        })
    }

    /// Adds a scatter plot of the points that a read-only system returns. `axes` names x and y.
    fn add_scatter_plot<M>(
        &mut self,
        title: &str,
        axes: [&str; 2],
        points: impl Reading<M, Output: IntoOutput<Vec<DVec2>>>,
    ) -> &mut Self {
        define(self, |_, world| {
            let reader = points.into_reader(world, |points| {
                Ok(points.give()?.into_iter().map(|point| (0, point)).collect())
            });
            add_plot(world, title, PlotKind::Scatter, axes, Some(reader))
        })
    }

    /// Adds a plot with a line against time for each agent that a read-only system gives a number for.
    fn add_agent_plot<M>(
        &mut self,
        title: &str,
        values: impl Reading<M, Output: IntoOutput<Vec<(Id, f64)>>>,
    ) -> &mut Self {
        define(self, |_, world| {
            let point = |(id, value): (Id, f64)| (id.number(), DVec2::new(0.0, value));
            let reader = values
                .into_reader(world, move |all| Ok(all.give()?.into_iter().map(point).collect()));
            add_plot(world, title, PlotKind::AgentLines, ["tick", ""], Some(reader))
        })
    }

    /// Adds a button to the workbench, which runs a system between two ticks.
    ///
    /// A press is recorded as an [`Edit`](crate::Edit), and a replay repeats it. The system may take
    /// [`Agents`](crate::Agents) and [`Random`](crate::Random), as a stage's does. If it fails, the run is put back as it was.
    ///
    /// ```
    /// # use bevy_abm::{Edit, prelude::*};
    /// let model = Model::new("visitors", |app| {
    ///     app.add_button("Let one in", |mut agents: Agents| _ = agents.spawn(()))
    ///         .add_metric("agents", |all: Query<&Id>| all.count());
    /// });
    /// let mut run = Simulation::new(&model)?.start(0)?;
    /// run.edit(Edit::Press { button: "Let one in".into() })?;
    /// assert_eq!(run.metric("agents")?.as_f64(), Some(1.0));
    /// # Ok::<(), bevy_abm::Error>(())
    /// ```
    fn add_button<M>(
        &mut self,
        name: &str,
        system: impl IntoSystem<(), (), M> + Clone + Send + Sync + 'static,
    ) -> &mut Self {
        define(self, |_, world| {
            let buttons = &mut world.resource_mut::<Interactions>().into_inner().buttons;
            ensure_new("button", name, buttons.iter().map(|(name, _)| &**name))?;
            let press = move |world: &mut World| of_system(world.run_system_once(system.clone()));
            buttons.push((name.to_owned(), Arc::new(press)));
            Ok(())
        })
    }

    /// Says what a click on the world does: a system that takes `In<Click>` first, and is run and
    /// recorded as a button's is.
    fn on_click<M>(
        &mut self,
        system: impl IntoSystem<In<Click>, (), M> + Clone + Send + Sync + 'static,
    ) -> &mut Self {
        let run = move |world: &mut World, click| {
            of_system(world.run_system_once_with(system.clone(), click))
        };
        self.app().world_mut().resource_mut::<Interactions>().click = Some(Arc::new(run));
        self
    }

    /// Gives the console a language for this model.
    fn set_interpreter(&mut self, interpreter: impl Interpreter) -> &mut Self {
        self.app().world_mut().resource_mut::<Interactions>().interpreter =
            Some(Arc::new(interpreter));
        self
    }

    /// Adds a number to show for a clicked agent, patch or link that has a `C`.
    fn add_probe<C: Component, T: Into<Measure>>(
        &mut self,
        name: &str,
        value: impl Fn(&C) -> T + Send + Sync + 'static,
    ) -> &mut Self {
        let probe = Box::new(move |entity: EntityRef| {
            entity.get().map(|component| value(component).into())
        });
        self.app().world_mut().resource_mut::<Observers>().probes.push((name.to_owned(), probe));
        self
    }

    /// Adds something to the picture, in place of any look of the same name. The functions in
    /// [`looks`](crate::looks) make the usual ones. A look may be added at any time.
    fn add_look(
        &mut self,
        name: &str,
        draw: impl Fn(&World, &mut Scene) + Send + Sync + 'static,
    ) -> &mut Self {
        let looks = &mut self.app().world_mut().resource_mut::<Observers>().into_inner().looks;
        match looks.iter_mut().find(|(other, _)| other == name) {
            Some((_, look)) => *look = Box::new(draw),
            None => looks.push((name.to_owned(), Box::new(draw))),
        }
        self
    }
}

impl AbmApp for App {}

mod sealed {
    pub trait AsApp {
        fn app(&mut self) -> &mut bevy_app::App;
    }

    impl AsApp for bevy_app::App {
        fn app(&mut self) -> &mut Self {
            self
        }
    }
}

fn define<A: AbmApp>(
    app: &mut A,
    change: impl FnOnce(&mut Program, &mut World) -> Result<(), Error>,
) -> &mut A {
    program::define(app.app().world_mut(), change);
    app
}

fn add_histogram<M>(
    world: &mut World,
    name: &str,
    values: impl Reading<M, Output: IntoOutput<Vec<f64>>>,
    count: impl Fn(Vec<f64>) -> Result<Histogram, Error> + Send + 'static,
) -> Result<(), Error> {
    ensure_new(
        "histogram",
        name,
        world.resource::<Observers>().histograms.iter().map(|(name, _)| &**name),
    )?;
    let reader = values.into_reader(world, move |values| count(values.give()?));
    world.resource_mut::<Observers>().histograms.push((name.to_owned(), reader));
    Ok(())
}

fn add_plot(
    world: &mut World,
    title: &str,
    kind: PlotKind,
    axes: [&str; 2],
    reader: Option<Reader<Vec<(u64, DVec2)>>>,
) -> Result<(), Error> {
    let plots = &mut world.resource_mut::<Observers>().into_inner().plots;
    ensure_new("plot", title, plots.iter().map(|(plot, _)| &*plot.title))?;
    plots.push((Plot { title: title.to_owned(), kind, axes: axes.map(str::to_owned) }, reader));
    Ok(())
}

fn insert_stage(program: &mut Program, place: usize, stage: Stage) -> Result<(), Error> {
    ensure_new("stage", stage.name(), program.stage_names())?;
    program.stages.insert(place, stage);
    Ok(())
}

pub(crate) fn ensure_new<'a>(
    what: &str,
    name: &str,
    mut known: impl Iterator<Item = &'a str>,
) -> Result<(), Error> {
    match known.any(|known| known == name) {
        true => Err(Error::model(format!("there is already a {what} named `{name}`"))),
        false => Ok(()),
    }
}

fn find<'a>(
    what: &str,
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, Error> {
    let place = known.clone().position(|known| known == name);
    place.ok_or_else(|| Error::model(unknown_name(what, name, known).to_string()))
}
