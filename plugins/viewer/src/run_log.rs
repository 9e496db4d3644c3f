//! What the workbench notes after every tick. It lives in the model's world.

use std::time::Duration;

use bevy::{ecs::schedule::SingleThreadedExecutor, platform::time::Instant};
use bevy_abm::{AfterTick, Error, Histogram, Measure, Timeline, prelude::*};
use bevy_abm_picture::{ChartLog, Figure};

use crate::trails::Trails;

const REWIND_BYTES: usize = 256 << 20;
/// Metrics that take longer than this get a quarter of the time while the model runs.
const CHEAP: Duration = Duration::from_millis(1);

#[derive(Resource)]
pub(crate) struct RunLog {
    run: Option<u64>,
    changes: u64,
    timeline: Timeline,
    pub(crate) charts: ChartLog,
    pub(crate) trails: Option<Trails>,
    pub(crate) readings: Result<Readings, Error>,
    read_at: Option<u64>,
    noting: Throttle,
    reading: Throttle,
}

#[derive(Default)]
pub(crate) struct Readings {
    pub(crate) metrics: Vec<(String, Measure)>,
    pub(crate) histograms: Vec<(String, Histogram)>,
    pub(crate) plots: Vec<Figure>,
}

impl RunLog {
    /// Makes sure that the world has a log, and that it is about the present run.
    pub(crate) fn attach(world: &mut World) {
        if !world.contains_resource::<Self>() {
            world.insert_resource(Self {
                run: None,
                changes: 0,
                timeline: Timeline::new(REWIND_BYTES),
                charts: ChartLog::new(&world.describe()),
                trails: None,
                readings: Ok(Readings::default()),
                read_at: None,
                noting: Throttle::default(),
                reading: Throttle::default(),
            });
            let mut schedules = world.get_resource_or_init::<Schedules>();
            schedules
                .entry(AfterTick)
                .set_executor(SingleThreadedExecutor::new())
                .add_systems(Self::note);
        }
        if world.resource::<Self>().run != Some(Timeline::run_number(world)) {
            Self::note(world);
        }
    }

    /// Goes up whenever the state may have changed.
    pub(crate) fn changes(&self) -> u64 {
        self.changes
    }

    pub(crate) fn rewind_bytes(&self) -> usize {
        self.timeline.bytes()
    }

    /// A change that has failed may still have put the run back from a checkpoint, with new entities.
    pub(crate) fn after_attempt(world: &mut World, has_changed: bool) {
        let tick = world.tick();
        if has_changed {
            world.resource_mut::<Self>().charts.forget_from(tick);
        }
        Self::note(world);
    }

    pub(crate) fn rewind(world: &mut World, tick: u64) -> Result<(), Error> {
        world.resource_scope(|world, mut log: Mut<Self>| log.timeline.rewind(world, tick))?;
        Self::note(world);
        Ok(())
    }

    /// Brings the monitors and histograms up to date, if there is time for that.
    pub(crate) fn read(world: &mut World) {
        world.resource_scope(|world, mut log: Mut<Self>| {
            let log = &mut *log;
            if log.read_at != Some(log.changes)
                && is_sound(world)
                && let Some(readings) =
                    log.reading.run(world, || Self::read_all(&mut log.charts, world))
            {
                log.readings = readings;
                log.read_at = Some(log.changes);
            }
        });
    }

    fn note(world: &mut World) {
        world.resource_scope(|world, mut log: Mut<Self>| {
            log.changes += 1;
            if log.run.replace(Timeline::run_number(world)) != log.run {
                log.charts = ChartLog::new(&world.describe());
                log.noting = Throttle::default();
                log.reading = Throttle::default();
                log.trails.iter_mut().for_each(Trails::clear);
            }
            if !is_sound(world) {
                return;
            }
            log.timeline.note(world);
            log.trails.iter_mut().for_each(|trails| trails.note(world));
            let log = &mut *log;
            if log.charts.lacks(world.tick()) {
                // A metric that fails is named by the next reading.
                log.noting.run(world, || log.charts.note(world));
            }
        });
    }

    fn read_all(charts: &mut ChartLog, world: &World) -> Result<Readings, Error> {
        fn owned<T>(named: Vec<(&str, T)>) -> Vec<(String, T)> {
            named.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
        }
        let metrics = owned(world.metrics()?);
        let values: Vec<_> = metrics.iter().map(|(_, value)| value.as_f64()).collect();
        charts.note_with(world, &values)?;
        Ok(Readings {
            metrics,
            histograms: owned(world.histograms()?),
            plots: charts.plots(world)?,
        })
    }
}

/// Holds work that takes long to a share of the time.
#[derive(Clone, Copy, Default)]
struct Throttle {
    last_cost: Duration,
    rest_until: Option<Instant>,
}

impl Throttle {
    fn run<T>(&mut self, world: &World, work: impl FnOnce() -> T) -> Option<T> {
        let start = Instant::now();
        if world.resource::<Playback>().playing
            && self.rest_until.is_some_and(|until| start < until)
        {
            return None;
        }
        let outcome = work();
        // Twice running, so that one hiccup of the system leaves no gap in the charts.
        let cost = std::mem::replace(&mut self.last_cost, start.elapsed()).min(start.elapsed());
        self.rest_until = (cost > CHEAP).then(|| Instant::now() + 3 * cost);
        Some(outcome)
    }
}

pub(crate) fn is_sound(world: &World) -> bool {
    world.status().is_sound()
}
