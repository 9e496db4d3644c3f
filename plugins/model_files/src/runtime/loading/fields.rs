//! Fields from text rasters that need no place on the Earth, and the gaps of any raster.

use bevy_abm::{Error, files::FieldFile, prelude::*};
use bevy_abm_data::Format;

use super::Loader;

impl Loader<'_> {
    /// Cell for cell, as the first release read them. `None` if they must be lined up as a map.
    pub(super) fn text_fields(&self) -> Result<Option<Vec<Option<Field>>>, Error> {
        if self.program.needs_frame() {
            return Ok(None);
        }
        let mut read: Vec<Option<FieldFile>> = Vec::new();
        let mut have_systems = true;
        for plan in &self.program.fields {
            read.push(match self.open(&plan.source)? {
                Some((_, file)) if matches!(file.format(), Format::Tiff | Format::Png) => {
                    return Ok(None);
                }
                Some((_, file)) if file.format().is_vector() => {
                    return Err(file.refuse("a raster is needed here"));
                }
                Some((_, file)) => {
                    have_systems &= file.companion("prj").is_ok_and(|found| found.is_some());
                    Some(file.into_table()?.field()?)
                }
                None => None,
            });
        }
        let files = || read.iter().flatten();
        let size = |file: &FieldFile| file.field.lattice().size();
        let first = files().next().map(|first| (size(first), first.corner_and_cell_size));
        let lies_apart = |file: &FieldFile| match (first, file.corner_and_cell_size) {
            (Some((cells, Some([corner, cell]))), Some([own_corner, own_cell])) => {
                ((own_corner - corner).abs() + (own_cell - cell).abs() * cells.as_dvec2())
                    .cmpgt(cell / 2.0)
                    .any()
            }
            _ => false,
        };
        let sizes_differ = files().any(|file| first.is_some_and(|(cells, _)| cells != size(file)));
        if files().all(|file| file.corner_and_cell_size.is_some())
            && (sizes_differ || have_systems && files().any(lies_apart))
        {
            return Ok(None);
        }
        for (source, file) in self
            .program
            .fields
            .iter()
            .zip(&read)
            .filter_map(|(plan, file)| plan.source.as_ref().zip(file.as_ref()))
        {
            let apart = "its header puts it elsewhere than the first raster, and it is read cell for cell; to line them up, give each its `crs`";
            let doubts =
                file.warning.as_deref().into_iter().chain(lies_apart(file).then_some(apart));
            doubts.for_each(|doubt| self.warn(source, doubt));
        }
        Ok(Some(read.into_iter().map(|file| file.map(|file| file.field)).collect()))
    }

    /// Sets missing cells to 0, in fields that have no formula for them.
    pub(super) fn fill_gaps(&self, fields: &mut [Option<Field>]) {
        for (plan, field) in
            self.program.fields.iter().zip(fields).filter(|(plan, _)| plan.missing.is_none())
        {
            let Some((source, field)) = plan.source.as_ref().zip(field.as_mut()) else { continue };
            let cells = field.values().len();
            let count = field
                .values_mut()
                .iter_mut()
                .filter(|value| value.is_nan())
                .map(|value| *value = 0.0)
                .count();
            if count > 0 {
                self.warn(source, &format!(
                    "{count} of its {cells} cells have no data, and are read as 0; say what they are with `missing = 0` or `missing = \"none\"`"
                ));
            }
        }
    }
}
