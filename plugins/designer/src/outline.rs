//! The tree of a model's parts.

use bevy_abm::Json;
use bevy_abm_model_files::editing::{Form, Shape};
use bevy_abm_viewer::egui::{self, RichText, Ui};

use crate::entries::{self, Route, extended};

/// The keys whose entries are listed in the tree, in its order, each with the name of a new entry.
const SECTIONS: [(&str, &str); 23] = [
    ("parameters", "parameter"),
    ("fields", "field"),
    ("tables", "table"),
    ("kinds", "kind"),
    ("variables", "variable"),
    ("shared", "common"),
    ("rules", "rule"),
    ("stages", "stage"),
    ("plans", "plan"),
    ("schedules", "schedule"),
    ("groups", "group"),
    ("networks", "network"),
    ("sensors", "sensor"),
    ("actuators", "move"),
    ("controllers", "controller"),
    ("states", "state"),
    ("metrics", "metric"),
    ("histograms", "histogram"),
    ("charts", "Chart"),
    ("plots", "Plot"),
    ("buttons", "Button"),
    ("stop", "reason"),
    ("observers", "observer"),
];

pub(crate) fn is_section(key: &str) -> bool {
    SECTIONS.iter().any(|(own, _)| *own == key)
}

/// The tree lists sections at odd depths, and their entries at even ones.
pub(crate) fn is_entry(route: &[String]) -> bool {
    route.len().is_multiple_of(2) && route.iter().nth_back(1).is_some_and(|key| is_section(key))
}

/// The part of the tree whose form shows the value at a JSON pointer.
pub(crate) fn showing(pointer: &str) -> Route {
    let keys: Vec<_> =
        pointer.split('/').skip(1).map(|key| key.replace("~1", "/").replace("~0", "~")).collect();
    let listed = keys.chunks_exact(2).take_while(|pair| is_section(&pair[0])).flatten().cloned();
    if keys.first().is_some_and(|key| key == "world") {
        keys[..1].to_vec()
    } else {
        listed.collect()
    }
}

pub(crate) fn item_shape(tree: &Json, section: &[String]) -> Option<Shape> {
    match entries::shape_at(tree, section)?.form() {
        Form::Named(item) | Form::List(item, _) => Some(item),
        _ => None,
    }
}

/// Adds a blank entry, and returns its route.
pub(crate) fn add_to(tree: &mut Json, section: &[String]) -> Option<Route> {
    let (_, name) =
        SECTIONS.iter().find(|(key, _)| section.last().is_some_and(|last| last == key))?;
    let value = match *name {
        "observer" => "observer.toml".into(),
        "reason" => false.into(),
        _ => entries::blank(item_shape(tree, section)?),
    };
    entries::add(tree, section, name, value)
}

pub(crate) struct Outline<'a> {
    pub(crate) tree: &'a Json,
    pub(crate) selected: &'a mut Route,
    /// The parts that have mistakes.
    pub(crate) faulty: &'a [Route],
    /// The section whose button was clicked.
    pub(crate) adding: Option<Route>,
    /// An entry that was dragged, the section that it was dropped in, and its place there.
    pub(crate) dropped: Option<(Route, Route, usize)>,
}

impl Outline<'_> {
    pub(crate) fn show(&mut self, ui: &mut Ui) {
        self.row(ui, Vec::new(), RichText::new("Model").strong());
        self.row(ui, vec!["world".to_owned()], RichText::new("World").strong());
        self.sections(ui, &[], Shape::root());
    }

    fn row(&mut self, ui: &mut Ui, route: Route, text: RichText) {
        let is_faulty = self
            .faulty
            .iter()
            .any(|own| *own == route || !route.is_empty() && own.starts_with(&route));
        let text = if is_faulty { text.color(ui.visuals().error_fg_color) } else { text };
        let is_draggable = is_entry(&route);
        let sense = if is_draggable { egui::Sense::click_and_drag() } else { egui::Sense::click() };
        let button =
            ui.add(egui::Button::selectable(*self.selected == route, text).truncate().sense(sense));
        if is_draggable {
            button.dnd_set_drag_payload(route.clone());
        }
        self.take_drop(ui, &button, &route);
        if button.clicked() {
            *self.selected = route;
        }
    }

    /// An entry can go before or after another of its sort, or onto the heading of such a section.
    fn take_drop(&mut self, ui: &Ui, row: &egui::Response, route: &[String]) -> Option<()> {
        let pointer = ui.ctx().pointer_interact_pos()?;
        let band = egui::Rect::from_x_y_ranges(ui.clip_rect().x_range(), row.rect.y_range());
        let dragged =
            egui::DragAndDrop::payload::<Route>(ui.ctx()).filter(|_| band.contains(pointer))?;
        let is_below = pointer.y > row.rect.center().y || !is_entry(route);
        let (section, place) = match route.split_last().filter(|_| is_entry(route)) {
            Some((_, section)) => {
                (section, entries::place(self.tree, route)? + usize::from(is_below))
            }
            None => (route, 0),
        };
        section.last().filter(|&name| dragged.iter().nth_back(1) == Some(name))?;
        let y = if is_below { row.rect.bottom() } else { row.rect.top() };
        ui.painter().hline(
            row.rect.left()..=band.right(),
            y,
            (2.0, ui.visuals().strong_text_color()),
        );
        if ui.input(|input| input.pointer.any_released()) {
            self.dropped = Some(((*dragged).clone(), section.to_vec(), place));
        }
        Some(())
    }

    fn sections(&mut self, ui: &mut Ui, parent: &[String], shape: Shape) {
        let Form::Table(keys) = shape.form() else { return };
        for (key, _) in
            SECTIONS.into_iter().filter(|(key, _)| keys.iter().any(|(own, ..)| own == key))
        {
            let route = extended(parent, key);
            let title = key[..1].to_uppercase() + &key[1..];
            ui.horizontal(|ui| {
                let add = ui.small_button("+");
                let purpose = parent
                    .last()
                    .map_or(format!("Add to {key}"), |owner| format!("Add to {key} of {owner}"));
                add.widget_info(|| {
                    egui::WidgetInfo::labeled(egui::WidgetType::Button, true, &purpose)
                });
                if add.on_hover_text(&purpose).clicked() {
                    self.adding = Some(route.clone());
                }
                self.row(
                    ui,
                    route.clone(),
                    if parent.is_empty() { RichText::new(title).strong() } else { title.into() },
                );
            });
            let listed: Vec<_> = match entries::get(self.tree, &route) {
                Some(Json::Object(entries)) => {
                    entries.keys().map(|name| (name.clone(), name.clone())).collect()
                }
                Some(Json::Array(items)) => (0..)
                    .zip(items)
                    .map(|(nth, item)| {
                        (
                            format!("{nth}"),
                            item.get("name").unwrap_or(item).as_str().unwrap_or("?").to_owned(),
                        )
                    })
                    .collect(),
                _ => continue,
            };
            ui.indent(&route, |ui| {
                for (key, label) in listed {
                    let entry = extended(&route, key);
                    self.row(ui, entry.clone(), RichText::new(label).monospace());
                    if let Some(shape) =
                        item_shape(self.tree, &route).filter(|_| self.selected.starts_with(&entry))
                    {
                        ui.indent(&entry, |ui| self.sections(ui, &entry, shape));
                    }
                }
            });
        }
    }
}
