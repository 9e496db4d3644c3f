//! The designer as a whole: its tree, its form and its list of mistakes.

mod editing;
mod files;

use bevy_abm::{Json, Recording};
use bevy_abm_model_files::{Diagnostic, ModelFiles};
use bevy_abm_viewer::{
    Pane, PaneContext,
    egui::{self, Panel, RichText, ScrollArea, Ui},
};

use self::files::{Files, Intent};
use crate::{
    diagram,
    draft::Draft,
    entries::{self, Route},
    form::{self, Field, Forms},
    outline::{self, Outline},
    sensors,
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
    is_fresh: bool,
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
            is_fresh: true,
        }
    }
}

impl Pane for DesignerPane {
    fn title(&self) -> &str {
        "Designer"
    }

    fn size(&self) -> egui::Vec2 {
        egui::vec2(800.0, 640.0)
    }

    fn has_unsaved_work(&self) -> bool {
        self.draft.is_unsaved()
    }

    fn show(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        let loader = context.catalogue().loader::<ModelFiles>().cloned().unwrap_or_default();
        if let Some(file) = files::on_show(context).filter(|_| self.is_fresh) {
            self.intend(Intent::Open(file), context);
        }
        self.is_fresh = false;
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
                    let model = loader.parse(self.draft.text(), &self.draft.path);
                    let outcome = model
                        .and_then(|model| context.show_run(&model, &Recording::new(&model, 0)));
                    outcome.unwrap_or_else(|error| context.tell(Err(error)));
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
            None => self.text(ui),
        }
        self.ask(ui, context);
    }
}

impl DesignerPane {
    fn list(&mut self, ui: &mut Ui, mistakes: &[Diagnostic]) {
        ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            if mistakes.is_empty() && self.draft.warnings().is_empty() {
                ui.label("No mistakes.");
            }
            for warning in self.draft.warnings() {
                let text = RichText::new(format!("Warning: {warning}"));
                ui.add(egui::Label::new(text.color(ui.visuals().warn_fg_color)).wrap());
            }
            for mistake in mistakes {
                let text = RichText::new(mistake.to_string())
                    .monospace()
                    .color(bevy_abm_viewer::ERROR_COLOUR);
                if ui.add(egui::Label::new(text).extend().sense(egui::Sense::click())).clicked()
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

    fn text(&mut self, ui: &mut Ui) {
        // A slip that breaks the syntax must not take this view away as soon as it is mended.
        self.shows_text = true;
        egui::CentralPanel::default().show(ui, |ui| {
            let label = ui.label("The file's text").id;
            let typed = ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                form::text_field(ui, "designer text".into(), label, self.draft.text(), 20)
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
        let faulty: Vec<_> = mistakes
            .iter()
            .filter(|mistake| self.owns(mistake))
            .map(|mistake| outline::showing(&mistake.pointer))
            .collect();
        let mut outline =
            Outline { tree: &tree, selected: &mut self.selected, faulty: &faulty, adding: None };
        Panel::left("designer tree").exact_size(200.0).resizable(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| outline.show(ui));
        });
        let mut forms = Forms::default();
        if let Some(added) = outline.adding.and_then(|section| outline::add_to(&mut tree, &section))
        {
            self.selected = added;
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
            ui.label("Add one with the + in the tree.");
            return None;
        }
        let renamed = is_entry.then(|| self.name(ui, tree)).flatten();
        self.pictures(ui, tree);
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
        let new = renamed?;
        let (old, section) = route.split_last()?;
        entries::rename(entries::reach(tree, section)?, old, &new)?;
        self.selected = entries::extended(section, new);
        forms.change = Some(Some(format!("{} name", entries::pointer(section))));
        Some(())
    }

    /// The field for an entry's key, and what has been typed there.
    fn name(&self, ui: &mut Ui, tree: &Json) -> Option<String> {
        let (name, section) = self.selected.split_last()?;
        entries::get(tree, section)?.as_object()?;
        let about = "A rule may have arguments, as in `feed(cub: wolves, meal) -> number`, and a variable a type, as in `home: cell`.";
        let field = |ui: &mut Ui| {
            let label = form::caption(ui, "name", about);
            form::text_field(ui, "designer name".into(), label, name, 1)
        };
        ui.horizontal(field).inner
    }

    fn pictures(&mut self, ui: &mut Ui, tree: &Json) {
        let route = self.selected.clone();
        let part = route.get(3).map(String::as_str);
        match &route.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["kinds", kind] | ["kinds", kind, "sensors", _] => sensors::show(ui, kind, tree, part),
            ["controllers", name, ..] => {
                if let Some(state) = diagram::show(ui, &tree["controllers"][name], part) {
                    self.selected =
                        ["controllers", name, "states", &state].map(str::to_owned).into();
                }
                let kinds =
                    tree["kinds"].as_object().into_iter().flatten().filter(|_| part.is_none());
                kinds
                    .filter(|(_, kind)| kind["controller"] == *name)
                    .for_each(|(kind, _)| sensors::show(ui, kind, tree, None));
            }
            _ => {}
        }
    }
}
