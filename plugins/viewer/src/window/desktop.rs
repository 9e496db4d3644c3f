//! Opening a window on a desktop.

use std::{
    panic::{self, AssertUnwindSafe},
    sync::atomic::{AtomicBool, Ordering},
};

use bevy::{
    app::{TerminalCtrlCHandlerPlugin, ctrlc},
    log::LogPlugin,
    prelude::*,
    window::{FileDragAndDrop, WindowResizeConstraints},
};
use bevy_abm::{Error, ErrorKind};

use crate::Workbench;

/// Whether Ctrl-C was pressed in the terminal since the last frame.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub(super) fn start() -> Result<App, Error> {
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
    let hint = if is_set("WAYLAND_DISPLAY") { ", and on Wayland it takes XWayland" } else { "" };
    let mut app = try_start()
        .map_err(|cause| failure(format!("there is no display that works ({cause}){hint}")))?;
    // Ctrl-C asks as the close button does. A second one ends a window that does not answer.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
    });
    app.add_systems(PreUpdate, listen);
    Ok(app)
}

fn listen(mut workbench: ResMut<Workbench>, mut drops: MessageReader<FileDragAndDrop>) {
    let shared = workbench.shared();
    shared.wants_to_close |= INTERRUPTED.swap(false, Ordering::Relaxed);
    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop {
            shared.dropped.push(path_buf.clone());
        }
    }
}

/// Bevy panics when it finds no display or no graphics driver, and has no way to ask first.
fn try_start() -> Result<App, String> {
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
