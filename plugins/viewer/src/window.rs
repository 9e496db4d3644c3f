//! The workbench in a window of its own.

use std::{
    collections::HashSet,
    io::{self, Write},
    panic::{self, AssertUnwindSafe},
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use bevy::{
    app::{TerminalCtrlCHandlerPlugin, ctrlc},
    log::LogPlugin,
    prelude::*,
    window::{WindowCloseRequested, WindowResizeConstraints},
    winit::{UpdateMode, WinitSettings},
};
use bevy_abm::{AbmWorld, Error, ErrorKind};

use crate::{PanelsPlugin, Workbench, WorldViewPlugin};

/// How often an idle window wakes, to see whether a model file was saved.
const IDLE: Duration = Duration::from_millis(300);
/// Whether Ctrl-C was pressed in the terminal since the last frame.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

impl Workbench {
    /// Shows it until the window is closed. Warnings also go to standard error.
    ///
    /// # Errors
    /// If there is no display, or no window can be opened on it.
    pub fn open(self) -> Result<(), Error> {
        let failure = |message: String| Error::new(ErrorKind::System, message);
        let is_set = |variable| std::env::var_os(variable).is_some_and(|name| !name.is_empty());
        if cfg!(all(unix, not(target_os = "macos"))) && !is_set("DISPLAY") {
            let message = match is_set("WAYLAND_DISPLAY") || is_set("WAYLAND_SOCKET") {
                true => {
                    "this desktop has only Wayland, and the window needs X11 (install or enable XWayland, which sets DISPLAY)"
                }
                false => "there is no display",
            };
            return Err(failure(message.to_owned()));
        }
        let hint =
            if is_set("WAYLAND_DISPLAY") { ", and on Wayland it takes XWayland" } else { "" };
        let mut app = start()
            .map_err(|cause| failure(format!("there is no display that works ({cause}){hint}")))?;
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
        // Ctrl-C asks as the close button does. A second one ends a window that does not answer.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(1);
            }
        });
        match app.run() {
            AppExit::Error(code) => Err(failure(format!("the window failed with code {code}"))),
            AppExit::Success => Ok(()),
        }
    }
}

/// Bevy panics when it finds no display or no graphics driver, and has no way to ask first.
fn start() -> Result<App, String> {
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let started = panic::catch_unwind(AssertUnwindSafe(|| {
        let resize_constraints =
            WindowResizeConstraints { min_width: 800.0, min_height: 480.0, ..default() };
        let window = Window { title: "bevy_abm".to_owned(), resize_constraints, ..default() };
        let plugins = (DefaultPlugins.build())
            .disable::<TerminalCtrlCHandlerPlugin>()
            .set(WindowPlugin {
                primary_window: Some(window),
                close_when_requested: false,
                ..default()
            })
            .set(LogPlugin { level: bevy::log::Level::ERROR, ..default() });
        let mut app = App::new();
        app.add_plugins(plugins);
        app
    }));
    panic::set_hook(usual_hook);
    started.map_err(|payload| {
        let text = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref::<&str>().copied());
        text.and_then(|text| text.split(": ").next()).unwrap_or("unknown cause").to_owned()
    })
}

/// When the frame's ticks were done.
#[derive(Resource)]
struct FrameStart(Instant);

fn play(mut workbench: ResMut<Workbench>, mut start: ResMut<FrameStart>) {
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
    shared.wants_to_close |= INTERRUPTED.swap(false, Ordering::Relaxed);
    if workbench.is_closing() {
        exit.write(AppExit::Success);
    }
}
