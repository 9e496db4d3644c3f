//! A model's files: reading them, following their imports, and finding a value's line again.

mod cache;
mod given;
mod merge;

use std::path::{Path, PathBuf};

use bevy_abm::{Error, Json, files::Document};
use serde::Deserialize;

pub use self::{cache::MOST_BYTES, given::GivenData};
pub(crate) use self::{cache::SourceCache, merge::Part};
use crate::{
    Diagnostic,
    diagnostic::MOST_MISTAKES,
    format::{FORMAT, File, OBSERVER_KEYS, OBSERVER_KIND_KEYS},
    shape::Shape,
};

const DEEPEST_IMPORT: usize = 8;
/// A file counts each time that it is imported.
const MOST_FILES: usize = 64;

/// A value in the model, which is part 0, or in one of its observers.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Place {
    pub(crate) part: usize,
    pub(crate) pointer: String,
}

impl Place {
    pub(crate) fn of(part: usize, key: &str) -> Self {
        Self { part, pointer: String::new() }.at(key)
    }

    pub(crate) fn at(&self, key: impl ToString) -> Self {
        Self { part: self.part, pointer: Document::pointer(&self.pointer, key) }
    }
}

pub(crate) struct Sources {
    pub(crate) cache: SourceCache,
    /// Each with its path from the folder of the first.
    documents: Vec<(PathBuf, Document)>,
    pub(crate) parts: Vec<Part>,
}

impl Sources {
    /// Reads the cache's main file and all that it names. What is misshapen is left out.
    pub(crate) fn read(cache: SourceCache, mistakes: &mut Vec<Diagnostic>) -> (Self, Vec<File>) {
        let main = cache.main().to_owned();
        let mut reader =
            Reader { sources: Self { cache, documents: Vec::new(), parts: Vec::new() }, mistakes };
        match reader.part(&main, &mut Vec::new()) {
            Ok(first) => reader.gather(first),
            Err(error) => reader
                .mistakes
                .push(Diagnostic::unplaced(&reader.sources.cache.name(&main), &error)),
        }
        let Reader { sources, mistakes } = reader;
        let typed = |part: &Part| {
            File::deserialize(&part.tree).unwrap_or_else(|cause| {
                mistakes.push(Diagnostic::at(
                    &sources.documents[part.main].1,
                    "",
                    None,
                    &cause.to_string(),
                ));
                File::default()
            })
        };
        let files = sources.parts.iter().map(typed).collect();
        (sources, files)
    }

    /// Gives a line of the console a place, in a part of its own.
    pub(crate) fn add_console(&mut self, code: &str) -> Option<Place> {
        let tree = serde_json::json!({ "code": code });
        self.documents.push((PathBuf::new(), Document::parse("console", tree.to_string()).ok()?));
        self.parts.push(Part::new(tree, self.documents.len() - 1));
        Some(Place::of(self.parts.len() - 1, "code"))
    }

    pub(crate) fn diagnostic(
        &self,
        place: &Place,
        offset: Option<usize>,
        message: &str,
    ) -> Diagnostic {
        let (document, pointer) = self.parts[place.part].origin(&place.pointer);
        Diagnostic::at(&self.documents[document].1, &pointer, offset, message)
    }

    /// The file in which a value stands, to which a path in it is relative.
    pub(crate) fn file_of(&self, place: &Place) -> PathBuf {
        let (document, _) = self.parts[place.part].origin(&place.pointer);
        self.cache.located(&self.documents[document].0)
    }

    /// Makes the paths of data files in the model's tree absolute.
    pub(crate) fn anchor_data_files(&self, tree: &mut Json) {
        let model = &self.parts[0].tree;
        let entries = |table: &'static str| {
            let entries = model[table].as_object().into_iter().flatten();
            entries.map(move |(name, entry)| (Place::of(0, table).at(name), entry))
        };
        let is_path =
            |file: &Json| file.as_str().is_some_and(|text| model["parameters"].get(text).is_none());
        let named = ["fields", "kinds", "networks", "tables"]
            .into_iter()
            .flat_map(entries)
            .filter(|(_, entry)| is_path(&entry["file"]))
            .map(|(place, _)| place.at("file"));
        let defaults = entries("parameters")
            .filter(|(_, own)| own["type"] == "file")
            .map(|(place, _)| place.at("default"));
        let images = entries("kinds").map(|(place, _)| place.at("look").at("image"));
        for place in named.chain(defaults).chain(images) {
            if let Some(Json::String(path)) =
                tree.pointer_mut(&place.pointer).filter(|path| **path != "")
            {
                *path = self
                    .file_of(&place)
                    .with_file_name("")
                    .join(&path)
                    .to_string_lossy()
                    .into_owned();
            }
        }
    }

    /// The model's own file, not an observer's or an import.
    pub(crate) fn of_model(&self) -> &(PathBuf, Document) {
        &self.documents[self.parts[0].main]
    }
}

struct Reader<'a> {
    sources: Sources,
    mistakes: &'a mut Vec<Diagnostic>,
}

impl Reader<'_> {
    fn refuse(&mut self, document: usize, pointer: &str, message: &str) {
        if self.mistakes.len() < MOST_MISTAKES {
            Diagnostic::at(&self.sources.documents[document].1, pointer, None, message)
                .add_to(self.mistakes);
        }
    }

    /// Sorts out the model and its observers, whichever of them `first` is.
    fn gather(&mut self, first: Part) {
        let (model, first) = match first.tree.get("observes") {
            None => (Some(first), None),
            Some(_) => (self.follow(&first, "/observes", &mut Vec::new()), Some(first)),
        };
        let Some(mut model) = model else { return };
        for given in self.sources.cache.given.clone() {
            if let Err(error) = given.apply(&mut model.tree) {
                let file = self.sources.documents[model.main].1.name();
                self.mistakes.push(Diagnostic::unplaced(file, &error));
            }
        }
        if model.tree.get("observes").is_some() {
            return self.refuse(model.main, "/observes", "an observer cannot be observed");
        }
        let listed = 0..model.tree["observers"].as_array().map_or(0, Vec::len);
        let listed: Vec<_> = listed
            .filter_map(|nth| self.follow(&model, &format!("/observers/{nth}"), &mut Vec::new()))
            .collect();
        self.sources.parts.push(model);
        for mut observer in listed.into_iter().chain(first) {
            let path = |part: &Part| &self.sources.documents[part.main].0;
            if self.sources.parts[1..].iter().all(|other| path(other) != path(&observer)) {
                self.keep_to_observing(&mut observer);
                self.sources.parts.push(observer);
            }
        }
    }

    fn keep_to_observing(&mut self, observer: &mut Part) {
        let mut refused = Vec::new();
        let mut keep = |table: &mut Json, parent: &str, allowed: &[&str]| {
            table.as_object_mut().into_iter().for_each(|table| {
                table.retain(|key, _| {
                    let is_allowed = allowed.contains(&key.as_str());
                    refused.extend(
                        (!is_allowed).then(|| (Document::pointer(parent, key), key.clone())),
                    );
                    is_allowed
                });
            });
        };
        keep(&mut observer.tree, "", &OBSERVER_KEYS);
        for (name, kind) in
            observer.tree.get_mut("kinds").and_then(Json::as_object_mut).into_iter().flatten()
        {
            keep(kind, &Document::pointer("/kinds", name), &OBSERVER_KIND_KEYS);
        }
        for (pointer, key) in refused {
            let (document, pointer) = observer.origin(&pointer);
            self.refuse(
                document,
                &pointer,
                &format!("an observer cannot change the model, so it has no `{key}`"),
            );
        }
    }

    /// Reads the file whose path stands at `pointer`.
    fn follow(&mut self, user: &Part, pointer: &str, open: &mut Vec<PathBuf>) -> Option<Part> {
        let (document, own_pointer) = user.origin(pointer);
        let path = cache::beside(
            &self.sources.documents[document].0,
            user.tree.pointer(pointer)?.as_str()?,
        );
        self.part(&path, open)
            .map_err(|error| self.refuse(document, &own_pointer, &error.to_string()))
            .ok()
    }

    /// A file on top of its imports. `open` has the files that are waiting for it.
    fn part(&mut self, path: &Path, open: &mut Vec<PathBuf>) -> Result<Part, Error> {
        if open.iter().any(|other| other == path) {
            let ring = open.iter().map(PathBuf::as_path).chain([path]);
            let ring: Vec<_> = ring.map(|path| path.display().to_string()).collect();
            return Err(Error::input(format!("files import each other: {}", ring.join(" → "))));
        } else if open.len() > DEEPEST_IMPORT {
            return Err(Error::input(format!(
                "imports nest deeper than the limit of {DEEPEST_IMPORT}"
            )));
        } else if self.sources.documents.len() >= MOST_FILES {
            return Err(Error::input(format!("a model is limited to {MOST_FILES} files")));
        }
        let document = self.sources.cache.document(path)?;
        let mut tree = document.root().clone();
        let nth = self.sources.documents.len();
        if let Some(format) =
            tree["format"].as_u64().filter(|format| !(1..=FORMAT).contains(format))
        {
            let refusal = format!("it has format {format}, and this release reads format {FORMAT}");
            return Err(Error::input(refusal).at(document.place("/format")));
        }
        self.sources.documents.push((path.to_owned(), document));
        self.sources.cache.given.iter().for_each(|given| given.complete_table(&mut tree));
        Shape::root()
            .prune(&mut tree, "", &mut |pointer, message| self.refuse(nth, pointer, &message));
        let own = Part::new(tree, nth);
        let mut whole = Part::new(Json::Object(Default::default()), nth);
        open.push(path.to_owned());
        for import in 0..own.tree["import"].as_array().map_or(0, Vec::len) {
            if let Some(imported) = self.follow(&own, &format!("/import/{import}"), open) {
                whole.add(imported.into_import());
            }
        }
        open.pop();
        whole.add(own);
        Ok(whole)
    }
}
