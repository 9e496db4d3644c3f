//! The runs of an experiment, a row each.

use bevy_abm::Value;
use bevy_egui::egui::{self, Align2, Rect, Sense, Ui, vec2};

use super::{Database, cell};
use crate::panels::figure;

const ROW_HEIGHT: f32 = 18.0;
/// The run's number and its last tick come before the database's columns.
const OWN_COLUMNS: [&str; 2] = ["run", "ticks"];

#[derive(Default)]
pub(super) struct RunTable {
    /// Places in the database's runs.
    order: Vec<usize>,
    /// The column, and whether it falls.
    sorted_by: (usize, bool),
}

fn value(database: &Database, row: usize, column: usize) -> Value {
    let run = &database.runs[row];
    match column {
        0 => Value::Int(run.run as i64),
        1 if run.has_failed => "failed".into(),
        1 => Value::Int(run.ticks as i64),
        _ => cell(run, column - OWN_COLUMNS.len()).clone(),
    }
}

impl RunTable {
    /// Returns the run that was clicked.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        database: &Database,
        replayed: Option<u64>,
    ) -> Option<u64> {
        if self.order.is_empty() {
            self.order = (0..database.runs.len()).collect();
        }
        let names: Vec<_> =
            OWN_COLUMNS.into_iter().chain(database.columns.iter().map(String::as_str)).collect();
        let size = vec2(
            ((ui.available_width() - 12.0) / names.len() as f32).clamp(70.0, 130.0),
            ROW_HEIGHT,
        );
        let mut clicked = None;
        // With bars that are always seen, as a number that is cut off would mislead.
        ui.spacing_mut().scroll = egui::style::ScrollStyle::solid();
        egui::ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing = egui::Vec2::ZERO;
            ui.horizontal(|ui| {
                for (column, &name) in names.iter().enumerate() {
                    let button =
                        egui::Button::new(name).truncate().selected(self.sorted_by.0 == column);
                    if ui.add_sized(size, button).on_hover_text(format!("Sort by {name}")).clicked()
                    {
                        self.sort(database, column);
                    }
                }
            });
            egui::ScrollArea::vertical().auto_shrink(false).show_rows(
                ui,
                size.y,
                self.order.len(),
                |ui, rows| {
                    for &row in &self.order[rows] {
                        let run = database.runs[row].run;
                        clicked =
                            show_row(ui, database, row, names.len(), size, replayed == Some(run))
                                .then_some(run)
                                .or(clicked);
                    }
                },
            );
        });
        clicked
    }

    fn sort(&mut self, database: &Database, column: usize) {
        self.sorted_by = (column, self.sorted_by == (column, false));
        let falls = self.sorted_by.1;
        let mut keyed: Vec<_> =
            self.order.iter().map(|&row| (value(database, row, column), row)).collect();
        keyed.sort_by(|(a, _), (b, _)| match (a.as_f64(), b.as_f64()) {
            (Some(a), Some(b)) if falls => b.total_cmp(&a),
            (Some(a), Some(b)) => a.total_cmp(&b),
            (None, None) if falls => b.to_string().cmp(&a.to_string()),
            (None, None) => a.to_string().cmp(&b.to_string()),
            // What is missing comes last either way.
            (a, b) => a.is_none().cmp(&b.is_none()),
        });
        self.order = keyed.into_iter().map(|(_, row)| row).collect();
    }
}

/// Returns whether it was clicked.
fn show_row(
    ui: &mut Ui,
    database: &Database,
    row: usize,
    columns: usize,
    size: egui::Vec2,
    is_replayed: bool,
) -> bool {
    let (rect, response) = ui.allocate_exact_size(size * vec2(columns as f32, 1.0), Sense::click());
    let label = || format!("Run {}", database.runs[row].run);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, label()));
    if is_replayed || response.hovered() {
        let fill = if is_replayed {
            ui.visuals().selection.bg_fill
        } else {
            ui.visuals().widgets.hovered.weak_bg_fill
        };
        ui.painter().rect_filled(rect, 0.0, fill);
    }
    for column in 0..columns {
        let text = match value(database, row, column) {
            Value::Real(number) => figure(number.into()),
            other => other.to_string(),
        };
        let room = Rect::from_min_size(rect.min + vec2(size.x * column as f32, 0.0), size)
            .shrink2(vec2(6.0, 0.0));
        let font = egui::FontId::monospace(11.5);
        ui.painter_at(room).text(
            room.right_center(),
            Align2::RIGHT_CENTER,
            text,
            font,
            ui.visuals().text_color(),
        );
    }
    response.clicked()
}
