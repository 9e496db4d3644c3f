//! What the workbench notes after every tick. It lives in the model's world.

use std::time::{Duration, Instant};

use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy_abm::{AfterTick, Error, Histogram, Measure, Timeline, prelude::*};

use crate::{series::Series, trails::Trails};

const REWIND_BYTES: usize = 256 << 20;
/// Metrics that take longer than this get a quarter of the time while the model runs.
const CHEAP: Duration = Duration::from_millis(1);

#[derive(Resource)]
pub(crate) struct RunLog {
    run: Option<u64>,
    changes: u64,
    timeline: Timeline,
    pub(crate) series: Series,
    pub(crate) trails: Option<Trails>,
    pub(crate) readings: Result<Readings, Error>,
    read_at: Option<u64>,
    last_cost: Duration,
    rest_until: Instant,
}

#[derive(Default)]
pub(crate) struct Readings {
    pub(crate) metrics: Vec<(String, Measure)>,
    pub(crate) histograms: Vec<(String, Histogram)>,
}

impl RunLog {
    /// Makes sure that the world has a log, and that it is about the present run.
    pub(crate) fn attach(world: &mut World) {
        if !world.contains_resource::<Self>() {
            world.insert_resource(Self {
                run: None,
                changes: 0,
                timeline: Timeline::new(REWIND_BYTES),
                series: Series::default(),
                trails: None,
                readings: Ok(Readings::default()),
                read_at: None,
                last_cost: Duration::ZERO,
                rest_until: Instant::now(),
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

    pub(crate) fn after_edit(world: &mut World) {
        let tick = world.tick();
        world.resource_mut::<Self>().series.forget_from(tick);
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
            if log.read_at != Some(log.changes) && is_sound(world) && log.has_time(world) {
                log.read_now(world);
            }
        });
    }

    fn note(world: &mut World) {
        world.resource_scope(|world, mut log: Mut<Self>| {
            log.changes += 1;
            if log.run.replace(Timeline::run_number(world)) != log.run {
                log.series = Series::default();
                log.rest_until = Instant::now();
                log.trails.iter_mut().for_each(Trails::clear);
            }
            if !is_sound(world) {
                return;
            }
            log.timeline.note(world);
            log.trails.iter_mut().for_each(|trails| trails.note(world));
            if log.series.wants(world.tick()) && log.has_time(world) {
                log.read_now(world);
            }
        });
    }

    fn has_time(&self, world: &World) -> bool {
        !world.resource::<Playback>().playing || Instant::now() >= self.rest_until
    }

    fn read_now(&mut self, world: &World) {
        fn owned<T>(named: Vec<(&str, T)>) -> Vec<(String, T)> {
            named.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
        }
        let start = Instant::now();
        self.readings = world.metrics().and_then(|metrics| {
            Ok(Readings { metrics: owned(metrics), histograms: owned(world.histograms()?) })
        });
        self.read_at = Some(self.changes);
        if let Ok(readings) = &self.readings {
            self.series.add(world.tick(), readings.metrics.iter().map(|(_, value)| value.as_f64()));
        }
        // Twice running, so that one hiccup of the system leaves no gap in the charts.
        let cost = std::mem::replace(&mut self.last_cost, start.elapsed()).min(start.elapsed());
        if cost > CHEAP {
            self.rest_until = Instant::now() + 3 * cost;
        }
    }
}

pub(crate) fn is_sound(world: &World) -> bool {
    world.status().is_sound()
}
