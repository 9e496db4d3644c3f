//! The pictures above the forms: sensors, state diagrams and the order of a tick.

use bevy_abm::Json;
use bevy_abm_viewer::{
    egui::{RichText, Ui},
    flow_chart,
};

use super::DesignerPane;
use crate::{
    diagram::{self, Gesture},
    entries, outline, sensors,
};

impl DesignerPane {
    /// Returns whether the user has changed the model through one.
    pub(super) fn pictures(&mut self, ui: &mut Ui, tree: &mut Json) -> bool {
        let route = self.selected.clone();
        let part = route.get(3).map(String::as_str);
        match &route.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["kinds", kind] | ["kinds", kind, "sensors", _] => sensors::show(ui, kind, tree, part),
            ["controllers", name, ..] => {
                if self.state_diagram(ui, tree, name, part).is_some() {
                    return true;
                }
                let kinds =
                    tree["kinds"].as_object().into_iter().flatten().filter(|_| part.is_none());
                kinds
                    .filter(|(_, kind)| kind["controller"] == *name)
                    .for_each(|(kind, _)| sensors::show(ui, kind, tree, None));
            }
            _ => {}
        }
        false
    }

    /// `None` if nothing was changed.
    fn state_diagram(
        &mut self,
        ui: &mut Ui,
        tree: &mut Json,
        name: &str,
        selected: Option<&str>,
    ) -> Option<()> {
        let states = ["controllers", name, "states"].map(str::to_owned);
        let done = diagram::show(ui, &tree["controllers"][name], selected);
        let row = ui.horizontal_wrapped(|ui| {
            let adds = ui.button("Add a state").clicked();
            ui.label(
                RichText::new(
                    "Drag from state to state to add an arrow. The right button has more.",
                )
                .size(11.0),
            );
            adds
        });
        if row.inner {
            self.selected = outline::add_to(tree, &states)?;
            diagram::ensure_start(&mut tree["controllers"][name]);
            return Some(());
        }
        let (state, gesture) = done?;
        self.selected = if let Gesture::Remove = gesture {
            states[..2].to_vec()
        } else {
            entries::extended(&states, &state)
        };
        gesture.apply(&mut tree["controllers"][name], &state)
    }

    /// A click on a stage goes to its form.
    pub(super) fn tick_order(&mut self, ui: &mut Ui, tree: &Json) -> Option<()> {
        let stages = tree["stages"].as_array().map_or(&[][..], Vec::as_slice);
        let place = |name: &str| stages.iter().position(|stage| stage["name"] == name);
        let actors = |name: &str| Some(format!("for {}", stages[place(name)?]["for"].as_str()?));
        let clicked = flow_chart(ui, self.draft.description.as_ref()?, actors)?;
        self.selected = vec!["stages".to_owned(), place(&clicked)?.to_string()];
        Some(())
    }
}
