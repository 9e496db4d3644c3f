//! Running a model frame by frame inside an app.

use std::time::{Duration, Instant};

use bevy_app::AppExit;
use bevy_ecs::{
    error::{ErrorContext, error as log_error},
    prelude::*,
    schedule::ScheduleLabel,
};

use crate::{AbmWorld, Error, Status, agents};

/// The longest that ticks may hold up a frame, beyond the one that is running.
const FRAME_BUDGET: Duration = Duration::from_millis(15);

/// How fast a model plays.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Speed {
    /// One tick for each frame.
    EveryFrame,
    /// This many ticks a second, as far as the machine keeps up.
    TicksPerSecond(f64),
    /// As many ticks as leave the app responsive.
    FlatOut,
}

/// The set, in `Update`, in which a model is set up and stepped.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub struct PlaybackSystems;

/// A schedule that runs after each set-up and each tick that [`Playback`] makes, if the world has
/// one. A frame may hold many ticks, so this is the place to note every one.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub struct AfterTick;

/// Drives a model that was added to an app. Speed never changes a result.
///
/// By default the first frame sets the model up with seed 0, and each later one runs a tick. An
/// error pauses it, and is logged and kept in [`Status`].
#[derive(Resource, Clone, Debug)]
#[non_exhaustive]
pub struct Playback {
    /// Whether ticks run by themselves.
    pub playing: bool,
    /// How fast they do.
    pub speed: Speed,
    /// The seed of the next set-up.
    pub seed: u64,
    /// Pauses on reaching this tick.
    pub pause_at: Option<u64>,
    /// Whether the app exits when a stopping rule ends the run.
    pub exit_when_stopped: bool,
    is_hurrying: bool,
    wants_set_up: bool,
    steps_wanted: u64,
    /// When the last frame played, and the fraction of a tick left over from it.
    last_frame: Option<(Instant, f64)>,
}

impl Default for Playback {
    fn default() -> Self {
        Self {
            playing: true,
            speed: Speed::EveryFrame,
            seed: 0,
            pause_at: None,
            exit_when_stopped: false,
            is_hurrying: false,
            wants_set_up: false,
            steps_wanted: 0,
            last_frame: None,
        }
    }
}

impl Playback {
    /// Asks for a new set-up in the next frame.
    pub fn set_up(&mut self) {
        self.wants_set_up = true;
        self.steps_wanted = 0;
    }

    /// Pauses, and asks for one more tick.
    pub fn step(&mut self) {
        self.playing = false;
        self.steps_wanted += 1;
    }

    /// Runs flat out to this tick, whatever the speed, and pauses there.
    pub fn hurry_to(&mut self, tick: u64) {
        (self.playing, self.pause_at, self.is_hurrying) = (true, Some(tick), true);
    }

    fn ticks_due(&mut self, now: Instant) -> u64 {
        let (last, left_over) = self.last_frame.take().unwrap_or((now, 1.0));
        match self.speed {
            _ if !self.playing => {
                let step = self.steps_wanted.min(1);
                self.steps_wanted -= step;
                step
            }
            _ if self.is_hurrying && self.pause_at.is_some() => u64::MAX,
            Speed::EveryFrame => 1,
            Speed::FlatOut => u64::MAX,
            Speed::TicksPerSecond(rate) => {
                let due = left_over + (now - last).as_secs_f64() * rate.max(0.0);
                self.last_frame = Some((now, if due.is_finite() { due.fract() } else { 0.0 }));
                due as u64
            }
        }
    }
}

pub(super) fn play(world: &mut World) {
    let outcome = play_frame(world);
    let tick = world.tick();
    let has_ended = *world.status() != Status::Running;
    let mut playback = world.resource_mut::<Playback>();
    if playback.pause_at.is_some_and(|pause| tick >= pause) {
        (playback.playing, playback.pause_at) = (false, None);
    }
    if has_ended {
        (playback.playing, playback.steps_wanted) = (false, 0);
    }
    if playback.is_hurrying && !playback.playing {
        (playback.is_hurrying, playback.pause_at) = (false, None);
    }
    if playback.exit_when_stopped && matches!(world.status(), Status::Stopped(_)) {
        // A `Simulation` has no app to exit; whoever shows it reads the flag instead.
        if let Some(mut exit) = world.get_resource_mut::<Messages<AppExit>>() {
            exit.write(AppExit::Success);
        }
    }
    if let Err(error) = outcome {
        *world.resource_mut::<Status>() = Status::Failed(error.clone());
        log_error(
            error.into(),
            ErrorContext::System { name: "bevy_abm".into(), last_run: world.change_tick() },
        );
    }
}

fn play_frame(world: &mut World) -> Result<(), Error> {
    agents::flush(world);
    let (start, is_new) = (Instant::now(), *world.status() == Status::NotSetUp);
    let mut playback = world.resource_mut::<Playback>();
    if std::mem::take(&mut playback.wants_set_up) || is_new {
        let seed = playback.seed;
        return world.set_up(seed).map(|()| drop(world.try_run_schedule(AfterTick)));
    }
    let (due, pause_at) = (playback.ticks_due(start), playback.pause_at.unwrap_or(u64::MAX));
    for _ in 0..due.min(pause_at.saturating_sub(world.tick())) {
        world.step()?;
        let _ = world.try_run_schedule(AfterTick);
        if *world.status() != Status::Running || start.elapsed() > FRAME_BUDGET {
            break;
        }
    }
    Ok(())
}
