//! Making a compiled file into a model, through the engine's public API.

use std::sync::Arc;

use bevy_abm::{Error, Measure, NetworkLayout, StageKind, Warnings, prelude::*};
use bevy_abm_steering::{Bodies, Extensions};
use bevy_abm_store::{Attributes, Fields, NOBODY};

use crate::{
    drawing,
    export::Compiled,
    format::{File, Order as Turns, Space as SpaceKind},
    interaction,
    ir::{Actors, AgentPlot, Trigger},
    runtime::{
        Data, Executable, Kernels, LARGEST_WHOLE, Later, Machine, ModelState, ObserverState,
        Settings, StageMemory, StateAccess, make_world, quietly, warn_of_files,
    },
};

pub(crate) fn model(
    executable: Executable,
    kernels: Kernels,
    file: &File,
    extensions: &Extensions,
) -> Model {
    let extensions = extensions.clone();
    let program = &executable.program;
    let own_name =
        program.sources.of_model().0.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let source = program.sources.cache.to_source();
    let files = program.sources.cache.files();
    let data_files = program.data_files();
    let executable = Arc::new(executable);
    let ticks = file.ticks;
    let speed = file.speed.filter(|speed| *speed > 0.0);
    let build = move |app: &mut App| {
        add_state(app, &executable);
        add_stages(app, &executable, &kernels);
        add_observation(app, &executable);
        add_plots(app, &executable);
        interaction::add(app, &executable, &extensions);
        if let Some(ticks) = ticks {
            app.set_default_ticks(ticks);
        }
        if let Some(speed) = speed {
            app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(speed);
        }
    };
    Model::new(file.name.as_ref().unwrap_or(&own_name), build)
        .with_summary(file.summary.as_deref().unwrap_or_default())
        .with_notes(file.notes.as_deref().unwrap_or_default())
        .with_topics(&file.topics)
        .with_source(&source, files)
        .with_data_files(data_files)
}

fn add_state(app: &mut App, executable: &Arc<Executable>) {
    let program = &executable.program;
    let for_world = executable.clone();
    let for_agents = executable.clone();
    for warning in &program.warnings {
        app.world().resource::<Warnings>().raise(warning.clone());
    }
    app.insert_resource(Settings::defaults(program))
        .insert_resource(Compiled(executable.clone()))
        .ignore_state::<Compiled>()
        .add_params::<Settings>()
        .register_space::<Attributes>()
        .register_space::<ModelState>()
        .register_resource::<Fields>()
        .add_setup("world", move |world: &mut World| -> Result {
            Ok(make_world(&for_world, world)?)
        })
        .add_setup("agents", move |access: StateAccess| access.run(&for_agents, Machine::populate));
    if program.needs_frame() || program.data_sources().next().is_some() {
        let own = executable.clone();
        app.register_space::<Data>()
            .add_setup("data files", move |world: &mut World| warn_of_files(&own, world));
    } else {
        app.ignore_state::<Data>();
    }
    if program.world.space == Some(SpaceKind::Continuous) {
        app.register_space::<Bodies>();
    } else {
        app.ignore_state::<Bodies>();
    }
}

fn add_stages(app: &mut App, executable: &Arc<Executable>, kernels: &Kernels) {
    let program = &executable.program;
    if !program.blocks.is_empty() || !program.schedules.is_empty() {
        let own = executable.clone();
        let resume = move |access: StateAccess, later: Res<CurrentEvent<Later>>| {
            access.run(&own, |machine| machine.resume(&later))
        };
        app.on_event::<Later>(Stage::system("events", resume));
    } else {
        app.ignore_state::<Calendar>();
    }
    if let Some(steering) =
        program.steering.as_ref().filter(|_| program.world.space == Some(SpaceKind::Continuous))
    {
        let own = executable.clone();
        let adopter = executable.clone();
        steering.add_stages(
            app,
            program.layout.clone(),
            Arc::new(move |world, text| own.amount(text, world.resource(), world.resource())),
        );
        if program.kinds.iter().any(|plan| !plan.schedules.is_empty()) {
            app.add_stage(Stage::system("start schedules", move |access: StateAccess| {
                access.run(&adopter, |_| {})
            }));
        }
    }
    let scratch = Arc::default();
    for (nth, stage) in program.stages.iter().enumerate() {
        add_diffusion(app, executable, &format!("diffuse before {}", stage.name), Some(nth));
        let own = executable.clone();
        let kernel = kernels[nth].clone();
        let mut memory = StageMemory::new(Arc::clone(&scratch));
        let run = move |access: StateAccess, workers: Res<Workers>| {
            let stage = &own.program.stages[nth];
            access.run(&own, |machine| {
                machine.run_stage(stage, kernel.as_deref(), &workers, &mut memory)
            })
        };
        app.add_stage(Stage::system(&stage.name, run).described_as(
            match (stage.actors, stage.order) {
                (Actors::Model, _) => StageKind::System,
                (_, Turns::Simultaneous) => StageKind::Simultaneous,
                _ => StageKind::Sequential,
            },
        ));
    }
    add_diffusion(app, executable, "diffuse fields", None);
}

/// For the fields that spread before this stage or, with none, after the last.
fn add_diffusion(app: &mut App, executable: &Arc<Executable>, name: &str, before: Option<usize>) {
    let fields = executable.program.fields.iter().enumerate();
    let spreading = fields
        .filter(|(_, field)| field.before == before && field.diffusion.or(field.keep).is_some());
    let fields: Vec<_> = spreading.map(|(nth, _)| nth).collect();
    if !fields.is_empty() {
        let own = executable.clone();
        let diffuse = move |access: StateAccess, workers: Res<Workers>| {
            access
                .run(&own, |machine| fields.iter().for_each(|&nth| machine.diffuse(nth, &workers)))
        };
        app.add_stage(Stage::system(name, diffuse));
    }
}

/// A system that looks at the model.
fn reading<T, R: Fn(&mut Machine) -> T>(
    executable: &Arc<Executable>,
    read: R,
) -> impl Fn(&World) -> Result<T, Error> + use<T, R> {
    let executable = executable.clone();
    move |world| {
        let mut machine = Machine::observing(&executable, world)?;
        let value = read(&mut machine);
        machine.finish(value, world.resource())
    }
}

fn measure(number: f64) -> Measure {
    if number.fract() == 0.0 && number.abs() < LARGEST_WHOLE {
        Measure::Whole(number as i64)
    } else {
        number.into()
    }
}

fn add_observation(app: &mut App, executable: &Arc<Executable>) {
    let program = &executable.program;
    let seen = &program.observation;
    for &(ref name, body) in &seen.metrics {
        app.add_metric(name, reading(executable, move |machine| measure(machine.metric(body))));
    }
    for &(ref name, ref range, bins, body) in &seen.histograms {
        let values = move |machine: &mut Machine| -> Vec<f64> {
            machine.word(body);
            machine.items.drain(..).map(f64::from_bits).collect()
        };
        match range.clone() {
            Some(range) => app.add_histogram(name, range, bins, reading(executable, values)),
            None => app.add_fitted_histogram(name, bins, reading(executable, values)),
        };
    }
    for (title, metrics) in &seen.charts {
        app.add_chart(title, &metrics.iter().map(String::as_str).collect::<Vec<_>>());
    }
    for &(ref reason, ref meaning, body) in &seen.stops {
        app.add_stop_rule(
            reason,
            meaning,
            reading(executable, move |machine| machine.word(body) != 0),
        );
    }
    if !seen.variables.is_empty() {
        let own = executable.clone();
        app.observe_model(When::at(0), move |mut observed: InMut<ObserverState>, world: &World| {
            observed.open(&own, world)
        });
    }
    for &(trigger, body) in &seen.watches {
        let own = executable.clone();
        let when = if let Trigger::Own(when) = trigger { when } else { When::every(1) };
        app.observe_model(when, move |mut observed: InMut<ObserverState>, world: &World| {
            observed.watch(&own, world, trigger, body)
        });
    }
    let own = executable.clone();
    let layout = NetworkLayout::default();
    app.add_look("model", move |world, scene| drawing::draw(&own, &layout, world, scene));
}

fn add_plots(app: &mut App, executable: &Arc<Executable>) {
    for plan in &executable.program.observation.plots {
        let axes = plan.axes.each_ref().map(String::as_str);
        let own = executable.clone();
        match plan.of_agents {
            None => app.add_phase_plot(&plan.title, axes),
            Some(plot @ AgentPlot { x: Some(_), .. }) => {
                app.add_scatter_plot(&plan.title, axes, move |world: &World| {
                    quietly(&own, world, |machine| points(machine, plot, |_, point| point))
                })
            }
            Some(plot) => app.add_agent_plot(&plan.title, move |world: &World| {
                quietly(&own, world, |machine| points(machine, plot, |id, point| (id, point.y)))
            }),
        };
    }
}

fn points<T>(machine: &mut Machine, plot: AgentPlot, give: impl Fn(Id, DVec2) -> T) -> Vec<T> {
    machine.word(plot.listing);
    let agents = std::mem::take(&mut machine.items);
    let point = |agent| {
        let id = machine.attributes.id(agent).filter(|_| machine.begin_turn(agent, NOBODY))?;
        let x = plot.x.map_or(0.0, |x| machine.number(x));
        Some(give(id, DVec2::new(x, machine.number(plot.y))))
    };
    agents.into_iter().filter_map(point).collect()
}
