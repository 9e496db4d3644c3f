//! The gallery: every model with a picture, by topic or by search.

mod thumbnails;

use std::collections::BTreeSet;

use bevy_abm::{Error, prelude::*};
use bevy_egui::egui::{self, Rect, RichText, Sense, Ui, vec2};

use self::thumbnails::Thumbnails;
use crate::{PaneContext, dock::VIEW};

const NARROWEST_CARD: f32 = 160.0;
const PICTURE_HEIGHT: f32 = 112.0;
const CARD_HEIGHT: f32 = 190.0;

#[derive(Default)]
pub(super) struct Gallery {
    /// Made when it is first shown.
    entries: Option<Vec<Entry>>,
    search: String,
    topic: Option<String>,
    thumbnails: Thumbnails,
}

struct Entry {
    /// A file's has its ending, as a model in Rust may have its name.
    title: String,
    model: Model,
}

impl Entry {
    fn matches(&self, search: &str, topic: Option<&String>) -> bool {
        let model = &self.model;
        let text = [&self.title, model.summary(), model.notes(), &model.topics().join(" ")]
            .join(" ")
            .to_lowercase();
        topic.is_none_or(|topic| model.topics().contains(topic))
            && search.split_whitespace().all(|word| text.contains(word))
    }
}

fn entries(context: &mut PaneContext) -> Vec<Entry> {
    let named = context.catalogue().models().iter();
    let mut entries: Vec<_> =
        named.map(|model| Entry { title: model.name().to_owned(), model: model.clone() }).collect();
    let mut add_files = || -> Result<(), Error> {
        for file in context.bundled_models() {
            let title = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
            entries.push(Entry { title, model: context.catalogue().find(&file)? });
        }
        Ok(())
    };
    let outcome = add_files();
    context.tell_if_failed(outcome);
    entries.sort_by(|a, b| a.title.cmp(&b.title));
    entries
}

impl Gallery {
    pub(super) fn has_choices(context: &PaneContext) -> bool {
        let has_files = context.catalogue().opens_files() && !context.shared.examples.is_empty();
        context.shared.can_switch && (has_files || context.catalogue().models().len() > 1)
    }

    pub(super) fn show(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        let entries = &*self.entries.get_or_insert_with(|| entries(context));
        ui.horizontal_wrapped(|ui| {
            let label = ui.label("Search");
            ui.add(egui::TextEdit::singleline(&mut self.search).desired_width(130.0))
                .labelled_by(label.id);
            ui.selectable_value(&mut self.topic, None, "all");
            for topic in
                entries.iter().flat_map(|entry| entry.model.topics()).collect::<BTreeSet<_>>()
            {
                ui.selectable_value(&mut self.topic, Some(topic.clone()), topic);
            }
        });
        ui.separator();
        let search = self.search.to_lowercase();
        let found: Vec<_> =
            entries.iter().filter(|entry| entry.matches(&search, self.topic.as_ref())).collect();
        if found.is_empty() {
            ui.label("No model has all these words.");
        }
        self.thumbnails.collect(ui.ctx());
        let mut chosen = None;
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let columns = (ui.available_width() / NARROWEST_CARD).max(1.0) as usize;
            let size = vec2((ui.available_width() - 10.0) / columns as f32, CARD_HEIGHT);
            ui.spacing_mut().item_spacing = egui::Vec2::ZERO;
            for row in found.chunks(columns) {
                ui.horizontal(|ui| {
                    let clicked =
                        row.iter().filter(|entry| card(ui, size, entry, &mut self.thumbnails));
                    chosen = clicked.last().or(chosen);
                });
            }
        });
        if let Some(entry) = chosen {
            let outcome = context.switch(&entry.model, |world| world.set_up(0));
            context.shared.wanted_tab = outcome.is_ok().then(|| VIEW.to_owned());
            context.tell_if_failed(outcome);
        }
    }
}

/// Returns whether it was clicked.
fn card(ui: &mut Ui, size: egui::Vec2, entry: &Entry, thumbnails: &mut Thumbnails) -> bool {
    let (room, response) = ui.allocate_exact_size(size, Sense::click());
    response
        .widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, &entry.title));
    if ui.is_rect_visible(room) {
        let painter = ui.painter_at(room);
        let visuals = ui.style().interact(&response);
        let stroke = if response.hovered() || response.has_focus() {
            visuals.fg_stroke
        } else {
            egui::Stroke::NONE
        };
        painter.rect(
            room.shrink(3.0),
            4.0,
            ui.visuals().faint_bg_color,
            stroke,
            egui::StrokeKind::Inside,
        );
        let frame = Rect::from_min_size(room.min, vec2(size.x, PICTURE_HEIGHT + 14.0)).shrink(7.0);
        painter.rect_filled(frame, 0.0, egui::Color32::from_gray(12));
        if let Some(picture) = thumbnails.of(&entry.title, &entry.model) {
            // Cut to fill the frame.
            let share = frame.size() / picture.size_vec2();
            let part = Rect::from_center_size(egui::pos2(0.5, 0.5), share / share.max_elem());
            painter.image(picture.id(), frame, part, egui::Color32::WHITE);
        }
        let write = |text: RichText, rows, top: f32| {
            let mut job =
                std::sync::Arc::unwrap_or_clone(egui::WidgetText::from(text).into_layout_job(
                    ui.style(),
                    egui::FontSelection::Default,
                    egui::Align::Min,
                ));
            job.wrap = egui::text::TextWrapping {
                max_width: frame.width(),
                max_rows: rows,
                ..Default::default()
            };
            painter.galley(
                frame.left_bottom() + vec2(0.0, top),
                painter.layout_job(job),
                ui.visuals().text_color(),
            );
        };
        write(RichText::new(&entry.title).strong(), 1, 4.0);
        write(RichText::new(entry.model.summary()).size(11.0), 3, 22.0);
    }
    response.on_hover_text(entry.model.summary()).clicked()
}
