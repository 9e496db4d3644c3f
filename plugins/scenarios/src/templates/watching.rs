//! Templates 4 to 8: watching, steering and stopping the model. None changes what agents do.

use bevy_abm::prelude::*;

use super::growing::{Size, Supply};

pub(super) fn probes(app: &mut App) {
    app.add_probe("size", |size: &Size| size.0).add_probe("supply", |supply: &Supply| supply.0);
}

/// Every parameter has its slider already, so all that is left is to wait for the user.
pub(super) fn controls(app: &mut App) {
    let mut playback = app.world_mut().resource_mut::<Playback>();
    playback.playing = false;
    playback.speed = Speed::TicksPerSecond(20.0);
}

pub(super) fn size_histogram(app: &mut App) {
    app.add_histogram("size", 0.0..=10.0, 10, |sizes: Query<&Size>| {
        sizes.iter().map(|size| size.0).collect::<Vec<_>>()
    });
}

pub(super) fn stop_at_size(app: &mut App) {
    let is_grown = |sizes: Query<&Size>| sizes.iter().any(|size| size.0 >= 100.0);
    app.add_stop_rule("full_size", "an agent has reached size 100", is_grown).add_stop_rule(
        "extinct",
        "no agent is left",
        |sizes: Query<&Size>| sizes.is_empty(),
    );
    app.world_mut().resource_mut::<Playback>().exit_when_stopped = true;
}

/// `abm run --out` logs every metric of any model, a line each tick.
pub(super) fn size_chart(app: &mut App) {
    app.add_chart("Agent size", &["size_min", "size_mean", "size_max"]);
}
