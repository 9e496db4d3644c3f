//! Making a compiled file into a model, through the engine's public API.

use std::sync::{Arc, atomic::AtomicU64};

use bevy_abm::{Error, Measure, StageKind, prelude::*};
use bevy_abm_steering::{Attributes, Bodies, Fields};

use crate::{
    drawing,
    format::{File, Order as Turns, Space as SpaceKind},
    rules::{
        program::{Actors, BodyId, Cue, Program, Site},
        run::{Board, Later, Machine, Notebook, Settings, Whole, make_world},
    },
};

/// Up to here, a number tells whole from not.
const LARGEST_WHOLE: f64 = (1_u64 << 53) as f64;

pub(crate) fn model(program: Program, file: &File) -> Model {
    let own_name =
        program.sources.of_model().0.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let (source, files) = (program.sources.shelf.to_source(), program.sources.shelf.files());
    let data_files = program.data_files();
    let (program, ticks, speed) =
        (Arc::new(program), file.ticks, file.speed.filter(|speed| *speed > 0.0));
    let build = move |app: &mut App| {
        add_state(app, &program);
        add_stages(app, &program);
        add_observation(app, &program);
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
        .with_source(&source, files)
        .with_data_files(data_files)
}

fn add_state(app: &mut App, program: &Arc<Program>) {
    let (for_world, for_agents) = (program.clone(), program.clone());
    app.insert_resource(Settings::defaults(program))
        .add_params::<Settings>()
        .register_space::<Attributes>()
        .register_space::<Board>()
        .register_resource::<Fields>()
        .add_setup("world", move |world: &mut World| -> Result {
            Ok(make_world(&for_world, world)?)
        })
        .add_setup("agents", move |whole: Whole| whole.run(&for_agents, Machine::populate));
    if program.world.space == Some(SpaceKind::Continuous) {
        app.register_space::<Bodies>();
    } else {
        app.ignore_state::<Bodies>();
    }
}

fn add_stages(app: &mut App, program: &Arc<Program>) {
    if !program.blocks.is_empty() || !program.schedules.is_empty() {
        let own = program.clone();
        let resume = move |whole: Whole, later: Res<Heard<Later>>| {
            whole.run(&own, |machine| machine.resume(&later))
        };
        app.on_event::<Later>(Stage::system("events", resume));
    } else {
        app.ignore_state::<Calendar>();
    }
    if let Some(steering) =
        program.steering.as_ref().filter(|_| program.world.space == Some(SpaceKind::Continuous))
    {
        let (own, adopter) = (program.clone(), program.clone());
        steering.add_stages(
            app,
            program.layout.clone(),
            Arc::new(move |world, text| own.amount(text, world.resource())),
        );
        if program.species.iter().any(|species| !species.schedules.is_empty()) {
            app.add_stage(Stage::system("start schedules", move |whole: Whole| {
                whole.run(&adopter, |_| {})
            }));
        }
    }
    for (nth, stage) in program.stages.iter().enumerate() {
        let (own, pace) = (program.clone(), AtomicU64::new(100));
        let run = move |whole: Whole, workers: Res<Workers>| {
            whole.run(&own, |machine| machine.run_stage(&own.stages[nth], &workers, &pace))
        };
        app.add_stage(Stage::system(&stage.name, run).described_as(
            match (stage.actors, stage.order) {
                (Actors::Model, _) => StageKind::System,
                (_, Turns::Simultaneous) => StageKind::Simultaneous,
                _ => StageKind::Sequential,
            },
        ));
    }
    if program.fields.iter().any(|field| field.diffusion.or(field.keep).is_some()) {
        let own = program.clone();
        let diffuse =
            move |fields: ResMut<Fields>, settings: Res<Settings>, workers: Res<Workers>| {
                diffuse(&own, fields.into_inner(), &settings, &workers)
            };
        app.add_stage(Stage::system("diffuse fields", diffuse));
    }
}

fn diffuse(
    program: &Program,
    fields: &mut Fields,
    settings: &Settings,
    workers: &Workers,
) -> Result {
    for (nth, field) in program.fields.iter().enumerate() {
        let Some(first) = field.diffusion.or(field.keep) else { continue };
        let share = |body: Option<BodyId>, usual| {
            body.map_or(Ok(usual), |body| program.fixed(body, settings))
        };
        let (spread, kept) = (share(field.diffusion, 0.0)?, share(field.keep, 1.0)?);
        let done = fields.diffuse(nth, spread, !program.world.has_diagonals, kept, workers);
        done.map_err(|error| program.blame(Site::start_of(first), error))?;
    }
    Ok(())
}

/// A system that looks at the model.
fn reading<T, R: Fn(&mut Machine) -> T>(
    program: &Arc<Program>,
    read: R,
) -> impl Fn(&World) -> Result<T, Error> + use<T, R> {
    let program = program.clone();
    move |world| {
        let mut machine = Machine::observing(&program, world)?;
        let value = read(&mut machine);
        machine.finish(value)
    }
}

fn measure(number: f64) -> Measure {
    if number.fract() == 0.0 && number.abs() < LARGEST_WHOLE {
        Measure::Whole(number as i64)
    } else {
        number.into()
    }
}

fn add_observation(app: &mut App, program: &Arc<Program>) {
    let seen = &program.observation;
    for &(ref name, body) in &seen.metrics {
        app.add_metric(name, reading(program, move |machine| measure(machine.number(body))));
    }
    for &(ref name, ref range, bins, body) in &seen.histograms {
        let values = move |machine: &mut Machine| -> Vec<f64> {
            machine.word(body);
            machine.items.drain(..).map(f64::from_bits).collect()
        };
        app.add_histogram(name, range.clone(), bins, reading(program, values));
    }
    for (title, metrics) in &seen.charts {
        app.add_chart(title, &metrics.iter().map(String::as_str).collect::<Vec<_>>());
    }
    for &(ref reason, ref meaning, body) in &seen.stops {
        app.add_stop_rule(
            reason,
            meaning,
            reading(program, move |machine| machine.word(body) != 0),
        );
    }
    if !seen.notes.is_empty() {
        let own = program.clone();
        app.observe_model(When::at(0), move |mut notebook: InMut<Notebook>, world: &World| {
            notebook.open(&own, world)
        });
    }
    for &(cue, body) in &seen.watches {
        let (own, when) =
            (program.clone(), if let Cue::Own(when) = cue { when } else { When::every(1) });
        app.observe_model(when, move |mut notebook: InMut<Notebook>, world: &World| {
            notebook.watch(&own, world, cue, body)
        });
    }
    let own = program.clone();
    app.add_look("model", move |world, scene| drawing::draw(&own, world, scene));
}
