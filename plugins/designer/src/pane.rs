//! The designer as a whole: its tree, its form and its list of mistakes.

mod editing;
mod files;
mod pictures;

use std::path::PathBuf;

use bevy_abm::{Json, Model, Recording};
use bevy_abm_model_files::{Diagnostic, ModelFiles};
use bevy_abm_viewer::{
    Pane, PaneContext,
    egui::{self, Panel, RichText, ScrollArea, Ui},
};

use self::files::{Files, Intent};
use crate::{
    code_editor::{CodeEditor, Vocabulary},
    draft::Draft,
    entries::{self, Route},
    form::{self, Field, Forms},
    outline::{self, Outline},
    renaming::{self, Renaming},
};

/// Edits a model file: give it to [`Workbench::with_pane`](bevy_abm_viewer::Workbench::with_pane).
///
/// It checks and runs models with the catalogue's [`ModelFiles`], and so knows your extensions.
pub struct DesignerPane {
    draft: Draft,
    files: Files,
    selected: Route,
    /// The section from which an entry was copied, its name and its value.
    clipboard: Option<(String, String, Json)>,
    shows_text: bool,
    /// The file that was running when it last looked. It follows the gallery unless there is work to lose.
    followed: Option<PathBuf>,
    renaming: Option<Renaming>,
}

impl Default for DesignerPane {
    fn default() -> Self {
        let draft = files::blank();
        Self {
            files: Files::new(&draft),
            draft,
            selected: Route::new(),
            clipboard: None,
            shows_text: false,
            followed: None,
            renaming: None,
        }
    }
}

impl Pane for DesignerPane {
    fn title(&self) -> &str {
        "Designer"
    }

    fn size(&self) -> egui::Vec2 {
        egui::vec2(620.0, 640.0)
    }

    fn has_unsaved_work(&self) -> bool {
        self.draft.is_unsaved()
    }

    fn work_to_keep(&self) -> Option<String> {
        let work = || {
            serde_json::json!({ "path": self.draft.path, "text": self.draft.text() }).to_string()
        };
        self.draft.is_unsaved().then(work)
    }

    fn restore_work(&mut self, work: &str) {
        let work: Json = serde_json::from_str(work).unwrap_or_default();
        if let Some((path, text)) = work["path"].as_str().zip(work["text"].as_str()) {
            self.draft =
                Draft::open(path.into()).unwrap_or_else(|_| Draft::new(path.into(), String::new()));
            self.draft.set_text(text.to_owned(), None);
            self.files = Files::new(&self.draft);
        }
    }

    fn show(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        let loader = loader(context);
        let on_show = files::on_show(context);
        if std::mem::replace(&mut self.followed, on_show.clone()) != on_show
            && let Some(file) =
                on_show.filter(|file| *file != self.draft.path && !self.draft.is_unsaved())
        {
            self.intend(Intent::Open(file), context);
        }
        let mistakes = self.draft.mistakes(&loader).to_vec();
        Panel::top("designer bar").show(ui, |ui| {
            self.file_bar(ui, context);
            ui.horizontal_wrapped(|ui| {
                self.edit_bar(ui, context);
                ui.separator();
                ui.toggle_value(&mut self.shows_text, "Text");
                if ui
                    .add_enabled(
                        mistakes.is_empty(),
                        egui::Button::new(RichText::new("Run it").strong()),
                    )
                    .clicked()
                {
                    self.run(&loader, context).unwrap_or_else(|error| context.tell(Err(error)));
                }
            });
            ui.add_space(3.0);
        });
        Panel::bottom("designer mistakes")
            .exact_size(if mistakes.is_empty() && self.draft.warnings().is_empty() {
                24.0
            } else {
                104.0
            })
            .resizable(false)
            .show(ui, |ui| self.list(ui, &mistakes));
        match self.draft.tree().cloned().filter(|_| !self.shows_text) {
            Some(tree) => self.tree_and_form(ui, tree, &mistakes, context),
            None => self.text(ui, &mistakes),
        }
        self.ask(ui, context);
    }
}

fn loader(context: &PaneContext) -> ModelFiles {
    context.catalogue().loader::<ModelFiles>().cloned().unwrap_or_default()
}

impl DesignerPane {
    /// A new version of the running model keeps its seed and its sliders.
    fn run(&self, loader: &ModelFiles, context: &mut PaneContext) -> Result<(), bevy_abm::Error> {
        let model = loader.parse(self.draft.text(), &self.draft.path)?;
        match context.world().resource::<Model>().name() == model.name() {
            true => context.show_revision(&model),
            false => context.show_run(&model, &Recording::new(&model, 0)),
        }
    }

    fn list(&mut self, ui: &mut Ui, mistakes: &[Diagnostic]) {
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
            if mistakes.is_empty() && self.draft.warnings().is_empty() {
                ui.label("No mistakes.");
            }
            for warning in self.draft.warnings() {
                let text = RichText::new(format!("Warning: {warning}"));
                ui.add(egui::Label::new(text.color(ui.visuals().warn_fg_color)).wrap());
            }
            for mistake in mistakes {
                let whole = mistake.to_string();
                let own = whole
                    .strip_prefix(&format!("{}, ", mistake.file))
                    .filter(|_| self.owns(mistake));
                let text = RichText::new(own.unwrap_or(&whole))
                    .monospace()
                    .color(ui.visuals().error_fg_color);
                if ui.add(egui::Label::new(text).wrap().sense(egui::Sense::click())).clicked()
                    && self.owns(mistake)
                {
                    self.selected = outline::showing(&mistake.pointer);
                }
            }
        });
    }

    /// Whether it is in this file, and not in one that this imports.
    fn owns(&self, mistake: &Diagnostic) -> bool {
        std::path::Path::new(&mistake.file).file_name() == self.draft.path.file_name()
    }

    fn text(&mut self, ui: &mut Ui, mistakes: &[Diagnostic]) {
        // A slip that breaks the syntax must not take this view away as soon as it is mended.
        self.shows_text = true;
        let vocabulary = Vocabulary::of(self.draft.tree().unwrap_or(&Json::Null));
        let placed = mistakes.iter().filter(|mistake| mistake.line > 0 && self.owns(mistake));
        let mistakes = placed.map(|mistake| (mistake.byte(), &*mistake.message)).collect();
        let code = CodeEditor { vocabulary: &vocabulary, mistakes, is_file: true };
        egui::CentralPanel::default().show(ui, |ui| {
            let label = ui.label("The file's text").id;
            let typed = ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                form::text_field(
                    ui,
                    "designer text".into(),
                    label,
                    self.draft.text(),
                    20,
                    Some(code),
                )
            });
            typed.inner.into_iter().for_each(|text| self.draft.set_text(text, Some(String::new())));
        });
    }

    fn tree_and_form(
        &mut self,
        ui: &mut Ui,
        mut tree: Json,
        mistakes: &[Diagnostic],
        context: &mut PaneContext,
    ) {
        // An undo may have taken the selection away.
        while (1..=self.selected.len()).any(|depth| {
            outline::is_entry(&self.selected[..depth])
                && entries::get(&tree, &self.selected[..depth]).is_none()
        }) {
            self.selected.pop();
        }
        let mistakes: Vec<_> =
            mistakes.iter().filter(|mistake| self.owns(mistake)).cloned().collect();
        let faulty: Vec<_> =
            mistakes.iter().map(|mistake| outline::showing(&mistake.pointer)).collect();
        let mut outline = Outline {
            tree: &tree,
            selected: &mut self.selected,
            faulty: &faulty,
            adding: None,
            dropped: None,
        };
        Panel::left("designer tree")
            .exact_size((0.25 * ui.available_width()).clamp(120.0, 220.0))
            .resizable(false)
            .show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| outline.show(ui));
            });
        let Outline { adding, dropped, .. } = outline;
        let mut forms = Forms { vocabulary: Vocabulary::of(&tree), mistakes, ..Forms::default() };
        let added = adding.and_then(|section| outline::add_to(&mut tree, &section));
        let moved = dropped.and_then(|(entry, section, place)| {
            entries::relocate(&mut tree, &entry, &section, place)
        });
        if let Some(changed) = added.or(moved) {
            self.selected = changed;
            forms.change = Some(None);
        }
        egui::CentralPanel::default().show(ui, |ui| {
            ScrollArea::vertical()
                .auto_shrink(false)
                .show(ui, |ui| self.form(ui, &mut tree, &mut forms, context));
        });
        if let Some(field) = forms.change {
            self.draft.set_tree(&tree, field).unwrap_or_else(|error| context.tell(Err(error)));
            ui.ctx().request_repaint();
        }
    }

    fn form(
        &mut self,
        ui: &mut Ui,
        tree: &mut Json,
        forms: &mut Forms,
        context: &mut PaneContext,
    ) -> Option<()> {
        let route = self.selected.clone();
        let shape = entries::shape_at(tree, &self.selected)?;
        let is_entry = outline::is_entry(&route);
        let about = if is_entry {
            entries::shape_at(tree, &route[..route.len() - 1])?.about
        } else {
            shape.about
        };
        ui.label(RichText::new(about).italics());
        if route.len() % 2 == 1 && outline::is_section(route.last()?) {
            ui.label("Add one with the + in the tree, and drag entries there to move them.");
            if route == ["stages"] {
                self.tick_order(ui, tree);
            }
            return None;
        }
        let renamed = is_entry.then(|| self.name(ui, tree)).flatten();
        if self.pictures(ui, tree) {
            forms.change = Some(None);
            return None;
        }
        let pointer = entries::pointer(&route);
        let mut value = entries::get(tree, &route).cloned();
        let is_table = value.as_ref().is_none_or(Json::is_object);
        let label = if is_table {
            ""
        } else if shape.name == "Code" {
            "does"
        } else {
            "value"
        };
        let earlier = forms.change.take();
        forms.show(
            ui,
            Field { shape, pointer: &pointer, label, is_optional: false, is_sparse: false },
            &mut value,
        );
        if forms.change.is_some() {
            *entries::reach(tree, &route)? = value.clone()?;
        }
        forms.change = forms.change.take().or(earlier);
        if let Some(path) =
            value.as_ref().and_then(Json::as_str).filter(|_| route[0] == "observers")
            && ui.button("Open this observer").clicked()
        {
            self.intend(Intent::Observe(path.to_owned()), context);
        }
        self.rename(tree, &route, &renamed?, &loader(context))?;
        forms.change = Some(Some(format!("{} name", entries::pointer(&route[..route.len() - 1]))));
        Some(())
    }

    fn rename(
        &mut self,
        tree: &mut Json,
        route: &[String],
        key: &str,
        loader: &ModelFiles,
    ) -> Option<()> {
        let goes_on = |own: &Renaming| own.after.0 == *tree && own.after.1 == route;
        let (before, original) = match self.renaming.as_ref().filter(|own| goes_on(own)) {
            Some(own) => (own.before.clone(), own.route.clone()),
            None => (tree.clone(), route.to_vec()),
        };
        let check = |tree: &Json| {
            let mut mistakes = loader.diagnostics(&tree.to_string(), &self.draft.path);
            mistakes.retain(|mistake| self.owns(mistake));
            mistakes
        };
        *tree = if original.last()? == key {
            before.clone()
        } else {
            renaming::renamed(&before, &original, key, check)?
        };
        self.selected = entries::extended(&route[..route.len() - 1], key);
        self.renaming = Some(Renaming {
            before,
            route: original,
            after: (tree.clone(), self.selected.clone()),
        });
        Some(())
    }

    /// The field for an entry's key, and what has been typed there.
    fn name(&self, ui: &mut Ui, tree: &Json) -> Option<String> {
        let (name, section) = self.selected.split_last()?;
        entries::get(tree, section)?.as_object()?;
        let about = "Its uses in this file are renamed with it. A rule may have arguments, as in `feed(cub: wolves, meal) -> number`, and a variable a type, as in `home: cell`.";
        let field = |ui: &mut Ui| {
            let label = form::caption(ui, "name", about);
            form::text_field(ui, "designer name".into(), label, name, 1, None)
        };
        ui.horizontal(field).inner
    }
}
