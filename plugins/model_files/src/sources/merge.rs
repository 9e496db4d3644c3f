//! Merging a file with its imports, whose entries it overrides.

use bevy_abm::{Json, files::Document};

/// The model or one observer, with all its imports.
pub(crate) struct Part {
    pub(crate) tree: Json,
    /// The document that names the imports.
    pub(crate) main: usize,
    /// Pointers into the tree, each with a document and the pointer there. Later ones win.
    origins: Vec<(String, usize, String)>,
}

impl Part {
    pub(super) fn new(tree: Json, main: usize) -> Self {
        Self { tree, main, origins: Vec::new() }
    }

    /// Without what speaks of its own file only.
    pub(super) fn into_import(mut self) -> Self {
        if let Json::Object(table) = &mut self.tree {
            table.retain(|key, _| {
                !["name", "import", "observers", "observes"].contains(&key.as_str())
            });
        }
        self
    }

    /// The document in which a value stands, and its pointer there.
    pub(crate) fn origin(&self, pointer: &str) -> (usize, String) {
        let within = |(prefix, document, own): &(String, usize, String)| {
            let rest = pointer
                .strip_prefix(prefix)
                .filter(|rest| rest.is_empty() || rest.starts_with('/'))?;
            Some((*document, format!("{own}{rest}")))
        };
        self.origins.iter().rev().find_map(within).unwrap_or((self.main, pointer.to_owned()))
    }

    /// An entry of `later` replaces one of the same name. Kinds are joined key by key.
    pub(super) fn add(&mut self, later: Self) {
        let mut tree = self.tree.take();
        self.merge(&mut tree, &later.tree, "", &later);
        self.tree = tree;
    }

    fn merge(&mut self, own: &mut Json, new: &Json, pointer: &str, later: &Self) {
        let depth = pointer.matches('/').count();
        let is_joined = depth <= 1 || pointer.starts_with("/kinds/") && depth <= 3;
        let mut note = |pointer: String, source: &str| {
            let (document, source) = later.origin(source);
            self.origins.push((pointer, document, source));
        };
        match new {
            Json::Object(entries) if is_joined => {
                if !own.is_object() {
                    *own = Json::Object(Default::default());
                    note(pointer.to_owned(), pointer);
                }
                for (key, value) in entries {
                    self.merge(&mut own[key], value, &Document::pointer(pointer, key), later);
                }
            }
            Json::Array(stages) if pointer == "/stages" => {
                let mut all = own.as_array_mut().map(std::mem::take).unwrap_or_default();
                let imported = all.len();
                for (nth, stage) in stages.iter().enumerate() {
                    let same =
                        all[..imported].iter().position(|other| other["name"] == stage["name"]);
                    note(
                        Document::pointer(pointer, same.unwrap_or(all.len())),
                        &Document::pointer(pointer, nth),
                    );
                    match same {
                        Some(same) => all[same] = stage.clone(),
                        None => all.push(stage.clone()),
                    }
                }
                *own = all.into();
            }
            _ => {
                *own = new.clone();
                note(pointer.to_owned(), pointer);
            }
        }
    }
}
