//! Opening the window.

use std::panic::{self, AssertUnwindSafe};

use bevy::{log::LogPlugin, prelude::*};
use bevy_abm::{Error, ErrorKind, prelude::*};
use bevy_egui::{EguiContexts, EguiPlugin, EguiPrimaryContextPass, egui};

use crate::{controls, world_view::WorldView};

/// The model on show, which keeps a world of its own, and those that can take its place.
#[derive(Resource)]
pub(crate) struct Shown {
    pub(crate) simulation: Simulation,
    pub(crate) gallery: Vec<Model>,
    /// Why the last choice from the gallery could not be shown.
    pub(crate) refusal: Option<Error>,
    pub(crate) view: WorldView,
}

/// Shows a simulation until the window is closed. The user can switch to any model of `gallery`.
///
/// # Errors
/// If there is no display, or no window can be opened on it.
pub fn open(mut simulation: Simulation, gallery: Vec<Model>) -> Result<(), Error> {
    if cfg!(all(unix, not(target_os = "macos")))
        && std::env::var_os("DISPLAY").is_none_or(|name| name.is_empty())
    {
        return Err(Error::new(ErrorKind::System, "there is no display"));
    }
    simulation.resource_mut::<Playback>().seed = simulation.seed();
    let mut app = start().map_err(|cause| {
        Error::new(ErrorKind::System, format!("there is no display that works ({cause})"))
    })?;
    app.insert_resource(Shown { simulation, gallery, refusal: None, view: WorldView::default() })
        .add_systems(Startup, |mut commands: Commands| {
            commands.spawn((Camera2d, Msaa::Off));
        })
        .add_systems(Update, play)
        .add_systems(EguiPrimaryContextPass, draw);
    match app.run() {
        AppExit::Success => Ok(()),
        AppExit::Error(code) => {
            Err(Error::new(ErrorKind::System, format!("the window failed with code {code}")))
        }
    }
}

/// Bevy panics when it finds no display or no graphics driver, and has no way to ask first.
fn start() -> Result<App, String> {
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let started = panic::catch_unwind(AssertUnwindSafe(|| {
        let window = Window { title: "bevy_abm".to_owned(), ..default() };
        let plugins = (DefaultPlugins.build())
            .set(WindowPlugin { primary_window: Some(window), ..default() })
            .set(LogPlugin { level: bevy::log::Level::ERROR, ..default() });
        let mut app = App::new();
        app.add_plugins((plugins, EguiPlugin::default()));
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

fn play(mut shown: ResMut<Shown>, mut exit: MessageWriter<AppExit>) {
    let simulation = &mut shown.simulation;
    simulation.play_frame();
    if simulation.resource::<Playback>().exit_when_stopped
        && matches!(simulation.status(), Status::Stopped(_))
    {
        exit.write(AppExit::Success);
    }
}

fn draw(mut contexts: EguiContexts, shown: ResMut<Shown>) -> Result {
    let (context, shown) = (contexts.ctx_mut()?, shown.into_inner());
    let whole = egui::UiBuilder::new()
        .layer_id(egui::LayerId::background())
        .max_rect(context.viewport_rect());
    let mut ui = egui::Ui::new(context.clone(), "window".into(), whole);
    egui::Panel::left("controls")
        .exact_size(260.0)
        .resizable(false)
        .show(&mut ui, |ui| controls::show(ui, shown));
    egui::CentralPanel::default().show(&mut ui, |ui| shown.view.show(ui, &shown.simulation));
    Ok(())
}
