//! The JSON Schema as a tree to walk: for finding every misshapen value, and for making forms.

use std::sync::LazyLock;

use bevy_abm::{Json, files::Document, unknown_name};

pub(crate) static SCHEMA: LazyLock<Json> = LazyLock::new(crate::format::schema);

/// What may stand at one place of a model file.
#[derive(Clone, Copy)]
pub struct Shape {
    schema: &'static Json,
    /// The name of its definition, if it has one.
    pub name: &'static str,
    /// What it means.
    pub about: &'static str,
}

/// What a [`Shape`] consists of.
pub enum Form {
    /// Fixed keys, and whether each is required.
    Table(Vec<(&'static str, Shape, bool)>),
    /// Keys that the user chooses.
    Named(Shape),
    /// Items, perhaps of a fixed number.
    List(Shape, Option<usize>),
    /// Any of these.
    Either(Vec<Shape>),
    /// One of these texts.
    Choice(Vec<&'static str>),
    /// Any text.
    Text,
    /// A whole number, and whether it may be negative.
    Whole(bool),
    /// Any number.
    Number,
    /// True or false.
    Truth,
}

impl Shape {
    /// The shape of a whole file.
    pub fn root() -> Self {
        Self::of(&SCHEMA)
    }

    fn of(schema: &'static Json) -> Self {
        let only = ["allOf", "anyOf"].iter().find_map(|key| match &schema[key].as_array()?[..] {
            [only] => Some(only),
            _ => None,
        });
        let inner = match (schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()), only) {
            (Some(name), _) => Self { name, ..Self::of(&SCHEMA["definitions"][name]) },
            (None, Some(only)) => Self::of(only),
            (None, None) => Self { schema, name: "", about: "" },
        };
        Self { about: schema["description"].as_str().unwrap_or(inner.about), ..inner }
    }

    /// What it consists of.
    pub fn form(self) -> Form {
        let schema = self.schema;
        let list = |key: &str| schema[key].as_array().into_iter().flatten();
        let constants = list("enum").chain(list("oneOf").map(|choice| &choice["const"]));
        let choices: Vec<_> = constants.filter_map(Json::as_str).collect();
        let key = |(key, inner): (&'static String, _)| {
            (key.as_str(), Self::of(inner), list("required").any(|required| required == key))
        };
        match schema["type"].as_str().or(schema["type"][0].as_str()) {
            _ if !choices.is_empty() => Form::Choice(choices),
            Some("object") => match schema["properties"].as_object() {
                Some(keys) => Form::Table(keys.iter().map(key).collect()),
                None => Form::Named(Self::of(&schema["additionalProperties"])),
            },
            Some("array") => Form::List(
                Self::of(&schema["items"]),
                schema["maxItems"].as_u64().map(|count| count as usize),
            ),
            Some("string") => Form::Text,
            Some("integer") => Form::Whole(schema["minimum"].is_null()),
            Some("number") => Form::Number,
            Some("boolean") => Form::Truth,
            _ => Form::Either(list("anyOf").map(Self::of).collect()),
        }
    }

    /// Itself or, of several shapes, the first, if `value` is of that type.
    pub fn fitting(self, value: &Json) -> Option<Self> {
        let fits = match self.form() {
            Form::Either(all) => {
                let has_it = |shape: &Self| match shape.form() {
                    Form::Choice(choices) => choices.iter().any(|choice| value == choice),
                    _ => true,
                };
                let fitting = || all.iter().filter_map(|shape| shape.fitting(value));
                return fitting().find(has_it).or_else(|| fitting().next());
            }
            Form::Table(_) | Form::Named(_) => value.is_object(),
            Form::List(_, len) => {
                value.as_array().is_some_and(|items| len.is_none_or(|len| len == items.len()))
            }
            Form::Choice(_) | Form::Text => value.is_string(),
            Form::Whole(is_signed) => {
                if is_signed {
                    value.is_i64()
                } else {
                    value.is_u64()
                }
            }
            Form::Number => value.is_number(),
            Form::Truth => value.is_boolean(),
        };
        fits.then_some(self)
    }

    /// The shape of what stands under a key or an index of `value`.
    pub fn inner(self, value: &Json, key: &str) -> Option<Self> {
        match self.fitting(value)?.form() {
            Form::Table(keys) => keys.into_iter().find(|own| own.0 == key).map(|own| own.1),
            Form::Named(inner) | Form::List(inner, _) => Some(inner),
            _ => None,
        }
    }

    fn in_words(self) -> String {
        match self.form() {
            _ if self.name == "Formula" => "a number, or a formula in quotes".to_owned(),
            Form::Table(_) | Form::Named(_) => "a table".to_owned(),
            Form::List(item, _) if item.name == "Stage" => "a list; write `[[stages]]`".to_owned(),
            Form::List(_, None) => "a list in square brackets".to_owned(),
            Form::List(_, Some(len)) => format!("a list of {len}"),
            Form::Either(all) => {
                all.into_iter().map(Self::in_words).collect::<Vec<_>>().join(", or ")
            }
            Form::Choice(choices) => format!("one of {}", choices.join(", ")),
            Form::Text => "text in quotes".to_owned(),
            Form::Whole(true) => "a whole number".to_owned(),
            Form::Whole(false) => "a whole number of at least 0".to_owned(),
            Form::Number => "a number".to_owned(),
            Form::Truth => "true or false".to_owned(),
        }
    }

    /// Reports and removes all that is misshapen within `value`, so that the rest can be checked.
    /// Returns whether `value` itself may stay.
    pub(crate) fn prune(
        self,
        value: &mut Json,
        pointer: &str,
        report: &mut dyn FnMut(&str, String),
    ) -> bool {
        let key = pointer.rsplit('/').find(|key| key.parse::<usize>().is_err()).unwrap_or_default();
        let Some(shape) = self.fitting(value) else {
            let given: String = value.to_string().chars().take(40).collect();
            let place = if pointer.ends_with(key) { "" } else { "an item of " };
            report(pointer, format!("{place}`{key}` must be {}, not {given}", self.in_words()));
            return false;
        };
        match (shape.form(), value) {
            (Form::Table(keys), Json::Object(entries)) => {
                let needed = || keys.iter().filter(|(.., is_required)| *is_required);
                for (name, ..) in needed().filter(|(name, ..)| !entries.contains_key(*name)) {
                    report(pointer, format!("`{name}` is missing here"));
                }
                entries.retain(|name, inner| {
                    let pointer = Document::pointer(pointer, name);
                    let Some((_, shape, _)) = keys.iter().find(|(own, ..)| own == name) else {
                        let known = keys.iter().map(|(own, ..)| *own);
                        report(
                            &pointer,
                            misplaced(name)
                                .unwrap_or_else(|| unknown_name("key", name, known).to_string()),
                        );
                        return false;
                    };
                    shape.prune(inner, &pointer, report)
                });
                needed().all(|(name, ..)| entries.contains_key(*name))
            }
            (Form::Named(shape), Json::Object(entries)) => {
                entries.retain(|name, inner| {
                    let pointer = Document::pointer(pointer, name);
                    // It would pass for a metric or a variable.
                    match misplaced(name).filter(|_| name == "ticks" && inner.as_u64() > Some(0)) {
                        Some(message) => report(&pointer, message),
                        None => return shape.prune(inner, &pointer, report),
                    }
                    false
                });
                true
            }
            (Form::List(shape, len), Json::Array(items)) => {
                let check =
                    |(nth, item)| shape.prune(item, &Document::pointer(pointer, nth), report);
                let sound: Vec<_> = items.iter_mut().enumerate().map(check).collect();
                // Closing a gap would give later mistakes the lines of their neighbours.
                items.truncate(sound.iter().take_while(|is_sound| **is_sound).count());
                len.is_none_or(|len| len == items.len())
            }
            (Form::Choice(choices), Json::String(text)) if !choices.contains(&text.as_str()) => {
                report(pointer, unknown_name(key, text, choices).to_string());
                false
            }
            _ => true,
        }
    }
}

/// TOML puts a key that follows a heading under that heading, which surprises many.
fn misplaced(key: &str) -> Option<String> {
    ["format", "summary", "notes", "ticks", "time", "setup", "import", "observers", "observes"]
        .contains(&key)
        .then(|| format!("`{key}` belongs at the top of the file, before any [heading]"))
}
