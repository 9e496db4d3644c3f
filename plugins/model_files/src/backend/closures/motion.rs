//! Circles, cones, headings on grids, and everything in three dimensions.

use bevy_abm::{libm, prelude::*};
use bevy_abm_store::{Attributes, NOBODY, word_cell};

use super::{compiler::Compiler, op::Op, source::Source};
use crate::{
    ir::{Builtin, Command, Expr, MARGIN, Near, Site, Spatial, heading_of},
    runtime::{Machine, Target},
};

pub(super) struct Placed(Op, bool);

impl Placed {
    pub(super) fn target(&self, m: &mut Machine) -> Target {
        Target { word: self.0.word(m), is_agent: self.1 }
    }

    fn position(&self, m: &mut Machine, site: Site) -> DVec3 {
        let target = self.target(m);
        m.position(target, site)
    }

    fn offset(&self, to: &Self, m: &mut Machine, site: Site) -> DVec3 {
        let from = self.position(m, site);
        let to = to.position(m, site);
        m.offset(from, to)
    }
}

impl Compiler<'_> {
    pub(super) fn placed(self, expr: &Expr) -> Placed {
        Placed(self.op(expr), expr.ty.is_agent())
    }

    pub(super) fn near(self, near: &Near, site: Site) -> Source {
        let Near { kind, is_round, with_centre, .. } = *near;
        let centre = self.placed(&near.centre);
        let radius = self.op(&near.radius);
        let angle = near.angle.as_ref().map(|angle| self.op(angle));
        Source::listed(move |m| {
            let centre = centre.target(m);
            let radius = radius.number(m);
            let radius = m.not_negative(radius, site);
            let angle = angle.as_ref().map(|angle| angle.number(m));
            let from = m.position(centre, site);
            let cone = angle.filter(|&angle| angle < 360.0).map(|angle| {
                (m.direction(centre.word, site), Heading::new(angle / 2.0).forward(1.0).y)
            });
            let mut found = candidates(m, from, radius, kind, is_round, with_centre);
            m.spend(found.len(), site);
            found.retain(|&word| {
                let is_me = centre.is_agent && kind.is_some() && word == centre.word;
                let to = m.position(Target { word, is_agent: kind.is_some() }, site);
                let way = m.offset(from, to);
                let is_in_cone = cone.is_none_or(|(middle, cosine)| {
                    way.dot(middle) >= cosine * way.length() - MARGIN
                });
                !is_me && is_in_cone && (!is_round || way.length() <= radius + MARGIN)
            });
            m.items.extend(found);
        })
    }

    /// `None` if the question needs nothing but a flat space.
    pub(super) fn in_any_space(
        self,
        question: Spatial,
        operands: &[Expr],
        site: Site,
    ) -> Option<Op> {
        let has_depth = self.program.world.has_depth;
        Some(match question {
            Spatial::Side(axis) if has_depth => Op::giving(move |m| m.extent()[axis]),
            Spatial::Coordinate(axis) if has_depth => {
                let subject = self.placed(&operands[0]);
                let middle = if subject.1 { 0.0 } else { 0.5 };
                Op::giving(move |m| subject.position(m, site)[axis] - middle)
            }
            Spatial::CellAt if has_depth => {
                let axes: [Op; 3] = self.ops(operands);
                Op::new(move |m| {
                    let point = DVec3::from_array(axes.each_ref().map(|along| along.number(m)));
                    m.cell_under(point)
                })
            }
            Spatial::Distance | Spatial::Towards if has_depth => {
                let [from, to] = [0, 1].map(|nth| self.placed(&operands[nth]));
                Op::giving(move |m| match from.offset(&to, m, site) {
                    way if question == Spatial::Distance => way.length(),
                    way => {
                        m.doubt_pair(Builtin::Spatial(question), way.x, way.y, site);
                        heading_of(way.truncate())
                    }
                })
            }
            Spatial::Heading | Spatial::Pitch => {
                let [agent] = self.ops(operands);
                Op::giving(move |m| match agent.word(m) {
                    agent if question == Spatial::Heading => m.heading(agent, site),
                    agent => {
                        m.is_there(agent, site);
                        m.number_of(agent, m.program.world.pitch)
                    }
                })
            }
            Spatial::Ahead => {
                let [agent, distance] = self.ops(operands);
                Op::new(move |m| {
                    let agent = agent.word(m);
                    let distance = distance.number(m);
                    let point = ahead(m, agent, distance, site);
                    m.cell_under(point)
                })
            }
            _ => return None,
        })
    }

    /// `None` if it is no move or turn, or one for which a flat space has a shorter way.
    pub(super) fn move_in_any_space(
        self,
        command: Command,
        operands: &[Expr],
        site: Site,
    ) -> Option<Op> {
        let meets_walls = command == Command::Forward && self.program.world.walls.is_some();
        if !self.program.world.keeps_places_in_columns() && !meets_walls {
            return None;
        }
        Some(match command {
            Command::MoveTo if self.program.is_continuous() => {
                let target = self.placed(&operands[0]);
                Op::doing(move |m| {
                    let target = target.target(m);
                    if target.word != NOBODY {
                        let point = m.position(target, site);
                        move_to(m, point, site);
                    }
                })
            }
            Command::MoveToPoint => {
                let axes: [Op; 3] = self.ops(operands);
                Op::doing(move |m| {
                    let point = DVec3::from_array(axes.each_ref().map(|along| along.number(m)));
                    move_to(m, point, site);
                })
            }
            Command::Forward => {
                let [distance] = self.ops(operands);
                Op::doing(move |m| {
                    let distance = distance.number(m);
                    if !(meets_walls && is_blocked(m, distance, site)) {
                        let point = ahead(m, m.me, distance, site);
                        move_to(m, point, site);
                    }
                })
            }
            Command::Turn | Command::Tilt => {
                let [angle] = self.ops(operands);
                Op::doing(move |m| {
                    let angle = angle.number(m);
                    let heading = m.heading(m.me, site);
                    let pitch = m.number_of(m.me, m.program.world.pitch);
                    match command {
                        Command::Turn => aim(m, heading + angle, pitch, site),
                        _ => aim(m, heading, pitch + angle, site),
                    }
                })
            }
            Command::Face => {
                let [from, to] = [0, 1].map(|nth| self.placed(&operands[nth]));
                Op::doing(move |m| {
                    let way = from.offset(&to, m, site);
                    if way != DVec3::ZERO {
                        let pitch = libm::atan2(way.z, way.truncate().length()).to_degrees();
                        aim(m, heading_of(way.truncate()), pitch, site);
                    }
                })
            }
            _ => return None,
        })
    }
}

/// The cells, or the agents of a kind, that may lie within a radius.
fn candidates(
    m: &Machine,
    from: DVec3,
    radius: f64,
    kind: Option<usize>,
    is_round: bool,
    with_centre: bool,
) -> Vec<u64> {
    let mut found = Vec::new();
    match (kind, &m.bodies) {
        (Some(_), Some(bodies)) => found.extend(
            bodies
                .within(from.truncate(), radius + MARGIN)
                .map(|other| Attributes::handle(other.id)),
        ),
        _ => {
            // Rows of hexagons are closer than one unit, and a point is not always in the middle of its cell.
            let is_square =
                m.bodies.is_none() && m.lattice.is_some_and(|lattice| !lattice.is_hexagonal());
            let cells = if is_square {
                radius + MARGIN
            } else {
                radius / m.fields.cell_size().min_element() * 1.16 + 1.0
            };
            let reach = if is_round {
                Neighbourhood::moore(cells as u32).with_centre()
            } else {
                m.neighbourhood(radius, with_centre)
            };
            let grid = kind.map(|kind| &m.state.grids[m.program.kinds[kind].layer]);
            let centre = m.cell_holding(from);
            m.for_cells_around(
                if centre == NOBODY { 0 } else { centre },
                reach,
                |cell| match grid {
                    Some(grid) => found.extend(grid.at(word_cell(cell)).map(Attributes::handle)),
                    None => found.push(cell),
                },
            );
        }
    }
    found.retain(|&agent| {
        kind.is_none_or(|kind| m.program.layout.is_a(m.attributes.kind_of(agent), kind))
    });
    found
}

fn ahead(m: &mut Machine, agent: u64, distance: f64, site: Site) -> DVec3 {
    m.position(Target { word: agent, is_agent: true }, site) + m.direction(agent, site) * distance
}

/// Whether a wall lies on the way ahead. One that the agent stands in does not hold it.
fn is_blocked(m: &mut Machine, distance: f64, site: Site) -> bool {
    let from = m.position(Target { word: m.me, is_agent: true }, site);
    let way = m.direction(m.me, site) * distance.signum();
    let start = m.cell_holding(from);
    let stride = if m.bodies.is_some() { 0.25 * m.fields.cell_size().min_element() } else { 1.0 };
    let strides = (distance.abs() / stride).ceil() as usize;
    distance.is_finite()
        && (!m.spend(strides, site)
            || (1..=strides).any(|nth| {
                let cell = m.cell_holding(from + way * distance.abs().min(nth as f64 * stride));
                cell != start && m.is_wall(cell)
            }))
}

/// On a grid, an edge, a wall or a full cell leaves the agent where it is.
fn move_to(m: &mut Machine, point: DVec3, site: Site) {
    if !point.is_finite() {
        m.fail(site, "a place or a heading must be a finite number");
    } else if m.bodies.is_some() {
        let Some((_, body)) = m.body_of(m.me, site) else { return };
        if let Some(column) = m.program.world.z {
            m.set_own(column, m.within_depth(point.z).to_bits());
        }
        m.move_to_point(point.truncate(), body, site);
    } else {
        let cell = m.cell_under(point);
        let layer = m.layer_of(m.me);
        let is_full = |m: &Machine| {
            m.program.layers[layer] && !m.state.grids[layer].is_vacant(word_cell(cell))
        };
        if cell != NOBODY && !m.is_wall(cell) && !is_full(m) {
            m.move_to_cell(cell, site);
        }
    }
}

/// A pitch stops at straight up and at straight down.
fn aim(m: &mut Machine, heading: f64, pitch: f64, site: Site) {
    let world = &m.program.world;
    let heading = Heading::new(heading);
    if !(heading.degrees().is_finite() && pitch.is_finite()) {
        m.fail(site, "a place or a heading must be a finite number");
        return;
    }
    for (column, value) in
        [(world.heading, heading.degrees()), (world.pitch, pitch.clamp(-90.0, 90.0))]
    {
        column.into_iter().for_each(|column| m.set_own(column, value.to_bits()));
    }
    if let Some((point, mut body)) = m.bodies.is_some().then(|| m.body_of(m.me, site)).flatten() {
        body.heading = heading.forward(1.0);
        m.move_to_point(point, body, site);
    }
}
