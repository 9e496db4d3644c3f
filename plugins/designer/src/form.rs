//! Forms, made from the shapes of values.

use bevy_abm::{Json, files::Document};
use bevy_abm_model_files::{
    Diagnostic,
    editing::{Form, Shape},
};
use bevy_abm_viewer::egui::{self, RichText, TextEdit, Ui};
use serde_json::json;

use crate::{
    code_editor::{CodeEditor, Vocabulary},
    entries, outline,
};

const LABEL_WIDTH: f32 = 62.0;

/// Shows values, and notes what the user has changed.
#[derive(Default)]
pub(crate) struct Forms {
    /// Whether anything has changed and, if that was by typing, the field's pointer.
    pub(crate) change: Option<Option<String>>,
    pub(crate) vocabulary: Vocabulary,
    /// Those of this file.
    pub(crate) mistakes: Vec<Diagnostic>,
    /// The pointer in the file of a field whose own pointer goes by its place.
    pub(crate) true_pointer: Option<String>,
}

/// One value of a form.
#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    pub(crate) shape: Shape,
    pub(crate) pointer: &'a str,
    pub(crate) label: &'a str,
    /// Whether it goes from the file when it is cleared.
    pub(crate) is_optional: bool,
    /// Whether a table shows only the keys that it has.
    pub(crate) is_sparse: bool,
}

/// A text field whose text stays as it is typed, though the value that it stands for is tidied.
/// Gives the text when it changes.
pub(crate) fn text_field(
    ui: &mut Ui,
    id: egui::Id,
    label: egui::Id,
    current: &str,
    rows: usize,
    code: Option<CodeEditor>,
) -> Option<String> {
    let typed =
        ui.data(|data| data.get_temp(id)).filter(|_| ui.memory(|memory| memory.has_focus(id)));
    let mut text = typed.unwrap_or_else(|| current.to_owned());
    let response = match code {
        Some(editor) => editor.show(ui, id, &mut text, rows),
        None => {
            let editor = if rows > 1 {
                TextEdit::multiline(&mut text).desired_rows(rows)
            } else {
                TextEdit::singleline(&mut text)
            };
            ui.add(editor.font(egui::TextStyle::Monospace).id(id).desired_width(f32::INFINITY))
        }
    };
    let has_changed = response.labelled_by(label).changed();
    ui.data_mut(|data| data.insert_temp(id, text.clone()));
    has_changed.then_some(text)
}

pub(crate) fn caption(ui: &mut Ui, label: &str, about: &str) -> egui::Id {
    let response = ui.label(label);
    ui.add_space((LABEL_WIDTH - response.rect.width()).max(0.0));
    if about.is_empty() { response } else { response.on_hover_text(about) }.id
}

/// What was typed, as a number, a switch, a list or a map where the shape takes one.
fn read(text: &str, shape: Shape) -> Json {
    let is_collection = text.trim_start().starts_with(['[', '{']) && shape.name != "Formula";
    let literal = match is_collection {
        true => {
            Document::parse("", format!("it = {text}")).ok().map(|own| own.root()["it"].clone())
        }
        false => None,
    };
    let literal = literal.or_else(|| {
        let value = serde_json::from_str::<Json>(text).ok();
        value
            .filter(|value| value.is_boolean() || value.is_i64() || value.is_f64() || is_collection)
    });
    literal.filter(|value| shape.fitting(value).is_some()).unwrap_or_else(|| text.into())
}

impl Forms {
    pub(crate) fn show(&mut self, ui: &mut Ui, field: Field, value: &mut Option<Json>) {
        let actual = match value {
            // A pair has one item while it is being typed.
            Some(Json::Array(_)) if matches!(field.shape.form(), Form::List(..)) => {
                Some(field.shape)
            }
            Some(value) => field.shape.fitting(value),
            None => Some(field.shape),
        };
        let is_list_or_map = value.as_ref().is_some_and(|value| match field.shape.name {
            "Formula" | "Parameter" => value.is_array(),
            name => name == "Preset",
        });
        ui.push_id(field.pointer, |ui| match actual.map(Shape::form) {
            // They may nest, so they are typed whole.
            _ if is_list_or_map => self.scalar(ui, field, value),
            _ if field.shape.name == "OrderChoice" => self.order(ui, field, value),
            _ if field.shape.name == "Wrap" => {
                let axes = [json!(["x"]), json!(["y"]), json!(["x", "y"])];
                let mut choices = [&[json!(true), json!(false)], &axes[..]].concat();
                choices.extend(value.clone().filter(|own| !choices.contains(own)));
                self.choice(ui, field, choices, value)
            }
            Some(Form::Table(keys)) => self
                .within(ui, field, value, |forms, ui, table| forms.table(ui, field, &keys, table)),
            Some(Form::Named(item)) => self
                .within(ui, field, value, |forms, ui, table| forms.named(ui, field, item, table)),
            Some(Form::List(item, len)) => self.list(ui, field, item, len, value),
            Some(Form::Choice(choices)) => {
                self.choice(ui, field, choices.into_iter().map(Json::from), value)
            }
            Some(Form::Truth) if matches!(field.shape.form(), Form::Truth) => {
                self.choice(ui, field, [true, false].map(Json::from), value)
            }
            _ => self.scalar(ui, field, value),
        });
    }

    /// Shows a table or a list that may be absent, under its label, and makes it when it is changed.
    fn within(
        &mut self,
        ui: &mut Ui,
        field: Field,
        value: &mut Option<Json>,
        show: impl FnOnce(&mut Self, &mut Ui, &mut Json),
    ) {
        let mut inner = value.clone().unwrap_or_else(|| entries::blank(field.shape));
        let earlier = self.change.take();
        if field.label.is_empty() {
            show(self, ui, &mut inner);
        } else {
            ui.horizontal(|ui| caption(ui, field.label, field.shape.about));
            ui.indent(field.pointer, |ui| show(self, ui, &mut inner));
        }
        if self.change.is_some() {
            let is_empty = inner.as_object().is_some_and(|entries| entries.is_empty())
                || inner.as_array().is_some_and(Vec::is_empty);
            *value = Some(inner).filter(|_| !(is_empty && field.is_optional));
        }
        self.change = self.change.take().or(earlier);
    }

    fn table(&mut self, ui: &mut Ui, field: Field, keys: &[(&str, Shape, bool)], table: &mut Json) {
        let Json::Object(entries) = table else { return };
        let shown = keys.iter().filter(|(key, ..)| {
            !outline::is_section(key) && !["world", "$schema", "format"].contains(key)
        });
        let (present, absent): (Vec<_>, Vec<_>) = shown.partition(|(key, _, is_required)| {
            !field.is_sparse || *is_required || entries.contains_key(*key)
        });
        for &(key, shape, is_required) in present {
            let pointer = Document::pointer(field.pointer, key);
            let before = entries.get(key).cloned();
            let mut value = before.clone();
            let is_optional = !is_required && !field.is_sparse;
            self.show(
                ui,
                Field { shape, pointer: &pointer, label: key, is_optional, ..field },
                &mut value,
            );
            match value {
                Some(value) => drop(entries.insert(key.to_owned(), value)),
                None => drop(entries.shift_remove(key)),
            }
        }
        let strangers = entries.keys().filter(|key| keys.iter().all(|(own, ..)| own != key));
        if let Some(key) = strangers
            .cloned()
            .collect::<Vec<_>>()
            .into_iter()
            .find(|key| ui.button(format!("Remove the unknown key {key}")).clicked())
        {
            self.change = entries.shift_remove(&key).map(|_| None);
        }
        if field.is_sparse {
            ui.menu_button("Keys…", |ui| {
                for &(key, shape, _) in keys.iter().filter(|(.., is_required)| !is_required) {
                    let mut is_there = absent.iter().all(|(own, ..)| *own != key);
                    if ui.checkbox(&mut is_there, key).on_hover_text(shape.about).changed() {
                        self.change = Some(None);
                        drop(if is_there {
                            entries.insert(key.to_owned(), entries::blank(shape))
                        } else {
                            entries.shift_remove(key)
                        });
                    }
                }
            });
        }
    }

    fn named(&mut self, ui: &mut Ui, field: Field, shape: Shape, table: &mut Json) {
        let names: Vec<_> =
            table.as_object().into_iter().flat_map(|entries| entries.keys().cloned()).collect();
        for (nth, name) in names.iter().enumerate() {
            // By place, so that a field keeps the focus while its name changes.
            let pointer = Document::pointer(field.pointer, nth);
            let mut value = Some(table[name].clone());
            let mut renamed = None;
            let mut is_removed = false;
            ui.group(|ui| {
                ui.horizontal(|ui| {
                    is_removed = ui.small_button("remove").clicked();
                    let label = ui.label(if field.label == "at" { "tick" } else { "key" }).id;
                    renamed = text_field(ui, ui.id().with(&pointer), label, name, 1, None);
                });
                self.true_pointer = Some(Document::pointer(field.pointer, name));
                self.show(
                    ui,
                    Field {
                        shape,
                        pointer: &pointer,
                        label: "value",
                        is_optional: false,
                        is_sparse: false,
                    },
                    &mut value,
                );
            });
            self.true_pointer = None;
            table[name] = value.unwrap_or_else(|| entries::blank(shape));
            if is_removed {
                self.change = table
                    .as_object_mut()
                    .and_then(|entries| entries.shift_remove(name))
                    .map(|_| None);
            } else if renamed.and_then(|new| entries::rename(table, name, &new)).is_some() {
                self.change = Some(Some(format!("{pointer} key")));
            }
        }
        if ui.small_button(format!("add to {}", field.label)).clicked() {
            let name = entries::unused(if field.label == "at" { "0" } else { "name" }, |name| {
                table.get(name).is_some()
            });
            table[name] = entries::blank(shape);
            self.change = Some(None);
        }
    }

    fn list(
        &mut self,
        ui: &mut Ui,
        field: Field,
        shape: Shape,
        len: Option<usize>,
        value: &mut Option<Json>,
    ) {
        if !matches!(shape.form(), Form::Table(_)) {
            return self.short_list(ui, field, shape, len, value);
        }
        self.within(ui, field, value, |forms, ui, list| {
            let Json::Array(items) = list else { return };
            let mut order: Vec<_> = (0..items.len()).collect();
            for (nth, item) in items.iter_mut().enumerate() {
                let pointer = Document::pointer(field.pointer, nth);
                let mut value = Some(item.clone());
                ui.group(|ui| {
                    forms.show(
                        ui,
                        Field {
                            shape,
                            pointer: &pointer,
                            label: "",
                            is_optional: false,
                            is_sparse: true,
                        },
                        &mut value,
                    );
                    ui.horizontal(|ui| {
                        match ["up", "down", "remove"].map(|text| ui.small_button(text).clicked()) {
                            [true, ..] if nth > 0 => order.swap(nth, nth - 1),
                            [_, true, _] if nth + 1 < order.len() => order.swap(nth, nth + 1),
                            [.., true] => order.retain(|&other| other != nth),
                            _ => {}
                        }
                    });
                });
                *item = value.unwrap_or_else(|| entries::blank(shape));
            }
            let adds = ui.small_button(format!("add to {}", field.label)).clicked();
            if adds || !order.iter().copied().eq(0..items.len()) {
                *items = order
                    .into_iter()
                    .map(|nth| items[nth].clone())
                    .chain(adds.then(|| entries::blank(shape)))
                    .collect();
                forms.change = Some(None);
            }
        });
    }

    /// Names or numbers, in one field with commas between them.
    fn short_list(
        &mut self,
        ui: &mut Ui,
        field: Field,
        item: Shape,
        len: Option<usize>,
        value: &mut Option<Json>,
    ) {
        let items: Vec<_> = value.iter().flat_map(Json::as_array).flatten().map(plain).collect();
        let hint = if len == Some(2) { "Write low, high." } else { "Put commas between them." };
        if let Some(text) =
            self.line(ui, field, &format!("{} {hint}", field.shape.about), &items.join(", "))
        {
            let items: Vec<_> = text
                .trim_matches(['[', ']', ' '])
                .split(',')
                .map(str::trim)
                .filter(|text| !text.is_empty())
                .map(|text| read(text, item))
                .collect();
            *value = (!items.is_empty() || !field.is_optional).then(|| items.into());
        }
    }

    fn choice(
        &mut self,
        ui: &mut Ui,
        field: Field,
        choices: impl IntoIterator<Item = Json>,
        value: &mut Option<Json>,
    ) {
        ui.horizontal_wrapped(|ui| {
            caption(ui, field.label, field.shape.about);
            let unset = field.is_optional.then_some(None);
            for choice in unset.into_iter().chain(choices.into_iter().map(Some)) {
                let text = choice.as_ref().map_or("default".to_owned(), plain);
                let button = ui.selectable_label(
                    *value == choice,
                    if choice.is_none() {
                        RichText::new(&text).italics()
                    } else {
                        RichText::new(&text)
                    },
                );
                let is_chosen = *value == choice;
                button.widget_info(|| {
                    egui::WidgetInfo::selected(
                        egui::WidgetType::Button,
                        true,
                        is_chosen,
                        format!("{}: {text}", field.label),
                    )
                });
                if button.clicked() {
                    *value = choice;
                    self.change = Some(None);
                }
            }
        });
    }

    /// Buttons for the orders, and a field for the name of a parameter.
    fn order(&mut self, ui: &mut Ui, field: Field, value: &mut Option<Json>) {
        let orders = match field.shape.fitting(&json!("fixed")).map(Shape::form) {
            Some(Form::Choice(orders)) => orders,
            _ => Vec::new(),
        };
        self.choice(ui, field, orders.iter().map(|&order| order.into()), value);
        let parameter = value.as_ref().map(plain).filter(|own| !orders.contains(&own.as_str()));
        let field = Field { label: "or parameter", ..field };
        let about = "The name of a parameter whose choices are orders.";
        if let Some(text) = self.line(ui, field, about, &parameter.unwrap_or_default()) {
            *value = (!text.is_empty()).then(|| text.into());
        }
    }

    fn line(&mut self, ui: &mut Ui, field: Field, about: &str, current: &str) -> Option<String> {
        let rows = if field.shape.name == "Code" || field.label == "notes" || current.contains('\n')
        {
            3
        } else {
            1
        };
        let pointer = self.true_pointer.as_deref().unwrap_or(field.pointer);
        let mistakes = self.mistakes.iter().filter(|mistake| mistake.pointer == pointer);
        let mistakes: Vec<_> =
            mistakes.map(|mistake| (mistake.offset().unwrap_or(0), &*mistake.message)).collect();
        let is_code =
            ["Code", "Formula", "Amount"].contains(&field.shape.name) || !mistakes.is_empty();
        let code = is_code.then_some(CodeEditor {
            vocabulary: &self.vocabulary,
            mistakes,
            is_file: false,
        });
        let typed = ui.horizontal_top(|ui| {
            let label = caption(ui, field.label, about);
            text_field(ui, egui::Id::new(("designer", field.pointer)), label, current, rows, code)
        });
        typed.inner.inspect(|_| self.change = Some(Some(field.pointer.to_owned())))
    }

    fn scalar(&mut self, ui: &mut Ui, field: Field, value: &mut Option<Json>) {
        if let Some(text) =
            self.line(ui, field, field.shape.about, &value.as_ref().map(plain).unwrap_or_default())
        {
            let is_several = field.shape.name == "Names" && text.contains(',');
            *value = match text.as_str() {
                "" if field.is_optional => None,
                _ if is_several => {
                    Some(text.split(',').map(str::trim).filter(|name| !name.is_empty()).collect())
                }
                _ => Some(read(&text, field.shape)),
            };
        }
        let fuller = match field.shape.name {
            "Parameter" => Some(("Give it limits and a meaning", json!({ "default": value }))),
            "Filter" => Some(("Make it a range", json!({ "above": 0 }))),
            _ => None,
        };
        if let Some((_, fuller)) = fuller.filter(|(offer, _)| ui.small_button(*offer).clicked()) {
            *value = Some(fuller);
            self.change = Some(None);
        }
    }
}

fn plain(value: &Json) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
