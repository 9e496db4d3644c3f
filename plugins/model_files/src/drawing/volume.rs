//! Where things are in a world of three dimensions.

use bevy_abm::{Scene, Volume, prelude::*};

use super::colours;
use crate::runtime::Machine;

/// Of each field. More would hide each other.
const MOST_CELLS: usize = 30_000;

/// For the marks from `first` on.
pub(super) fn of(machine: &Machine, scene: &Scene, first: usize) -> Volume {
    let mut volume = Volume::new(machine.extent());
    let height = volume.size.y as i32;
    let middle = |cell: IVec2| {
        IVec3::new(cell.x, cell.y % height.max(1), cell.y / height.max(1)).as_dvec3() + 0.5
    };
    if machine.bodies.is_some() {
        volume.agents.extend(scene.marks[first..].iter().filter_map(|mark| {
            let z = machine.number_of(machine.attributes.living(mark.id)?, machine.program.world.z);
            Some((mark.id, mark.position.extend(z)))
        }));
    } else {
        let members = machine.state.grids.iter().flat_map(Space::members);
        volume.agents.extend(members.map(|(id, cell, ())| (id, middle(cell))));
    }
    for (network, plan) in machine.state.networks.iter().zip(&machine.program.networks) {
        volume
            .links
            .extend(network.links().map(|(id, link, _)| (id, [link.from, link.to], plan.colour)));
    }
    for (plan, field) in machine.program.fields.iter().zip(&machine.fields.all) {
        let Some(colours) = colours(plan, field) else { continue };
        let (low, high) = colours.range().into_inner();
        // Cells at the low end of the range are left clear, so that the others can be seen.
        let shown = || {
            let cells = field.lattice().cells();
            cells.filter_map(|cell| {
                Some((
                    cell,
                    field.get(cell).ok().filter(|&value| value > low + 0.05 * (high - low))?,
                ))
            })
        };
        let stride = shown().count().div_ceil(MOST_CELLS).max(1);
        volume
            .cells
            .extend(shown().step_by(stride).map(|(cell, value)| (middle(cell), colours.at(value))));
    }
    volume
}
