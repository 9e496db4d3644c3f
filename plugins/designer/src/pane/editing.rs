//! Undo, the clipboard, and the order of entries.

use bevy_abm::Json;
use bevy_abm_viewer::{
    PaneContext,
    egui::{Button, Key, KeyboardShortcut, Modifiers, Ui},
};

use super::DesignerPane;
use crate::{
    entries::{self, Route},
    outline,
};

impl DesignerPane {
    pub(super) fn edit_bar(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        for (text, back, key) in [("Undo", true, Key::Z), ("Redo", false, Key::Y)] {
            // A text field that has the focus undoes its own typing.
            let keys = KeyboardShortcut::new(Modifiers::COMMAND, key);
            let is_pressed = !ui.ctx().egui_wants_keyboard_input()
                && ui.input_mut(|input| input.consume_shortcut(&keys));
            let button = ui.add_enabled(self.draft.can_step(back), Button::new(text));
            if button.on_hover_text(ui.ctx().format_shortcut(&keys)).clicked() || is_pressed {
                self.draft.step(back);
            }
        }
        ui.separator();
        let Some(mut tree) = self.draft.tree().cloned() else { return };
        let is_entry = outline::is_entry(&self.selected) && !self.shows_text;
        let mut clicked =
            |text, is_enabled| ui.add_enabled(is_enabled, Button::new(text)).clicked();
        let copies = clicked("Copy", is_entry);
        let pastes = clicked("Paste", self.clipboard.is_some() && !self.shows_text);
        let moves = [("Move up", -1), ("Move down", 1)]
            .into_iter()
            .filter(|(text, _)| clicked(text, is_entry))
            .last();
        let deletes = clicked("Delete", is_entry);
        if let [.., section, name] = &self.selected[..]
            && copies
        {
            self.clipboard = entries::get(&tree, &self.selected)
                .map(|value| (section.clone(), name.clone(), value.clone()));
        }
        let changed = match moves {
            Some((_, by)) => entries::shift(&mut tree, &self.selected, by),
            None if pastes => self.paste(&mut tree),
            None if deletes => entries::remove(&mut tree, &self.selected)
                .map(|()| self.selected[..self.selected.len() - 1].to_vec()),
            None => None,
        };
        if let Some(selected) = changed {
            self.selected = selected;
            self.draft.set_tree(&tree, None).unwrap_or_else(|error| context.tell(Err(error)));
        }
    }

    /// Into the nearest section around the selection that is like the one copied from.
    fn paste(&self, tree: &mut Json) -> Option<Route> {
        let (section, name, value) = self.clipboard.as_ref()?;
        let around = (0..=self.selected.len() / 2)
            .rev()
            .map(|pairs| entries::extended(&self.selected[..2 * pairs], section));
        let target =
            around.into_iter().find(|target| outline::item_shape(tree, target).is_some())?;
        entries::add(tree, &target, name, value.clone())
    }
}
