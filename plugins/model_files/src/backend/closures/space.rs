//! Places and neighbours.

use bevy_abm::prelude::*;
use bevy_abm_steering::Body;
use bevy_abm_store::{Attributes, NOBODY, cell_word, word_cell};

use super::{compiler::Compiler, op::Op, source::Source};
use crate::{
    ir::{Builtin, Expr, Node, Site, Spatial, heading_of},
    runtime::Machine,
};

/// From one agent or cell to another.
pub(super) struct Way {
    ends: [(Op, bool); 2],
    site: Site,
}

impl Way {
    /// The shortest offset and its length.
    pub(super) fn measure(&self, m: &mut Machine) -> (DVec2, f64) {
        let ends = self.ends.each_ref().map(|(op, is_agent)| (op.word(m), *is_agent));
        if m.bodies.is_some() {
            let [from, to] = ends.map(|(end, is_agent)| m.point_of(end, is_agent, self.site));
            let offset = m.bodies.as_ref().map_or(DVec2::ZERO, |bodies| bodies.offset(from, to));
            return (offset, offset.length());
        }
        let [from, to] =
            ends.map(|(end, is_agent)| if is_agent { m.cell_of(end, self.site) } else { end });
        let Some(((lattice, from), (_, to))) =
            m.real_cell(from, self.site).zip(m.real_cell(to, self.site))
        else {
            return (DVec2::ZERO, f64::NAN);
        };
        let offset = lattice.drawn_at(from + lattice.offset(from, to)) - lattice.drawn_at(from);
        (offset, lattice.distance(from, to))
    }
}

impl Compiler<'_> {
    pub(super) fn way(self, ends: &[Expr], site: Site) -> Way {
        Way { ends: [0, 1].map(|nth| (self.op(&ends[nth]), ends[nth].ty.is_agent())), site }
    }

    pub(super) fn spatial(self, question: Spatial, operands: &[Expr], site: Site) -> Op {
        if let Some(op) = self.in_any_space(question, operands, site) {
            return op;
        }
        match question {
            Spatial::Side(axis) => Op::giving(move |m| {
                m.bodies.as_ref().map_or(m.size.as_dvec2(), |bodies| bodies.region().size())[axis]
            }),
            Spatial::CellSize(axis) => {
                Op::giving(move |m| m.data.as_ref().map_or(1.0, |data| data.cell_size[axis]))
            }
            Spatial::Coordinate(axis) => self.coordinate(&operands[0], axis, site),
            Spatial::CellOf if matches!(*operands[0].node, Node::Me) => {
                Op::new(move |m| m.cell_of(m.me, site))
            }
            Spatial::CellOf => {
                let [agent] = self.ops(operands);
                Op::new(move |m| {
                    let agent = agent.word(m);
                    m.cell_of(agent, site)
                })
            }
            Spatial::CellAt => {
                let [x, y] = self.ops(operands);
                Op::new(move |m| {
                    let point = Some(DVec2::new(x.number(m), y.number(m)))
                        .filter(|point| point.is_finite());
                    point
                        .and_then(|point| m.lattice?.wrap(point.floor().as_ivec2()))
                        .map_or(NOBODY, cell_word)
                })
            }
            Spatial::Vacant(layer) => {
                let [cell] = self.ops(operands);
                Op::testing(move |m| {
                    let cell = cell.word(m);
                    cell != NOBODY && m.state.grids[layer].is_vacant(word_cell(cell))
                })
            }
            Spatial::RandomVacant(layer) => Op::new(move |m| {
                m.state.grids[layer].random_vacant(&mut m.rng).map_or(NOBODY, cell_word)
            }),
            Spatial::Distance => {
                let way = self.way(operands, site);
                Op::giving(move |m| way.measure(m).1)
            }
            Spatial::Towards => {
                let way = self.way(operands, site);
                Op::giving(move |m| {
                    let (offset, _) = way.measure(m);
                    m.doubt_pair(Builtin::Spatial(Spatial::Towards), offset.x, offset.y, site);
                    heading_of(offset)
                })
            }
            // These are the same in any space.
            Spatial::Heading | Spatial::Pitch | Spatial::Ahead => Op::default(),
            Spatial::Speed => {
                self.of_body(operands, site, |_, body| body.velocity.length().to_bits())
            }
            Spatial::State => self.of_body(operands, site, |m, body| {
                let plan = m.program.kinds.get(body.kind());
                plan.and_then(|plan| plan.states.get(body.state()).copied()).unwrap_or(0)
            }),
        }
    }

    fn coordinate(self, subject: &Expr, axis: usize, site: Site) -> Op {
        let op = self.op(subject);
        if subject.ty.is_agent() {
            return Op::giving(move |m| {
                let agent = op.word(m);
                m.point_of(agent, true, site)[axis]
            });
        }
        Op::giving(move |m| {
            let cell = op.word(m);
            m.coordinate(cell, axis, site)
        })
    }

    fn of_body(self, operands: &[Expr], site: Site, read: fn(&Machine, Body) -> u64) -> Op {
        let [agent] = self.ops(operands);
        Op::new(move |m| {
            let agent = agent.word(m);
            m.body_of(agent, site).map_or(0, |(_, body)| read(m, body))
        })
    }

    /// Whether each kind is or extends this one; `None` if all on its grid do.
    fn wanted_kinds(self, kind: usize) -> Option<Vec<bool>> {
        let layout = &self.program.layout;
        let is_needed = self.program.is_continuous() || layout.kinds[kind].parent.is_some();
        is_needed.then(|| (0..layout.kinds.len()).map(|other| layout.is_a(other, kind)).collect())
    }

    pub(super) fn neighbours(
        self,
        centre: &Expr,
        radius: &Expr,
        kind: usize,
        site: Site,
    ) -> Source {
        let is_agent = centre.ty.is_agent();
        let centre = self.op(centre);
        let radius = self.argument(radius);
        let layer = self.program.kinds[kind].layer;
        let wanted = self.wanted_kinds(kind);
        if self.program.is_continuous() {
            let wanted = wanted.unwrap_or_default();
            return Source::listed(move |m| {
                let centre = centre.word(m);
                let radius = radius.number(m);
                let radius = m.not_negative(radius, site);
                let point = m.point_of(centre, is_agent, site);
                let near = m.bodies.iter().flat_map(|bodies| bodies.within(point, radius));
                near.filter(|other| wanted.get(other.data.kind()) == Some(&true))
                    .map(|other| Attributes::handle(other.id))
                    .filter(|&other| !is_agent || other != centre)
                    .for_each(|other| m.items.push(other));
            });
        }
        Source::listed(move |m| {
            let centre = centre.word(m);
            let radius = radius.number(m);
            let radius = m.not_negative(radius, site);
            let base = m.items.len();
            let cell = if is_agent { m.cell_of(centre, site) } else { centre };
            let Some((_, cell)) = m.real_cell(cell, site) else { return };
            let reach = m.neighbourhood(radius, true);
            let except = is_agent.then_some(centre as u32);
            let handles = m.attributes.handles();
            m.state.grids[layer]
                .list_within(cell, reach, except, &mut m.items, |row| handles[row as usize]);
            keep_kinds(m, base, wanted.as_deref());
        })
    }

    pub(super) fn on_cell(self, cell: &Expr, kind: usize) -> Source {
        let cell = self.op(cell);
        let layer = self.program.kinds[kind].layer;
        let wanted = self.wanted_kinds(kind);
        Source::listed(move |m| {
            let cell = cell.word(m);
            let base = m.items.len();
            match &m.bodies {
                _ if cell == NOBODY => {}
                Some(bodies) if m.volume.is_some() => {
                    let [x, y, z] = m.coordinates(cell).to_array();
                    let above =
                        bodies.on_cell(IVec2::new(x, y)).map(|other| Attributes::handle(other.id));
                    let found: Vec<_> = above
                        .filter(|&other| m.number_of(other, m.program.world.z) as i32 == z)
                        .collect();
                    m.items.extend(found);
                }
                Some(bodies) => {
                    let size = m.fields.cell_size();
                    let cell = word_cell(cell);
                    let around =
                        bodies.within((cell.as_dvec2() + 0.5) * size, 0.75 * size.max_element());
                    let over =
                        around.filter(|other| m.fields.cell_under(bodies, other.position) == cell);
                    m.items.extend(over.map(|other| Attributes::handle(other.id)));
                }
                None => m.state.grids[layer]
                    .at(word_cell(cell))
                    .for_each(|id| m.items.push(Attributes::handle(id))),
            }
            keep_kinds(m, base, wanted.as_deref());
        })
    }
}

/// Drops those on the stack from `base` on who are of other kinds.
#[inline(always)]
fn keep_kinds(m: &mut Machine, base: usize, wanted: Option<&[bool]>) {
    if let Some(wanted) = wanted {
        m.items.extract_if(base.., |agent| !wanted[m.attributes.kind_of(*agent)]).for_each(drop);
    }
}
