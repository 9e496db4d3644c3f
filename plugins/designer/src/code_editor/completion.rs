//! The list of names that the word under the cursor may become.

use std::ops::Range;

use bevy_abm_viewer::egui::{
    self, Key, Modifiers, RichText, Ui,
    text::{CCursor, CCursorRange},
    text_edit::{TextEditOutput, TextEditState},
};

use super::{BUILT_IN, KEYWORD, Vocabulary};
use crate::tokens::{self, Token};

const MOST_OFFERS: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Completion {
    /// Names, with what each is.
    offers: Vec<(String, &'static str)>,
    chosen: usize,
    /// The bytes that an offer replaces.
    word: Range<usize>,
    corner: egui::Pos2,
    /// A click on the list takes the focus from the field, and must not close the list.
    is_hovered: bool,
}

impl Completion {
    pub(super) fn load(ui: &Ui, id: egui::Id) -> Self {
        ui.data_mut(|data| data.remove_temp(id)).unwrap_or_default()
    }

    pub(super) fn store(self, ui: &Ui, id: egui::Id) {
        if self.is_open() {
            ui.data_mut(|data| data.insert_temp(id, self));
        }
    }

    pub(super) fn is_open(&self) -> bool {
        !self.offers.is_empty()
    }

    /// Shows the list and takes its keys, before the field can. Returns whether a name was put in.
    pub(super) fn obey(&mut self, ui: &Ui, id: egui::Id, text: &mut String) -> bool {
        if !self.is_open() || text.get(self.word.clone()).is_none() {
            return false;
        }
        let pressed = |key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let count = self.offers.len();
        self.chosen = (self.chosen
            + usize::from(pressed(Key::ArrowDown))
            + (count - 1) * usize::from(pressed(Key::ArrowUp)))
            % count;
        let Some(nth) = self.list(ui, id).or(pressed(Key::Tab).then_some(self.chosen)) else {
            return false;
        };
        let (name, _) = std::mem::take(&mut self.offers).swap_remove(nth);
        text.replace_range(self.word.clone(), &name);
        let mut state = TextEditState::load(ui.ctx(), id).unwrap_or_default();
        let end = CCursor::new(text[..self.word.start + name.len()].chars().count());
        state.cursor.set_char_range(Some(CCursorRange::one(end)));
        state.store(ui.ctx(), id);
        if !ui.memory(|memory| memory.has_focus(id)) {
            ui.memory_mut(|memory| memory.request_focus(id));
        }
        true
    }

    /// Returns the offer that was clicked.
    fn list(&mut self, ui: &Ui, id: egui::Id) -> Option<usize> {
        let area = egui::Area::new(id.with("offers"))
            .order(egui::Order::Foreground)
            .fixed_pos(self.corner);
        let shown = area.fade_in(false).show(ui.ctx(), |ui| {
            let list = egui::Frame::menu(ui.style()).show(ui, |ui| {
                let mut offer = |nth: usize| {
                    let (name, what) = &self.offers[nth];
                    let hint = if nth == self.chosen {
                        format!("{what}  (Tab)")
                    } else {
                        (*what).to_owned()
                    };
                    let button = egui::Button::selectable(
                        nth == self.chosen,
                        RichText::new(name).monospace(),
                    );
                    ui.add(
                        button
                            .right_text(RichText::new(hint).small())
                            .wrap_mode(egui::TextWrapMode::Extend),
                    )
                    .clicked()
                };
                (0..self.offers.len()).filter(|&nth| offer(nth)).last()
            });
            list.inner
        });
        self.is_hovered = shown.response.contains_pointer();
        shown.inner
    }

    /// Opens after typing within a word, and closes when the cursor leaves its end.
    pub(super) fn follow(&mut self, output: &TextEditOutput, text: &str, vocabulary: &Vocabulary) {
        let cursor =
            output.cursor_range.map(|range| range.primary).filter(|_| output.response.has_focus());
        let Some(cursor) = cursor else {
            return self.offers.retain(|_| self.is_hovered);
        };
        let end = text.char_indices().nth(cursor.index.into()).map_or(text.len(), |(at, _)| at);
        if !output.response.changed() {
            return self.offers.retain(|_| end == self.word.end);
        }
        let word = tokens::split(text, &['\''])
            .into_iter()
            .find(|(range, token)| *token == Token::Word && range.end == end);
        self.word = word.map_or(0..0, |(range, _)| range);
        self.offers = offers(&text[self.word.clone()], vocabulary);
        self.chosen = 0;
        self.corner =
            output.galley_pos + output.galley.pos_from_cursor(cursor).left_bottom().to_vec2();
    }
}

/// The model's own names come first.
fn offers(start: &str, vocabulary: &Vocabulary) -> Vec<(String, &'static str)> {
    if start.chars().count() < 2 || vocabulary.0.contains_key(start) {
        return Vec::new();
    }
    let fitting = vocabulary.0.iter().filter(|(name, _)| name.starts_with(start));
    let mut offers: Vec<_> = fitting.map(|(name, &what)| (name.clone(), what)).collect();
    offers.sort_by_key(|(_, what)| [BUILT_IN, KEYWORD].contains(what));
    offers.truncate(MOST_OFFERS);
    offers
}
