//! Zip archives.

use std::{
    io::{self, Cursor, Read},
    path::Path,
};

use bevy_abm::{Error, files::MOST_BYTES, unknown_name};
use zip::ZipArchive;

/// Endings of files that only go with another.
const SIDECARS: [&str; 10] =
    ["prj", "xml", "tfw", "pgw", "pngw", "wld", "ovr", "md", "pdf", "html"];

pub(crate) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// Without folders, and without what macOS adds.
    names: Vec<String>,
    bytes_left: u64,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the archive cannot be unpacked: {cause}"))
}

fn ending(name: &str) -> String {
    Path::new(name).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn stem(name: &str) -> &str {
    Path::new(name).file_stem().and_then(|stem| stem.to_str()).unwrap_or(name)
}

impl<'a> Archive<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Result<Self, Error> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let is_data = |name: &String| {
            !name.ends_with('/') && !name.starts_with("__MACOSX") && !stem(name).starts_with('.')
        };
        let names =
            zip.file_names().flatten().map(|name| name.to_string()).filter(is_data).collect();
        Ok(Self { zip, names, bytes_left: MOST_BYTES })
    }

    pub(crate) fn is_workbook(&self) -> bool {
        self.names.iter().any(|name| name.eq_ignore_ascii_case("xl/workbook.xml"))
    }

    /// The one shapefile or other file in it, or that whose name is `layer`.
    pub(crate) fn choose(&self, layer: Option<&str>) -> Result<String, Error> {
        if self.names.iter().any(|name| name == "content.xml") {
            return Err(Error::input("it is an OpenDocument file; save it as xlsx or CSV"));
        }
        let has_shapes = self.names.iter().any(|name| ending(name) == "shp");
        let is_layer = |name: &&String| match has_shapes {
            true => ending(name) == "shp",
            false => !SIDECARS.contains(&&*ending(name)),
        };
        let layers: Vec<_> = self.names.iter().filter(is_layer).collect();
        let stems = || layers.iter().map(|name| stem(name));
        let named = |layer| layers.iter().find(|name| **name == layer || stem(name) == layer);
        match (&layers[..], layer) {
            ([], _) => Err(Error::input("the archive holds no data file")),
            ([only], None) => Ok((*only).clone()),
            (_, Some(layer)) => named(layer)
                .map(|name| (*name).clone())
                .ok_or_else(|| unknown_name("layer", layer, stems())),
            (_, None) => Err(Error::input(format!(
                "the archive holds several files; choose one with `layer`: {}",
                stems().take(20).collect::<Vec<_>>().join(", ")
            ))),
        }
    }

    /// The files that go with the one called `main`, each with its ending.
    pub(crate) fn companions(&mut self, main: &str) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let start = main[..main.len() - ending(main).len().min(main.len())].to_lowercase();
        let whole = format!("{}.", main.to_lowercase());
        let mut found = Vec::new();
        for name in self.names.clone().iter().filter(|name| *name != main) {
            let lower = name.to_lowercase();
            if let Some(ending) = lower.strip_prefix(&whole).or(lower.strip_prefix(&start)) {
                found.push((ending.to_owned(), self.read(name)?));
            }
        }
        Ok(found)
    }

    pub(crate) fn read(&mut self, name: &str) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        self.unpack(name, &mut bytes).map(|()| bytes)
    }

    /// Checks the limit before a library that has none unpacks it.
    pub(crate) fn ensure_small(&mut self) -> Result<(), Error> {
        self.names.clone().iter().try_for_each(|name| self.unpack(name, &mut io::sink()))
    }

    /// The size that an archive states may be false, so the bytes are counted too.
    fn unpack(&mut self, name: &str, to: &mut impl io::Write) -> Result<(), Error> {
        let too_large = || {
            Error::input(format!("once unpacked, it is over the limit of {} MiB", MOST_BYTES >> 20))
        };
        let member = self.zip.by_name(name).map_err(damaged)?;
        if member.size() > self.bytes_left {
            return Err(too_large());
        }
        let count = io::copy(&mut member.take(self.bytes_left + 1), to).map_err(damaged)?;
        self.bytes_left = self.bytes_left.checked_sub(count).ok_or_else(too_large)?;
        Ok(())
    }
}
