//! The workbench inside a Bevy app.

use bevy::prelude::*;
use bevy_egui::{EguiContext, EguiPlugin, EguiPrimaryContextPass, PrimaryEguiContext, egui};
use bevy_prototype_lyon::plugin::ShapePlugin;

use crate::{Workbench, canvas, workbench::Placement};

/// Controls, parameters, charts, the timeline and files for the app's model, around its scene.
///
/// Add it after `DefaultPlugins`, and after `EguiPlugin` if you use that yourself. The app needs a camera.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # use bevy_abm_viewer::{PanelsPlugin, WorldViewPlugin};
/// # fn build(app: &mut App, model: Model) {
/// // After Bevy's `DefaultPlugins`:
/// app.add_plugins((model, PanelsPlugin::default(), WorldViewPlugin::filling()));
/// # }
/// ```
#[derive(Default)]
#[non_exhaustive]
pub struct PanelsPlugin;

impl Plugin for PanelsPlugin {
    fn build(&self, app: &mut App) {
        workbench(app).panels.get_or_insert_default();
    }
}

/// The picture of the app's model, with pan, zoom and the tools.
///
/// It draws with a camera of its own, on render layer 57. Add it as you would [`PanelsPlugin`].
pub struct WorldViewPlugin(Placement);

impl WorldViewPlugin {
    /// Fills what the panels leave of the window.
    pub fn filling() -> Self {
        Self(Placement::Filling)
    }

    /// Floats over the app's own scene.
    pub fn floating() -> Self {
        Self(Placement::Floating)
    }
}

impl Plugin for WorldViewPlugin {
    fn build(&self, app: &mut App) {
        workbench(app).view = Some((default(), self.0));
        if !app.is_plugin_added::<ShapePlugin>() {
            app.add_plugins(ShapePlugin);
        }
        app.add_systems(Update, canvas::draw);
    }
}

struct InterfacePlugin;

impl Plugin for InterfacePlugin {
    fn build(&self, app: &mut App) {
        if !app.is_plugin_added::<EguiPlugin>() {
            app.add_plugins(EguiPlugin::default());
        }
        app.init_resource::<Workbench>().add_systems(EguiPrimaryContextPass, show);
    }
}

fn workbench(app: &mut App) -> Mut<'_, Workbench> {
    if !app.is_plugin_added::<InterfacePlugin>() {
        app.add_plugins(InterfacePlugin);
    }
    app.world_mut().resource_mut()
}

fn show(
    world: &mut World,
    contexts: &mut QueryState<&mut EguiContext, With<PrimaryEguiContext>>,
) -> Result {
    let context = contexts.single_mut(world)?.get_mut().clone();
    let whole = egui::UiBuilder::new()
        .layer_id(egui::LayerId::background())
        .max_rect(context.viewport_rect());
    let mut ui = egui::Ui::new(context, "workbench".into(), whole);
    world.resource_scope(|world, mut workbench: Mut<Workbench>| workbench.show(&mut ui, world));
    Ok(())
}
