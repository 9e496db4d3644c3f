//! Choosing what the Add tool makes.

use bevy_abm::{Edit, Error, Json, Scene, inspect, prelude::*};
use bevy_egui::egui::{self, Ui};

use super::picking::in_space;

const COPY: &str = "a copy of the nearest";
/// Of each space's agents, so many are looked at for different sorts.
const MOST_LOOKED_AT: usize = 200;

#[derive(Default)]
pub(super) struct Adding {
    /// Found when they are first needed.
    recipes: Option<Vec<(String, Recipe)>>,
    /// `None` for a copy.
    chosen: Option<usize>,
}

enum Recipe {
    /// The model makes one by this name.
    Kind,
    /// A model in Rust has no kinds, so one is made like an agent of a fresh run with default parameters.
    Like { state: Vec<(String, Json)>, space: String },
}

impl Adding {
    fn recipes(&mut self, world: &World) -> &[(String, Recipe)] {
        self.recipes.get_or_insert_with(|| match world.describe().kinds_to_create {
            kinds if kinds.is_empty() => exemplars(world.resource()).unwrap_or_default(),
            kinds => kinds.into_iter().map(|kind| (kind, Recipe::Kind)).collect(),
        })
    }

    pub(super) fn choose(&mut self, ui: &mut Ui, world: &World) {
        let mut chosen = self.chosen;
        let text = chosen.map_or(COPY.to_owned(), |nth| self.recipes(world)[nth].0.clone());
        let choice =
            egui::ComboBox::from_id_salt("what to add").selected_text(text).show_ui(ui, |ui| {
                ui.selectable_value(&mut chosen, None, COPY)
                    .on_hover_text("Or of the selected agent, if there is one.");
                for (nth, (name, _)) in self.recipes(world).iter().enumerate() {
                    ui.selectable_value(&mut chosen, Some(nth), name);
                }
            });
        choice.response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::WidgetType::ComboBox, true, "What to add")
        });
        self.chosen = chosen;
    }

    pub(super) fn edit(
        &mut self,
        scene: &Scene,
        world: &World,
        point: DVec2,
    ) -> Result<Edit, Error> {
        let away = |&mark: &usize| {
            let mark = &scene.marks[mark];
            (Some(mark.id) != scene.focus, mark.position.distance(point).to_bits())
        };
        let nearest =
            (0..scene.marks.len()).min_by_key(away).and_then(|mark| in_space(scene, mark));
        if let (None, Some((agent, space))) = (self.chosen, nearest) {
            return Ok(Edit::Copy { agent, space, to: point });
        }
        let nth = self.chosen.unwrap_or(0);
        match self.recipes(world).get(nth) {
            Some((kind, Recipe::Kind)) => Ok(Edit::Create { kind: kind.clone(), at: point }),
            Some((_, Recipe::Like { state, space })) => {
                Ok(Edit::Add { state: state.clone(), space: space.clone(), to: point })
            }
            None => Err(Error::input(
                "This model starts with no agent in a space, so there is none to imitate. Give it a button that adds one.",
            )),
        }
    }
}

fn exemplars(model: &Model) -> Result<Vec<(String, Recipe)>, Error> {
    let run = Simulation::new(model)?.start(0)?;
    let scene = run.scene()?;
    let all: Vec<_> = (0..scene.marks.len()).collect();
    let mut found: Vec<(String, Recipe)> = Vec::new();
    for marks in all.chunk_by(|&a, &b| scene.space_of(a) == scene.space_of(b)) {
        let Some(space) = scene.space_of(marks[0]) else { continue };
        for &mark in marks.iter().step_by(marks.len().div_ceil(MOST_LOOKED_AT)).chain(marks.last())
        {
            let state = inspect::state(&run, scene.marks[mark].id);
            let name = state.iter().map(|(piece, _)| &**piece).collect::<Vec<_>>().join(", ");
            if found.iter().all(|(known, _)| *known != name) {
                found.push((name, Recipe::Like { state, space: space.to_owned() }));
            }
        }
    }
    Ok(found)
}
