//! The files beside an image that say where it lies: a world file, and GDAL's `.aux.xml`.

use bevy_abm::{Error, files::decode_text};
use bevy_abm_data::{DataFile, Format, XmlEvent};

use crate::Crs;

#[derive(Default)]
pub(super) struct Sidecars {
    pub(super) transform: Option<[f64; 6]>,
    pub(super) no_data: Option<f64>,
    system: String,
}

fn six_numbers<'a>(words: impl Iterator<Item = &'a str>) -> Result<[f64; 6], Error> {
    let numbers: Option<Vec<f64>> =
        words.map(|word| word.trim().replace(',', ".").parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| Error::input("a position needs six numbers"))
}

impl Sidecars {
    pub(super) fn read(file: &DataFile) -> Result<Self, Error> {
        let mut sidecars = Self::default();
        let blame = |ending: &str, error: Error| {
            error.at(format_args!("the .{ending} of {}", file.path().display()))
        };
        let endings = if file.format() == Format::Png {
            ["wld", "pngw", "pgw"].as_slice()
        } else {
            &["wld", "tfw"]
        };
        for ending in endings {
            if let Some(bytes) = file.companion(ending)? {
                let numbers =
                    decode_text(&bytes).and_then(|text| six_numbers(text.split_whitespace()));
                // A world file gives the middle of the first cell.
                let [across_x, across_y, down_x, down_y, x, y] =
                    numbers.map_err(|error| blame(ending, error))?;
                let corner = [x - (across_x + down_x) / 2.0, y - (across_y + down_y) / 2.0];
                sidecars.transform =
                    Some([corner[0], across_x, down_x, corner[1], across_y, down_y]);
            }
        }
        if let Some(bytes) = file.companion("aux.xml")? {
            sidecars.add_from_gdal(&bytes).map_err(|error| blame("aux.xml", error))?;
        }
        Ok(sidecars)
    }

    pub(super) fn crs(&self, file: &DataFile) -> Result<Option<Crs>, Error> {
        match self.system.trim() {
            "" => Crs::beside(file),
            system => {
                system.parse().map(Some).map_err(|error: Error| error.at(file.path().display()))
            }
        }
    }

    fn add_from_gdal(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let mut text = String::new();
        bevy_abm_data::walk_xml(bytes, |event| {
            match event {
                XmlEvent::Start(_) => text.clear(),
                XmlEvent::Text(more) => text.push_str(more),
                XmlEvent::End("SRS") => self.system = std::mem::take(&mut text),
                XmlEvent::End("GeoTransform") => {
                    self.transform = Some(six_numbers(text.split(','))?)
                }
                XmlEvent::End("NoDataValue") => self.no_data = text.trim().parse().ok(),
                _ => {}
            }
            Ok(())
        })
    }
}
