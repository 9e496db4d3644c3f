//! Opening and saving, and asking before any work is lost.

use std::path::PathBuf;

use bevy_abm::{
    Error, Json, Model,
    files::{BUNDLED, absolute, is_file},
};
use bevy_abm_viewer::{
    FileChooser, PaneContext, deliver,
    egui::{self, Key, KeyboardShortcut, Modifiers, Ui},
};

use super::DesignerPane;
use crate::{draft::Draft, entries::Route};

/// What would take the present draft away.
#[derive(Clone)]
pub(super) enum Intent {
    New,
    Open(PathBuf),
    /// The observer with this path from the model's file.
    Observe(String),
}

#[derive(Clone)]
enum Question {
    Leave(Intent),
    /// With what follows the saving.
    Replace(Option<Intent>),
}

pub(super) struct Files {
    /// As the user has typed it.
    path: String,
    question: Option<Question>,
    chooser: FileChooser,
}

impl Files {
    pub(super) fn new(draft: &Draft) -> Self {
        Self { path: path_to_save(draft), question: None, chooser: FileChooser::default() }
    }
}

/// A bundled file is read-only, and a changed one goes to the current folder. A page has no folders to show.
fn path_to_save(draft: &Draft) -> String {
    let is_protected = draft.path.starts_with(BUNDLED)
        || draft.path.metadata().is_ok_and(|about| about.permissions().readonly());
    let name = draft.path.file_name().filter(|_| is_protected || cfg!(target_family = "wasm"));
    name.unwrap_or(draft.path.as_os_str()).display().to_string()
}

pub(super) fn blank() -> Draft {
    Draft::new("model.toml".into(), "format = 1\n".to_owned())
}

/// The file of the model in the workbench, if it has one.
pub(super) fn on_show(context: &PaneContext) -> Option<PathBuf> {
    context.world().resource::<Model>().files().first().filter(|file| is_file(file)).cloned()
}

impl DesignerPane {
    pub(super) fn file_bar(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        ui.horizontal(|ui| {
            if ui.button("New").clicked() {
                self.intend(Intent::New, context);
            }
            if ui.button("Open…").clicked() {
                self.files.chooser.ask("Open a model file", None);
            }
            if let Some(file) = on_show(context).filter(|file| *file != self.draft.path)
                && ui.button("Open the running one").clicked()
            {
                self.intend(Intent::Open(file), context);
            }
            let keys = KeyboardShortcut::new(Modifiers::COMMAND, Key::S);
            let button = ui.button("Save").on_hover_text(ui.ctx().format_shortcut(&keys));
            if button.clicked() || ui.input_mut(|input| input.consume_shortcut(&keys)) {
                self.save_then(None, context);
            }
            let label = ui.label("as");
            let width = (ui.available_width() - 70.0).max(80.0);
            ui.add(egui::TextEdit::singleline(&mut self.files.path).desired_width(width))
                .labelled_by(label.id);
            ui.weak(if self.draft.is_unsaved() { "unsaved" } else { "" });
        });
    }

    pub(super) fn intend(&mut self, intent: Intent, context: &mut PaneContext) {
        if self.draft.is_unsaved() {
            self.files.question = Some(Question::Leave(intent));
        } else {
            self.carry_out(intent, context);
        }
    }

    fn carry_out(&mut self, intent: Intent, context: &mut PaneContext) {
        let next = match intent {
            Intent::New => Ok(blank()),
            Intent::Open(path) => Draft::open(path),
            Intent::Observe(name) => self.observer(&name),
        };
        match next {
            Ok(draft) => {
                self.files.path = path_to_save(&draft);
                self.draft = draft;
                self.selected = Route::new();
            }
            Err(error) => context.tell(Err(error)),
        }
    }

    /// One that is not there yet starts out naming its model.
    fn observer(&self, name: &str) -> Result<Draft, Error> {
        let path = self.draft.path.with_file_name("").join(name);
        if is_file(&path) {
            return Draft::open(path);
        }
        let is_beside = path.parent() == self.draft.path.parent();
        let model = self.draft.path.file_name().filter(|_| is_beside).map(PathBuf::from);
        let model = model.unwrap_or_else(|| absolute(&self.draft.path));
        let mut draft = Draft::new(path, String::new());
        draft.set_text(format!("observes = {}\n", Json::from(model.to_string_lossy())), None);
        Ok(draft)
    }

    /// In a page it stays beside its imports and its data.
    fn target(&self) -> PathBuf {
        let typed = self.files.path.trim();
        if cfg!(target_family = "wasm") {
            self.draft.path.with_file_name(typed)
        } else {
            typed.into()
        }
    }

    fn save_then(&mut self, next: Option<Intent>, context: &mut PaneContext) {
        // In a page, saving is a download, which replaces nothing.
        if !cfg!(target_family = "wasm") && self.draft.would_replace(&self.target()) {
            self.files.question = Some(Question::Replace(next));
        } else {
            self.write_then(next, context);
        }
    }

    fn write_then(&mut self, next: Option<Intent>, context: &mut PaneContext) {
        let target = self.target();
        match self.draft.save(&target).and_then(|()| deliver(&target)) {
            Ok(()) => next.into_iter().for_each(|intent| self.carry_out(intent, context)),
            Err(error) => context.tell(Err(error)),
        }
    }

    pub(super) fn ask(&mut self, ui: &Ui, context: &mut PaneContext) {
        if let Some(path) = self.files.chooser.show(ui.ctx()) {
            self.intend(Intent::Open(path), context);
        }
        let Some(question) = self.files.question.clone() else { return };
        let (text, answers) = match question {
            Question::Leave(_) => (
                format!("{} has changes that are not saved.", self.draft.path.display()),
                &["Save them", "Drop them", "Cancel"][..],
            ),
            Question::Replace(_) => (
                format!("{} holds something that the designer has not opened.", self.files.path),
                &["Replace it", "Cancel"][..],
            ),
        };
        let modal = egui::Modal::new("designer question".into()).show(ui.ctx(), |ui| {
            ui.label(text);
            ui.horizontal(|ui| {
                answers.iter().copied().filter(|answer| ui.button(*answer).clicked()).last()
            })
            .inner
        });
        if modal.inner.is_some() || modal.should_close() {
            self.files.question = None;
        }
        match (question, modal.inner) {
            (Question::Leave(intent), Some("Save them")) => self.save_then(Some(intent), context),
            (Question::Leave(intent), Some("Drop them")) => self.carry_out(intent, context),
            (Question::Replace(next), Some("Replace it")) => self.write_then(next, context),
            _ => {}
        }
    }
}
