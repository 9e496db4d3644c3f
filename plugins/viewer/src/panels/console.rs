//! The console: formulas to see their values, and statements to change the run.

use bevy_abm::{Error, Recording, prelude::*};
use bevy_egui::egui::{self, Key, KeyboardShortcut, Modifiers, RichText, TextEdit, Ui};

use crate::{PaneContext, run_log::RunLog};

const MOST_LINES: usize = 200;
const LONGEST_ANSWER: usize = 2000;

#[derive(Default)]
pub(super) struct Console {
    lines: Vec<Line>,
    typed: String,
    /// The earlier line that the arrow keys have brought back.
    recalled: Option<usize>,
    is_for_selected: bool,
}

struct Line {
    code: String,
    tick: u64,
    agent: Option<u64>,
    answer: Result<String, Error>,
    is_change: bool,
}

impl Console {
    pub(super) fn show(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        let input = egui::Panel::bottom("console input").frame(egui::Frame::NONE).resizable(false);
        input
            .show_separator_line(false)
            .show(ui, |ui| ui.horizontal_top(|ui| self.input(ui, context)));
        egui::ScrollArea::vertical().auto_shrink(false).stick_to_bottom(true).show(ui, |ui| {
            if self.lines.is_empty() {
                ui.weak(help(context.world));
            }
            self.lines.iter().for_each(|line| line.show(ui));
        });
    }

    fn input(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        let selected = context.selected().map(Id::number);
        if let Some(number) = selected {
            ui.checkbox(&mut self.is_for_selected, format!("as agent {number}"));
        }
        let id = egui::Id::new("console line");
        let has_focus = ui.memory(|memory| memory.has_focus(id));
        let pressed = |ui: &Ui, key| {
            has_focus
                && ui.input_mut(|input| {
                    !input.modifiers.shift && input.consume_key(Modifiers::NONE, key)
                })
        };
        let is_browsing = !self.typed.contains('\n') || self.recalled.is_some();
        for (key, step) in [(Key::ArrowUp, -1), (Key::ArrowDown, 1)] {
            if is_browsing && pressed(ui, key) {
                let place = self.recalled.unwrap_or(self.lines.len()).saturating_add_signed(step);
                self.recalled = Some(place).filter(|&place| place < self.lines.len());
                self.typed =
                    self.recalled.map_or(String::new(), |place| self.lines[place].code.clone());
                ui.data_mut(|data| data.remove::<egui::text_edit::TextEditState>(id));
            }
        }
        let label = ui.label(">");
        label.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Label, true, "Command"));
        let editor = TextEdit::multiline(&mut self.typed).id(id).font(egui::TextStyle::Monospace);
        let editor = editor.desired_rows(1).desired_width(f32::INFINITY);
        let field = ui.add(editor.return_key(KeyboardShortcut::new(Modifiers::SHIFT, Key::Enter)));
        self.recalled.take_if(|_| field.changed());
        field.labelled_by(label.id);
        if pressed(ui, Key::Enter) && !self.typed.trim().is_empty() {
            self.enter(selected.filter(|_| self.is_for_selected), context);
            ui.ctx().request_repaint();
        }
    }

    fn enter(&mut self, agent: Option<u64>, context: &mut PaneContext) {
        let code = std::mem::take(&mut self.typed);
        let before = Recording::of(context.world).edits;
        let answer = context.world.enter_command(&code, agent);
        let is_change = Recording::of(context.world).edits != before;
        RunLog::after_attempt(context.world, is_change);
        self.lines.push(Line { code, tick: context.world.tick(), agent, answer, is_change });
        self.lines.drain(..self.lines.len().saturating_sub(MOST_LINES));
        self.recalled = None;
    }
}

impl Line {
    fn show(&self, ui: &mut Ui) {
        ui.horizontal_wrapped(|ui| {
            ui.monospace(format!("> {}", self.code));
            let agent = self.agent.map_or(String::new(), |agent| format!("agent {agent}, "));
            let recorded = if self.is_change { ", recorded" } else { "" };
            ui.label(
                RichText::new(format!("{agent}tick {}{recorded}", self.tick)).size(10.5).weak(),
            );
        });
        let (text, colour) = match &self.answer {
            Ok(answer) => (answer.clone(), ui.visuals().strong_text_color()),
            Err(error) => (error.to_string(), ui.visuals().error_fg_color),
        };
        let cut = text.floor_char_boundary(LONGEST_ANSWER);
        if cut > 0 {
            let more = if cut < text.len() { "…" } else { "" };
            ui.label(RichText::new(format!("{}{more}", &text[..cut])).monospace().color(colour));
        }
    }
}

fn help(world: &World) -> String {
    match world.describe().kinds_to_create.first() {
        Some(kind) => format!(
            "Type a formula to see its value, such as count({kind}), or a statement to change the run, such as create 5 {kind}. Shift and Enter start a new line."
        ),
        None => "Type the name of a metric or a parameter to see its value, or set a parameter with name = value.".to_owned(),
    }
}
