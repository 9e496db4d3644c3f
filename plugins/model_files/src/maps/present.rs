//! Maps, with the feature `geo`.

use std::path::Path;

use bevy_abm::{Error, Value, prelude::*};
use bevy_abm_geo::{Crs, Frame, GeoJsonWriter, Layer, Raster, Streets, write_geotiff};
pub(crate) use bevy_abm_geo::{Map, Shape};

use super::{Aligned, Alignment, Purpose, Request};
use crate::ir::{DataSource, Geometry};

enum Read {
    Raster(Raster),
    Layer(Layer, Purpose),
}

impl Read {
    fn crs(&self) -> Option<&Crs> {
        match self {
            Self::Raster(raster) => raster.crs(),
            Self::Layer(layer, _) => layer.crs(),
        }
    }
}

pub(crate) fn check_crs(text: &str) -> Result<(), Error> {
    text.parse::<Crs>().map(drop)
}

fn crs(text: &Option<String>) -> Result<Option<Crs>, Error> {
    text.as_deref().map(str::parse).transpose()
}

/// Lines the files up in one world. `warn` hears what is doubtful about each.
pub(crate) fn align(
    world: &Geometry,
    cell_size: Option<f64>,
    requests: Vec<Request>,
    warn: impl Fn(&DataSource, &str),
) -> Result<Alignment, Error> {
    let sources: Vec<_> = requests.iter().map(|request| request.source).collect();
    let read = |Request { source, file, purpose }| {
        let crs = crs(&source.crs)?;
        let read = match purpose {
            Purpose::Field => Read::Raster(Raster::read(file, crs, source.band)?),
            _ => Read::Layer(Layer::read(file, crs)?, purpose),
        };
        let warnings = match &read {
            Read::Raster(raster) => raster.warnings(),
            Read::Layer(layer, _) => layer.warnings(),
        };
        warnings.iter().for_each(|doubt| warn(source, doubt));
        Ok(read)
    };
    let files: Vec<_> = requests.into_iter().map(read).collect::<Result<_, Error>>()?;
    let systems: Vec<_> = files.iter().map(Read::crs).collect();
    for (source, own) in sources
        .into_iter()
        .zip(&systems)
        .filter(|(_, own)| systems.iter().any(|other| other != *own))
    {
        if let Some(own) = own.filter(|own| own.lacks_datum_shift()) {
            warn(
                source,
                &format!(
                    "the datum of {own} is not known, so it may lie some hundreds of metres off the other files; save them all in one system"
                ),
            );
        }
    }
    let mut builder = files.iter().fold(Frame::builder(), |builder, file| match file {
        Read::Raster(raster) => builder.raster(raster),
        Read::Layer(layer, _) => builder.layer(layer),
    });
    builder = crs(&world.crs)?.into_iter().fold(builder, |builder, crs| builder.crs(crs));
    builder = cell_size.into_iter().fold(builder, |builder, size| builder.cell_size(size));
    let frame = if world.is_map || world.is_measured { builder } else { builder.allow_any_unit() }
        .build()?;
    let files = files.into_iter().map(|file| aligned(file, &frame)).collect::<Result<_, _>>()?;
    Ok(Alignment {
        cells: frame.lattice()?.size(),
        cell_size: frame.cell_size(),
        map: Map::new(frame),
        files,
    })
}

fn aligned(file: Read, frame: &Frame) -> Result<Aligned, Error> {
    Ok(match file {
        Read::Raster(raster) => Aligned::Field(frame.field(&raster)?),
        Read::Layer(layer, Purpose::Streets { is_directed, is_connected }) => {
            let all = if is_directed {
                Streets::directed(&layer, frame)
            } else {
                Streets::undirected(&layer, frame)
            }?;
            let Streets { junctions, keys, edges, features, .. } =
                if is_connected { all.largest_component() } else { all };
            Aligned::Streets {
                attributes: layer.attributes().clone(),
                junctions,
                keys,
                edges,
                features,
            }
        }
        Read::Layer(layer, _) => {
            Aligned::Agents { shapes: layer.shapes(frame)?, attributes: layer.attributes().clone() }
        }
    })
}

pub(crate) fn to_degrees(map: &Map, point: DVec2) -> Option<DVec2> {
    map.frame().to_degrees(point)
}

/// Writes a field. With no map, the world has cells of this size and lies nowhere.
pub(crate) fn write_field(
    path: &Path,
    field: &Field,
    map: Option<&Map>,
    cell_size: DVec2,
) -> Result<(), Error> {
    let nowhere = Frame::plane(field.lattice().size(), cell_size);
    write_geotiff(path, field, map.map_or(&nowhere, Map::frame))
}

pub(crate) fn write_agents(
    path: &Path,
    map: Option<&Map>,
    agents: impl Iterator<Item = (Option<Shape>, Vec<(String, Value)>)>,
) -> Result<(), Error> {
    let nowhere = Frame::plane(IVec2::ONE, DVec2::ONE);
    let mut file = GeoJsonWriter::create(path, map.map_or(&nowhere, Map::frame))?;
    for (shape, properties) in agents {
        file.add(shape.as_ref(), properties)?;
    }
    file.finish()
}
