//! Running a model frame by frame inside an app.

use std::time::Duration;

use bevy_app::{App, AppExit, FixedUpdate, Update};
use bevy_ecs::{
    error::{ErrorContext, error as log_error},
    prelude::*,
    schedule::ScheduleLabel,
};
use bevy_platform::time::Instant;
use bevy_time::{Fixed, Time, Virtual};

use crate::{AbmWorld, Error, Status, agents};

/// The longest that ticks may hold up a frame, beyond the one that is running.
const FRAME_BUDGET: Duration = Duration::from_millis(15);
/// With no `Time` to go by, a longer wait between frames is taken for a pause.
const LONGEST_FRAME: Duration = Duration::from_secs(1);

/// How fast a model plays.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect), reflect(no_auto_register))]
pub enum Speed {
    /// One tick for each frame.
    EveryFrame,
    /// This many ticks a second of the app's `Time<Virtual>`, as far as the machine keeps up.
    TicksPerSecond(f64),
    /// As many ticks as leave the app responsive.
    FlatOut,
    /// One tick each time Bevy's `FixedUpdate` runs, so `Time<Fixed>` sets the rate. Where there is
    /// no `Time<Fixed>`, it is one for each frame.
    FixedUpdate,
}

/// The set in which a model is set up and stepped: in `Update`, and with [`Speed::FixedUpdate`] in
/// `FixedUpdate` too. Time during which a run condition holds it back is not made up afterwards.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub struct PlaybackSystems;

/// A schedule that runs after each set-up and each tick that [`Playback`] makes, if the world has
/// one. A frame may hold many ticks, so this is the place to note every one.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub struct AfterTick;

/// Drives a model that was added to an app. Speed never changes a result.
///
/// By default the first frame sets the model up with seed 0, and each later one runs a tick. An
/// error pauses it, and is logged and kept in [`Status`]. While the app's `Time<Virtual>` is paused,
/// only [`Playback::step`] and [`Playback::hurry_to`] make ticks.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("empty", |_| {});
/// let mut app = App::new();
/// app.add_plugins(model);
/// let mut playback = app.world_mut().resource_mut::<Playback>();
/// playback.seed = 7;
/// playback.pause_at = Some(3);
/// (0..10).for_each(|_| app.update());
/// assert_eq!(app.world().tick(), 3);
/// ```
#[derive(Resource, Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect), reflect(Resource, no_auto_register))]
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
    #[cfg_attr(feature = "reflect", reflect(ignore))]
    is_hurrying: bool,
    #[cfg_attr(feature = "reflect", reflect(ignore))]
    wants_set_up: bool,
    #[cfg_attr(feature = "reflect", reflect(ignore))]
    steps_wanted: u64,
    /// The last frame that was played at a rate.
    #[cfg_attr(feature = "reflect", reflect(ignore))]
    last_frame: Option<Frame>,
    /// The fraction of a tick left over from it.
    #[cfg_attr(feature = "reflect", reflect(ignore))]
    overstep: f64,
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
            overstep: 1.0,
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
        self.playing = true;
        self.pause_at = Some(tick);
        self.is_hurrying = true;
    }

    /// How far the present frame is between two ticks, from 0 to 1. Read it after
    /// [`PlaybackSystems`] in `Update`.
    ///
    /// To draw smooth motion, blend from the state before the last tick, at 0, to the present state,
    /// at 1. It is 1 while playback is paused, and at a speed that has no rate.
    pub fn overstep_fraction(&self) -> f32 {
        self.overstep.clamp(0.0, 1.0) as f32
    }

    fn is_hurrying(&self) -> bool {
        self.is_hurrying && self.pause_at.is_some()
    }

    fn ticks_due(&mut self, frame: Frame) -> u64 {
        let last_frame = self.last_frame.take();
        let left_over = std::mem::replace(&mut self.overstep, 1.0);
        match (self.speed, frame.fixed_overstep) {
            _ if !self.playing => {
                let step = self.steps_wanted.min(1);
                self.steps_wanted -= step;
                step
            }
            _ if self.is_hurrying() => u64::MAX,
            (Speed::FixedUpdate, Some(overstep)) => {
                self.overstep = overstep;
                0
            }
            (Speed::TicksPerSecond(rate), _) => {
                self.last_frame = Some(frame);
                let (elapsed, is_unbroken) = frame.since(last_frame);
                let due = left_over + elapsed.as_secs_f64() * rate.max(0.0);
                if frame.is_paused {
                    self.overstep = left_over;
                    return 0;
                }
                self.overstep = if due.is_finite() { due.fract() } else { 0.0 };
                (due as u64).min(if is_unbroken { u64::MAX } else { 1 })
            }
            _ if frame.is_paused => 0,
            (Speed::EveryFrame | Speed::FixedUpdate, _) => 1,
            (Speed::FlatOut, _) => u64::MAX,
        }
    }
}

/// The time of a frame, as the app that shows a model has it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    start: Instant,
    /// The elapsed `Time<Virtual>`, and this frame's share of it.
    virtual_time: Option<(Duration, Duration)>,
    is_paused: bool,
    fixed_overstep: Option<f64>,
}

impl Frame {
    pub(super) fn of(host: &World) -> Self {
        let time = host.get_resource::<Time<Virtual>>();
        Self {
            start: Instant::now(),
            virtual_time: time.map(|time| (time.elapsed(), time.delta())),
            is_paused: time.is_some_and(|time| time.is_paused() || time.relative_speed() == 0.0),
            fixed_overstep: host.get_resource::<Time<Fixed>>().map(Time::overstep_fraction_f64),
        }
    }

    /// The time to play in this frame, and whether it follows straight on `last`.
    fn since(self, last: Option<Self>) -> (Duration, bool) {
        let Some(last) = last else { return (Duration::ZERO, true) };
        match self.virtual_time.zip(last.virtual_time) {
            Some(((now, delta), (then, _))) => (delta, now.saturating_sub(then) <= delta),
            None => {
                let wait = self.start - last.start;
                (wait, wait <= LONGEST_FRAME)
            }
        }
    }
}

pub(super) fn add_systems(app: &mut App) {
    app.add_systems(Update, play_model.in_set(PlaybackSystems))
        .add_systems(FixedUpdate, play_fixed.in_set(PlaybackSystems));
}

fn play_model(world: &mut World) {
    play(world, Frame::of(world));
}

/// Runs the ticks that are due in a frame.
pub(super) fn play(world: &mut World, frame: Frame) {
    advance(world, |playback| playback.ticks_due(frame));
}

/// Runs the tick that is due in one step of `FixedUpdate`, if that drives the model.
pub(super) fn play_fixed(world: &mut World) {
    let playback = world.resource::<Playback>();
    if playback.speed == Speed::FixedUpdate && playback.playing && !playback.is_hurrying() {
        advance(world, |_| 1);
    }
}

fn advance(world: &mut World, ticks_due: impl FnOnce(&mut Playback) -> u64) {
    let outcome = set_up_or_step(world, ticks_due);
    let tick = world.tick();
    let has_ended = *world.status() != Status::Running;
    let mut playback = world.resource_mut::<Playback>();
    if playback.pause_at.is_some_and(|pause| tick >= pause) {
        playback.playing = false;
        playback.pause_at = None;
    }
    if has_ended {
        playback.playing = false;
        playback.steps_wanted = 0;
    }
    if !playback.playing {
        playback.overstep = 1.0;
        if std::mem::take(&mut playback.is_hurrying) {
            playback.pause_at = None;
        }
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

fn set_up_or_step(
    world: &mut World,
    ticks_due: impl FnOnce(&mut Playback) -> u64,
) -> Result<(), Error> {
    agents::flush(world);
    let start = Instant::now();
    let is_new = *world.status() == Status::NotSetUp;
    let mut playback = world.resource_mut::<Playback>();
    if std::mem::take(&mut playback.wants_set_up) || is_new {
        playback.last_frame = None;
        playback.overstep = 1.0;
        let seed = playback.seed;
        return world.set_up(seed).map(|()| drop(world.try_run_schedule(AfterTick)));
    }
    let due = ticks_due(&mut playback);
    let pause_at = playback.pause_at.unwrap_or(u64::MAX);
    for _ in 0..due.min(pause_at.saturating_sub(world.tick())) {
        world.step()?;
        let _ = world.try_run_schedule(AfterTick);
        if *world.status() != Status::Running || start.elapsed() > FRAME_BUDGET {
            break;
        }
    }
    Ok(())
}
