//! Taking over a canvas of a page.

use bevy::{log::LogPlugin, prelude::*};
use bevy_abm::Error;

pub(super) fn start() -> Result<App, Error> {
    let window = Window {
        title: "bevy_abm".to_owned(),
        canvas: Some("#workbench".to_owned()),
        fit_canvas_to_parent: true,
        // The clipboard needs the browser's own handling of keys. The page holds back the others.
        prevent_default_event_handling: false,
        ..default()
    };
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), ..default() })
        .set(LogPlugin { level: bevy::log::Level::ERROR, ..default() });
    let mut app = App::new();
    app.add_plugins((plugins, crate::browser::plugin));
    Ok(app)
}
