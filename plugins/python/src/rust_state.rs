//! The agents, links and fields of a model in Rust, as far as its state and looks show them.

use bevy_abm::{
    Error, Value,
    inspect::{self, Row},
    prelude::*,
    unknown_name,
};
use bevy_abm_model_files::Column;

use crate::arrays::column_of;

fn rows(world: &World) -> impl Iterator<Item = (Id, Row)> {
    inspect::living(world).into_iter().map(|id| (id, Row::new(inspect::state(world, id))))
}

/// Whether a name such as `wolves` means a marker component such as `Wolf`.
fn names_component(name: &str, component: &str) -> bool {
    let [name, component] = [name, component].map(|own| own.replace('_', "").to_lowercase());
    let ending = |plural, singular| Some(format!("{}{singular}", name.strip_suffix(plural)?));
    let singulars = [("", ""), ("s", ""), ("es", ""), ("ves", "f"), ("ies", "y")];
    singulars
        .into_iter()
        .any(|(plural, singular)| ending(plural, singular).as_ref() == Some(&component))
}

/// The marker components that living agents have.
pub(crate) fn kinds(world: &World) -> Vec<String> {
    let mut all = Vec::new();
    for (_, row) in rows(world).filter(|(_, row)| row.ends.is_none()) {
        for kind in row.kind.split('+').filter(|kind| !kind.is_empty()) {
            all.extend(all.iter().all(|own| own != kind).then(|| kind.to_owned()));
        }
    }
    all
}

pub(crate) fn agents(
    world: &World,
    kind: Option<&str>,
    names: Option<&[String]>,
) -> Result<Vec<(String, Column)>, Error> {
    let is_wanted = |row: &Row| match kind {
        Some(name) => row.kind.split('+').any(|own| names_component(name, own)),
        None => !row.kind.split('+').any(|own| own == "Patch"),
    };
    let found: Vec<_> =
        rows(world).filter(|(_, row)| row.ends.is_none() && is_wanted(row)).collect();
    // A kind that has died out is still a type of the world.
    let is_type = |name| {
        let types = world.components().iter_registered();
        types.into_iter().any(|own| names_component(name, &own.name().shortname().to_string()))
    };
    let is_empty = found.is_empty();
    if let Some(name) = kind.filter(|&name| is_empty && !is_type(name)) {
        return Err(unknown_name("kind", name, kinds(world).iter().map(String::as_str)));
    }
    let all = table(&["id", "kind"], found);
    let Some(names) = names else { return Ok(all) };
    let named = |name: &String| match all.iter().find(|(own, _)| own == name) {
        Some(column) => Ok(column.clone()),
        None if is_empty => Ok((name.clone(), Column::Numbers(Vec::new()))),
        None => Err(unknown_name("column", name, all.iter().map(|(own, _)| &**own))),
    };
    names.iter().map(named).collect()
}

pub(crate) fn links(world: &World) -> Vec<(String, Column)> {
    let links = rows(world).filter(|(_, row)| row.ends.is_some());
    table(&["id", "kind", "source", "target"], links.collect())
}

fn table(first: &[&str], rows: Vec<(Id, Row)>) -> Vec<(String, Column)> {
    let count = rows.len();
    let mut columns: Vec<_> =
        first.iter().map(|&name| (name.to_owned(), vec![Value::Nothing; count])).collect();
    for (nth, (id, row)) in rows.into_iter().enumerate() {
        let ends = row.ends.into_iter().flat_map(|(from, to)| [from.into(), to.into()]);
        let own = [id.number().into(), Value::Text(row.kind)].into_iter().chain(ends);
        columns.iter_mut().zip(own).for_each(|((_, column), value)| column[nth] = value);
        for (name, value) in row.values {
            let place = columns.iter().position(|(own, _)| *own == name).unwrap_or_else(|| {
                columns.push((name, vec![Value::Nothing; count]));
                columns.len() - 1
            });
            columns[place].1[nth] = value;
        }
    }
    columns.into_iter().map(|(name, values)| (name, column_of(values))).collect()
}

pub(crate) fn fields(world: &World) -> Result<Vec<String>, Error> {
    Ok(inspect::rasters(world)?.into_iter().map(|(look, _)| look.to_owned()).collect())
}

/// By the name of its look, or by that in its legend.
pub(crate) fn field(world: &World, name: &str) -> Result<(Vec<f64>, Vec<usize>), Error> {
    let rasters = inspect::rasters(world)?;
    let found = rasters.iter().find(|(look, raster)| [*look, &*raster.name].contains(&name));
    let (_, raster) =
        found.ok_or_else(|| unknown_name("field", name, rasters.iter().map(|own| own.0)))?;
    let values = raster.values().ok_or_else(|| {
        Error::input("a field of a model in Rust can be read up to 2,048 cells a side")
    })?;
    let size = raster.lattice.size().as_uvec2();
    Ok((values.to_vec(), vec![size.y as usize, size.x as usize]))
}
