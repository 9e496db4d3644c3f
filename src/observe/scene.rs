//! What a model looks like, as plain data that a window or a picture draws.

use std::{collections::HashMap, ops::Range};

use bevy_math::{DVec2, DVec3};

use super::{Colour, Look, Polygon, Raster, Volume};
use crate::{Id, Space, space::flatten};

pub(super) const BOX_EDGES: Colour = Colour::rgb(90, 95, 110);
/// More could not be read.
const MOST_LABELS: usize = 2000;

/// A model at one tick. It spans from the origin to `size`, with y upwards.
///
/// Rasters are drawn first, then polygons, lines and marks, each in their order.
///
/// ```
/// # use bevy_abm::prelude::*;
/// let model = Model::new("square", |app| _ = app.add_look("ground", |_, scene| scene.size = DVec2::splat(10.0)));
/// let scene = Simulation::new(&model)?.start(0)?.scene()?;
/// assert_eq!((scene.size.x, scene.marks.len()), (10.0, 0));
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scene {
    /// The size of the world.
    pub size: DVec2,
    /// The colour behind everything.
    pub background: Colour,
    /// Fields and patches.
    pub rasters: Vec<Raster>,
    /// Agents that cover an area.
    pub polygons: Vec<Polygon>,
    /// Links.
    pub lines: Vec<Line>,
    /// Agents.
    pub marks: Vec<Mark>,
    /// For each axis that wraps, the step in the picture that leads back to the same place.
    pub periods: Vec<DVec2>,
    /// The agent, patch or link that the user has selected. A look may draw more about it.
    pub focus: Option<Id>,
    /// The middle of its cell, if it is a patch.
    pub focus_cell: Option<DVec2>,
    /// Lines of text that explain what is drawn about the focus, each with its colour.
    pub captions: Vec<(Colour, String)>,
    /// Texts to write under the marks of these agents.
    pub labels: Vec<(Id, String)>,
    /// What the looks of agents mean.
    pub legend: Vec<(String, Look)>,
    /// Where things are in a world of three dimensions, for [`Scene::seen_from`].
    pub volume: Option<Volume>,
    /// Which marks stand in which space.
    spaces: Vec<(Range<usize>, String)>,
}

impl Scene {
    /// Draws the members of a space that `look` gives a look for, so that they can be dragged.
    ///
    /// `name` is the [`Projection::state_name`](crate::Projection::state_name) of the registered
    /// space that is or holds this one. A space in three dimensions is drawn in a box, far to near.
    pub fn add_members<S: Space>(
        &mut self,
        name: String,
        space: &S,
        look: impl Fn(Id, S::Data) -> Option<Look>,
    ) {
        let (extent, wraps) = space.extent();
        self.size = self.size.max(space.drawn_size());
        let edges = DVec3::AXES.map(|axis| flatten(axis * extent));
        for (period, wraps) in edges.into_iter().zip(wraps) {
            if wraps && !self.periods.contains(&period) {
                self.periods.push(period);
            }
        }
        let first = self.marks.len();
        let mark =
            |(id, position, data)| Some(Mark::new(id, space.drawn_at(position), look(id, data)?));
        if extent.z == 0.0 {
            self.marks.reserve(space.len());
            self.marks.extend(space.members().filter_map(mark));
        } else {
            self.add_box(edges);
            self.volume_of(extent).agents.extend(space.members().map(|(id, position, _)| {
                let depth = space.depth(position);
                (id, upright((space.drawn_at(position) - flatten(DVec3::Z * depth)).extend(depth)))
            }));
            let mut members: Vec<_> = space.members().collect();
            members.sort_by(|a, b| space.depth(b.1).total_cmp(&space.depth(a.1)));
            self.marks.extend(members.into_iter().filter_map(mark));
        }
        self.spaces.push((first..self.marks.len(), name));
    }

    /// The name of the space in which the mark with this index stands, for an [`Edit`](crate::Edit).
    pub fn space_of(&self, mark: usize) -> Option<&str> {
        self.spaces.iter().find(|(marks, _)| marks.contains(&mark)).map(|(_, name)| &**name)
    }

    /// The shortest way between two points, across wrapped edges.
    pub fn offset(&self, from: DVec2, to: DVec2) -> DVec2 {
        fn shortest(way: DVec2, periods: &[DVec2]) -> DVec2 {
            let Some((&period, others)) = periods.split_first() else { return way };
            let ways = [way, way - period, way + period].map(|way| shortest(way, others));
            ways.into_iter()
                .min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
                .unwrap_or(way)
        }
        shortest(to - from, &self.periods)
    }

    /// Draws the shortest way between two points. One that crosses a wrapped edge leaves the
    /// picture on one side and returns on the other.
    pub fn add_line(&mut self, line: Line) {
        let [from, to] = line.ends;
        let way = self.offset(from, to);
        if way == to - from {
            return self.lines.push(line);
        }
        self.lines.extend([[from, from + way], [to, to - way]].map(|ends| Line { ends, ..line }));
    }

    /// Draws a raster over those that are there.
    pub fn add_raster(&mut self, raster: Raster) {
        self.size = self.size.max(raster.drawn_size());
        self.rasters.push(raster);
    }

    /// Each label with its mark; at most 2,000, of those marks that `is_seen`.
    pub fn labelled_marks(&self, is_seen: impl Fn(&Mark) -> bool) -> Vec<(&Mark, &str)> {
        let labels: HashMap<_, _> = self.labels.iter().map(|(id, text)| (*id, &**text)).collect();
        let marks = self.marks.iter().filter(|mark| !labels.is_empty() && is_seen(mark));
        marks.filter_map(|mark| Some((mark, *labels.get(&mark.id)?))).take(MOST_LABELS).collect()
    }

    /// One entry for some marks. Its colour is neutral unless they all have the same.
    pub(crate) fn add_to_legend(&mut self, name: &str, marks: Range<usize>) {
        let Some([one, others @ ..]) = self.marks.get(marks) else { return };
        let is_uniform = others.iter().all(|other| other.look.colour == one.look.colour);
        let colour = if is_uniform { one.look.colour } else { Colour::rgb(190, 190, 190) };
        self.legend.push((name.to_owned(), Look { colour, ..one.look }));
    }

    /// `extent` is that of a space.
    pub(super) fn volume_of(&mut self, extent: DVec3) -> &mut Volume {
        self.volume.get_or_insert_with(|| Volume::new(upright(extent)))
    }

    fn add_box(&mut self, edges: [DVec2; 3]) {
        for along in 0..3 {
            let (a, b) = (edges[(along + 1) % 3], edges[(along + 2) % 3]);
            let starts = [DVec2::ZERO, a, b, a + b];
            self.lines
                .extend(starts.map(|start| Line::new(start, start + edges[along], BOX_EDGES)));
        }
    }
}

/// In a space y is up and z recedes. In a [`Volume`] y recedes and z is up.
fn upright(point: DVec3) -> DVec3 {
    DVec3::new(point.x, point.z, point.y)
}

impl Default for Scene {
    fn default() -> Self {
        Self {
            size: DVec2::ZERO,
            background: Colour::BLACK,
            rasters: Vec::new(),
            polygons: Vec::new(),
            lines: Vec::new(),
            marks: Vec::new(),
            periods: Vec::new(),
            focus: None,
            focus_cell: None,
            captions: Vec::new(),
            labels: Vec::new(),
            legend: Vec::new(),
            volume: None,
            spaces: Vec::new(),
        }
    }
}

/// An agent in a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mark {
    /// Whose it is.
    pub id: Id,
    /// Its centre.
    pub position: DVec2,
    /// How it is drawn.
    pub look: Look,
}

impl Mark {
    /// An agent drawn at a point.
    pub fn new(id: Id, position: DVec2, look: Look) -> Self {
        Self { id, position, look }
    }

    /// Whether it stands for one of the [`Volume::cells`], and so for no agent.
    pub fn is_cell(&self) -> bool {
        self.id == Id::NOBODY
    }
}

/// A thin straight line in a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// Its ends.
    pub ends: [DVec2; 2],
    /// Its colour.
    pub colour: Colour,
    /// The link that it shows, if any.
    pub link: Option<Id>,
}

impl Line {
    /// A line between two points.
    pub fn new(from: DVec2, to: DVec2, colour: Colour) -> Self {
        Self { ends: [from, to], colour, link: None }
    }

    /// Says which link it shows, so that a click finds that.
    #[must_use]
    pub fn showing(self, link: Id) -> Self {
        Self { link: Some(link), ..self }
    }
}
