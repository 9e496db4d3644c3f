//! The keys that name data files.

use std::path::PathBuf;

use bevy_abm_data::Format;

use crate::{
    check::{checker::Checker, symbols::Meaning},
    format::{Crs, File, Kind},
    ir::{DataSource, FileName, TablePlan, Type},
    maps,
    sources::Place,
};

const MOST_TABLES: usize = 256;

impl Checker<'_> {
    /// Whether agents or links come from a map, which makes the world continuous and in metres.
    ///
    /// It looks into the files. One that a parameter has yet to name may be a map, unless the
    /// world has a size of its own.
    pub(super) fn has_shapes(&mut self, file: &File) -> bool {
        let kinds = file
            .kinds
            .iter()
            .map(|(name, own)| (Place::of(0, "kinds").at(name), &own.file, &own.crs, &own.layer));
        let networks = file.networks.iter().map(|(name, own)| {
            (Place::of(0, "networks").at(name), &own.file, &own.crs, &own.layer)
        });
        let is_sized = file.world.as_ref().is_some_and(|world| world.width.is_some());
        for (place, name, crs, layer) in kinds.chain(networks) {
            let place = place.at("file");
            let name = name.as_ref().filter(|_| !self.program.sources.cache.is_stored());
            let Some(name) = name.and_then(|name| self.file_name(name, &place)) else { continue };
            let path = name.path(|nth| self.program.parameters[nth].default());
            let is_map = match (path.map(|path| format_of(path, layer)), name) {
                (Some(Ok(format)), _) => format.is_some_and(Format::is_vector),
                (Some(Err(error)), FileName::Fixed(_)) => {
                    self.refuse(&place, None, error).unwrap_or(true)
                }
                _ => !is_sized,
            };
            self.program.sources.cache.has_shapes |= is_map || crs.is_some();
        }
        self.program.sources.cache.has_shapes
    }

    pub(super) fn source(
        &mut self,
        file: &Option<String>,
        crs: &Option<Crs>,
        layer: &Option<String>,
        place: &Place,
    ) -> Option<DataSource> {
        for (key, is_given) in [("crs", crs.is_some()), ("layer", layer.is_some())] {
            if is_given && file.is_none() {
                self.complain(&place.at(key), format!("`{key}` goes with a `file`"));
            }
        }
        let file = self.file_name(file.as_ref()?, &place.at("file"))?;
        Some(DataSource {
            file,
            crs: self.crs(crs, place),
            layer: layer.clone(),
            band: None,
            place: place.at("file"),
        })
    }

    pub(super) fn crs(&mut self, crs: &Option<Crs>, place: &Place) -> Option<String> {
        let text = crs.as_ref()?.to_text();
        maps::check_crs(&text)
            .map_or_else(|error| self.refuse(&place.at("crs"), None, error), |()| Some(text))
    }

    pub(super) fn kind_source(&mut self, nth: usize, kind: &Kind, place: &Place) {
        if kind.key.is_some() && kind.file.is_none() {
            self.complain(&place.at("key"), "`key` names a column, so it goes with a `file`");
        }
        self.program.kinds[nth].source = self.source(&kind.file, &kind.crs, &kind.layer, place);
        self.program.kinds[nth].key.clone_from(&kind.key);
    }

    pub(super) fn tables(&mut self, file: &File) {
        if file.tables.len() > MOST_TABLES {
            return self.complain(
                &Place::of(0, "tables"),
                format!("a model is limited to {MOST_TABLES} tables"),
            );
        }
        for (name, table) in &file.tables {
            let place = Place::of(0, "tables").at(name);
            let keys = table.key.to_vec();
            if keys.is_empty() {
                self.complain(&place.at("key"), "`key` needs at least one column");
            }
            if let Some(source) =
                self.source(&Some(table.file.clone()), &None, &table.layer, &place)
            {
                self.define(None, name, Meaning::Table(self.program.tables.len()), &place, false);
                let name = name.clone();
                let interpolation = table.interpolate;
                self.program.tables.push(TablePlan {
                    name,
                    source,
                    keys,
                    interpolation,
                    columns: Default::default(),
                });
            }
        }
    }

    fn file_name(&mut self, text: &str, place: &Place) -> Option<FileName> {
        match self.find(None, text, 0).map(|entry| entry.meaning) {
            Some(Meaning::Parameter(nth, Type::Nothing)) => Some(FileName::Parameter(nth)),
            Some(_) => self.refuse(
                place,
                None,
                format!("`{text}` must be a parameter with `type = \"file\"`"),
            ),
            None => {
                self.program.sources.cache.remember_data_folder();
                let folder = self.program.sources.file_of(place).with_file_name("");
                Some(FileName::Fixed(folder.join(text.replace('\\', "/"))))
            }
        }
    }
}

/// A look into a pipe would take its start from set-up.
fn format_of(path: PathBuf, layer: &Option<String>) -> Result<Option<Format>, bevy_abm::Error> {
    let is_stream = bevy_abm::files::is_stream(&path);
    (!is_stream).then(|| Format::of(&path, layer.as_deref())).transpose()
}
