//! Playback follows the app's time.

use std::time::Duration;

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_abm::{PlaybackSystems, prelude::*};

#[derive(Resource)]
struct InMenu;

/// An app whose frames last 25 ms, once its model is set up and has had a frame to play.
fn playing(speed: Speed) -> App {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, Model::new("test", |_| {})))
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(25)))
        .insert_resource(Time::<Fixed>::from_hz(10.0))
        .configure_sets(Update, PlaybackSystems.run_if(not(resource_exists::<InMenu>)));
    app.world_mut().resource_mut::<Playback>().speed = speed;
    app.finish();
    ticks_in(2, &mut app);
    app
}

fn ticks_in(frames: u32, app: &mut App) -> u64 {
    let before = app.world().tick();
    (0..frames).for_each(|_| app.update());
    app.world().tick() - before
}

fn time(app: &mut App) -> Mut<'_, Time<Virtual>> {
    app.world_mut().resource_mut()
}

fn overstep(app: &App) -> f32 {
    app.world().resource::<Playback>().overstep_fraction()
}

#[test]
fn time_for_which_playback_was_held_back_is_not_made_up() {
    for (rate, usual) in [(10.0, 10), (80.0, 80)] {
        let mut app = playing(Speed::TicksPerSecond(rate));
        app.insert_resource(InMenu);
        assert_eq!(ticks_in(120, &mut app), 0);
        app.world_mut().remove_resource::<InMenu>();
        assert!(ticks_in(1, &mut app) <= 1);
        assert!(ticks_in(40, &mut app).abs_diff(usual) <= 1);
    }
}

#[test]
fn a_rate_follows_scaled_virtual_time() {
    for speed in [Speed::TicksPerSecond(10.0), Speed::FixedUpdate] {
        let mut app = playing(speed);
        assert_eq!(ticks_in(40, &mut app), 10);
        time(&mut app).set_relative_speed(0.5);
        assert_eq!(ticks_in(40, &mut app), 5);
        time(&mut app).set_relative_speed(2.0);
        assert_eq!(ticks_in(40, &mut app), 20);
    }
}

#[test]
fn paused_virtual_time_stops_every_speed_but_not_a_step() {
    for speed in
        [Speed::TicksPerSecond(10.0), Speed::FixedUpdate, Speed::EveryFrame, Speed::FlatOut]
    {
        let mut app = playing(speed);
        let before = overstep(&app);
        time(&mut app).pause();
        assert_eq!(ticks_in(40, &mut app), 0);
        assert_eq!(overstep(&app), before);
        app.world_mut().resource_mut::<Playback>().step();
        assert_eq!(ticks_in(3, &mut app), 1);
    }
}

#[test]
fn the_tick_and_its_overstep_grow_evenly_with_time() {
    for speed in [Speed::TicksPerSecond(10.0), Speed::FixedUpdate] {
        let mut app = playing(speed);
        let shown = |app: &App| app.world().tick() as f32 + overstep(app);
        let first = shown(&app);
        for frame in 1..20 {
            app.update();
            assert!((shown(&app) - first - frame as f32 * 0.25).abs() < 1e-4, "{speed:?}");
        }
        app.world_mut().resource_mut::<Playback>().playing = false;
        assert_eq!(ticks_in(10, &mut app), 0);
        assert_eq!(overstep(&app), 1.0);
    }
    assert_eq!(overstep(&playing(Speed::EveryFrame)), 1.0);
}

#[test]
fn each_step_of_fixed_update_has_one_tick() {
    #[derive(Resource, Default)]
    struct Seen(Vec<u64>);
    let mut app = playing(Speed::FixedUpdate);
    let note = |clock: Res<Clock>, mut seen: ResMut<Seen>| seen.0.push(clock.tick());
    app.init_resource::<Seen>().add_systems(FixedUpdate, note.after(PlaybackSystems));
    time(&mut app).set_relative_speed(8.0);
    ticks_in(3, &mut app);
    assert_eq!(app.world().resource::<Seen>().0, [1, 2, 3, 4, 5, 6]);
}
