//! The workbench in a window of its own.

#[cfg_attr(target_family = "wasm", path = "window/canvas.rs")]
#[cfg_attr(not(target_family = "wasm"), path = "window/desktop.rs")]
mod host;

use std::{
    collections::HashSet,
    io::{self, Write},
    time::Duration,
};

use bevy::{
    platform::time::Instant,
    prelude::*,
    window::WindowCloseRequested,
    winit::{UpdateMode, WinitSettings},
};
use bevy_abm::{AbmWorld, Error, ErrorKind};

use crate::{PanelsPlugin, Workbench, WorldViewPlugin};

/// How often an idle window wakes, to see whether a model file was saved.
const IDLE: Duration = Duration::from_millis(300);

impl Workbench {
    /// Shows it until the window is closed. Warnings also go to standard error.
    ///
    /// It remembers its panels and its theme from one start to the next. In a browser it fills the
    /// canvas whose id is `workbench`, follows the page's address, and returns at once.
    ///
    /// # Errors
    /// If there is no display, or no window can be opened on it.
    pub fn open(mut self) -> Result<(), Error> {
        let mut app = host::start()?;
        self.remember_preferences();
        let when_needed = UpdateMode::reactive_low_power(IDLE);
        app.insert_resource(self)
            .insert_resource(WinitSettings {
                focused_mode: when_needed,
                unfocused_mode: when_needed,
            })
            .insert_resource(FrameStart(Instant::now()))
            .add_plugins((PanelsPlugin, WorldViewPlugin::filling()))
            .add_systems(Startup, |mut commands: Commands| {
                commands.spawn((Camera2d, Msaa::Off));
            })
            .add_systems(First, play)
            .add_systems(Last, (print_warnings, end_frame));
        match app.run() {
            AppExit::Error(code) => {
                Err(Error::new(ErrorKind::System, format!("the window failed with code {code}")))
            }
            AppExit::Success => Ok(()),
        }
    }
}

/// When the frame's ticks were done.
#[derive(Resource)]
pub(crate) struct FrameStart(Instant);

pub(crate) fn play(mut workbench: ResMut<Workbench>, mut start: ResMut<FrameStart>) {
    workbench.play();
    start.0 = Instant::now();
}

fn print_warnings(workbench: Res<Workbench>, mut printed: Local<HashSet<String>>) {
    for warning in workbench.simulation().map_or(Vec::new(), |run| run.warnings()) {
        if !printed.contains(warning.place()) {
            printed.insert(warning.place().to_owned());
            let _ = writeln!(io::stderr(), "warning: {warning}");
        }
    }
}

fn end_frame(
    mut workbench: ResMut<Workbench>,
    start: Res<FrameStart>,
    mut requests: MessageReader<WindowCloseRequested>,
    mut exit: MessageWriter<AppExit>,
) {
    let shared = workbench.shared();
    let time = start.0.elapsed();
    shared.frame_time = Some(shared.frame_time.map_or(time, |earlier| (earlier * 7 + time) / 8));
    shared.wants_to_close |= requests.read().count() > 0;
    if workbench.is_closing() {
        exit.write(AppExit::Success);
    }
}
