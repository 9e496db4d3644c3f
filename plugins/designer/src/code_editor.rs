//! A text field for rules, with colours, completion and marks at mistakes.

mod colours;
mod completion;

use std::collections::BTreeMap;

use bevy_abm::Json;
use bevy_abm_model_files::editing::builtin_names;
use bevy_abm_viewer::egui::{self, TextEdit, Ui};

use self::completion::Completion;
use crate::tokens::leading_name;

const KEYWORDS: [&str; 25] = [
    "add", "after", "and", "assert", "at", "break", "continue", "create", "elif", "else", "false",
    "for", "hatch", "if", "in", "let", "none", "not", "or", "pass", "return", "self", "send",
    "true", "while",
];
/// The sections whose entries rules can name, and what such an entry is.
const NAMED: [(&str, &str); 12] = [
    ("metrics", "metric"),
    ("parameters", PARAMETER),
    ("fields", "field"),
    ("tables", "table"),
    ("kinds", "kind"),
    ("variables", "variable"),
    ("shared", "variable"),
    ("rules", "rule"),
    ("plans", "plan"),
    ("schedules", "schedule"),
    ("groups", "group"),
    ("networks", "network"),
];
const PARAMETER: &str = "parameter";
const BUILT_IN: &str = "built-in";
const KEYWORD: &str = "keyword";

/// Every name that a rule of one model may use, with what it is.
#[derive(Default)]
pub(crate) struct Vocabulary(BTreeMap<String, &'static str>);

impl Vocabulary {
    pub(crate) fn of(tree: &Json) -> Self {
        let mut names: BTreeMap<_, _> =
            builtin_names().into_iter().map(|name| (name.to_owned(), BUILT_IN)).collect();
        names.extend(KEYWORDS.map(|name| (name.to_owned(), KEYWORD)));
        let entries = |table: &'_ Json| {
            table
                .as_object()
                .into_iter()
                .flatten()
                .map(|(key, _)| leading_name(key).to_owned())
                .collect::<Vec<_>>()
        };
        let kinds = tree["kinds"].as_object().into_iter().flat_map(|kinds| kinds.values());
        for owner in [tree].into_iter().chain(kinds) {
            for (section, what) in NAMED {
                names.extend(entries(&owner[section]).into_iter().map(|name| (name, what)));
            }
        }
        Self(names)
    }
}

/// One field of rules.
pub(crate) struct CodeEditor<'a> {
    pub(crate) vocabulary: &'a Vocabulary,
    /// The bytes at which its mistakes stand, each with its message.
    pub(crate) mistakes: Vec<(usize, &'a str)>,
    /// Whether it holds a whole file, in which double quotes enclose rules.
    pub(crate) is_file: bool,
}

impl CodeEditor<'_> {
    pub(crate) fn show(
        &self,
        ui: &mut Ui,
        id: egui::Id,
        text: &mut String,
        rows: usize,
    ) -> egui::Response {
        let mut completion = Completion::load(ui, id);
        let is_completed = completion.obey(ui, id, text);
        let mut layouter = |ui: &Ui, text: &dyn egui::TextBuffer, width: f32| {
            let mut job = colours::job(text.as_str(), self, ui);
            job.wrap.max_width = if rows > 1 { width } else { f32::INFINITY };
            ui.painter().layout_job(job)
        };
        let editor = if rows > 1 {
            TextEdit::multiline(text).desired_rows(rows)
        } else {
            TextEdit::singleline(text)
        };
        let editor = editor
            .font(egui::TextStyle::Monospace)
            .lock_focus(rows > 1 || completion.is_open() || is_completed);
        let output = editor.id(id).desired_width(f32::INFINITY).layouter(&mut layouter).show(ui);
        completion.follow(&output, text, self.vocabulary);
        completion.store(ui, id);
        let mut response = output.response.response;
        if is_completed {
            response.mark_changed();
        }
        let messages: Vec<_> = self.mistakes.iter().map(|(_, message)| *message).collect();
        if messages.is_empty() { response } else { response.on_hover_text(messages.join("\n")) }
    }
}
