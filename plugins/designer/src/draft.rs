//! The file that is being edited, with its history and its mistakes.

use std::path::{Path, PathBuf};

use bevy_abm::{
    AbmWorld, Description, Error, Json, Simulation, Warning,
    files::{AtomicFile, Document, is_file, read_text},
};
use bevy_abm_model_files::{
    Diagnostic, ModelFiles,
    editing::{MOST_BYTES, rewrite},
};

const MOST_UNDOS: usize = 500;

pub(crate) struct Draft {
    /// Where it was opened or last saved or, if it never was, where it would go.
    pub(crate) path: PathBuf,
    text: String,
    /// `None` while the text is not TOML or JSON.
    document: Option<Document>,
    /// The text that needs no saving.
    saved: String,
    is_on_disk: bool,
    undo: Vec<String>,
    redo: Vec<String>,
    /// What was last changed. Typing on in the same field is one step to undo.
    last_change: Option<String>,
    /// `None` until they are asked for.
    mistakes: Option<Vec<Diagnostic>>,
    /// Found with the mistakes, if there are none.
    warnings: Vec<Warning>,
    /// Of the last text that had no mistakes.
    pub(crate) description: Option<Description>,
}

impl Draft {
    pub(crate) fn new(path: PathBuf, text: String) -> Self {
        let document = Document::parse("", text.clone()).ok();
        Self {
            path,
            saved: text.clone(),
            text,
            document,
            is_on_disk: false,
            undo: Vec::new(),
            redo: Vec::new(),
            last_change: None,
            mistakes: None,
            warnings: Vec::new(),
            description: None,
        }
    }

    pub(crate) fn open(path: PathBuf) -> Result<Self, Error> {
        read_text(&path, MOST_BYTES).map(|text| Self { is_on_disk: true, ..Self::new(path, text) })
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn tree(&self) -> Option<&Json> {
        self.document.as_ref().map(Document::root)
    }

    pub(crate) fn is_unsaved(&self) -> bool {
        self.text != self.saved
    }

    pub(crate) fn mistakes(&mut self, loader: &ModelFiles) -> &[Diagnostic] {
        self.mistakes.get_or_insert_with(|| match loader.parse(&self.text, &self.path) {
            Ok(model) => {
                let run = Simulation::new(&model).ok();
                self.warnings = run.as_ref().map_or(Vec::new(), |run| run.warnings());
                self.description = run.map(|run| run.describe());
                Vec::new()
            }
            Err(_) => {
                self.warnings.clear();
                loader.diagnostics(&self.text, &self.path)
            }
        })
    }

    /// As of the last call of [`Draft::mistakes`].
    pub(crate) fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// `field` names where the user is typing, if anywhere.
    pub(crate) fn set_text(&mut self, text: String, field: Option<String>) {
        if text != self.text {
            let before = self.show(text);
            if field.is_none() || field != self.last_change {
                self.undo.push(before);
                self.undo.drain(..self.undo.len().saturating_sub(MOST_UNDOS));
            }
            self.redo.clear();
            self.last_change = field;
        }
    }

    pub(crate) fn set_tree(&mut self, tree: &Json, field: Option<String>) -> Result<(), Error> {
        let text = self.document.as_ref().map(|document| rewrite(document, tree)).transpose()?;
        text.into_iter().for_each(|text| self.set_text(text, field.clone()));
        Ok(())
    }

    fn show(&mut self, text: String) -> String {
        self.document = Document::parse("", text.clone()).ok();
        self.mistakes = None;
        std::mem::replace(&mut self.text, text)
    }

    pub(crate) fn can_step(&self, back: bool) -> bool {
        !if back { &self.undo } else { &self.redo }.is_empty()
    }

    /// Undoes or redoes.
    pub(crate) fn step(&mut self, back: bool) {
        if let Some(text) = if back { self.undo.pop() } else { self.redo.pop() } {
            let left = self.show(text);
            if back { &mut self.redo } else { &mut self.undo }.push(left);
            self.last_change = None;
        }
    }

    /// Whether saving there would replace something that this draft has not seen.
    pub(crate) fn would_replace(&self, path: &Path) -> bool {
        let is_own = self.is_on_disk && path == self.path;
        is_file(path)
            && !(is_own && read_text(path, MOST_BYTES).is_ok_and(|text| text == self.saved))
    }

    /// The name's ending chooses TOML or JSON, and a draft in the other is converted.
    pub(crate) fn save(&mut self, path: &Path) -> Result<(), Error> {
        let wants_json = match path.extension().map(|ending| ending.to_ascii_lowercase()) {
            Some(ending) if ending == "json" || ending == "toml" => Some(ending == "json"),
            // A file that was opened under another name keeps it.
            Some(_) if !(self.is_on_disk && path == self.path) => {
                let path = path.display();
                return Err(Error::input(format!(
                    "cannot write {path}: a model is .toml or .json"
                )));
            }
            _ => None,
        };
        let text = match (&self.document, wants_json) {
            (Some(own), Some(true)) if !own.is_json() => format!("{:#}\n", own.root()),
            (Some(own), Some(false)) if own.is_json() => {
                rewrite(&Document::parse("", String::new())?, own.root())?
            }
            _ => self.text.clone(),
        };
        AtomicFile::replace(path, text.as_bytes())?;
        self.set_text(text.clone(), None);
        self.path = path.to_owned();
        self.saved = text;
        self.is_on_disk = true;
        self.mistakes = None;
        self.last_change = None;
        Ok(())
    }
}
