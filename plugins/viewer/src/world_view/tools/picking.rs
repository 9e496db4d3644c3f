//! What lies under the pointer.

use bevy_abm::{Scene, prelude::*};

pub(super) fn in_space(scene: &Scene, mark: usize) -> Option<(u64, String)> {
    Some((scene.marks[mark].id.number(), scene.space_of(mark)?.to_owned()))
}

/// The nearest that is hit; of equals, the one on top.
pub(super) fn mark_at(scene: &Scene, point: DVec2, slack: f64) -> Option<usize> {
    let marks = scene.marks.iter().enumerate().rev().filter(|(_, mark)| !mark.is_cell());
    let hits = marks
        .map(|(nth, mark)| (nth, mark.position.distance(point), slack.max(mark.look.size / 2.0)));
    hits.filter(|(_, away, reach)| away <= reach)
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(nth, ..)| nth)
}

pub(super) fn thing_at(scene: &Scene, point: DVec2, slack: f64) -> Option<Id> {
    let away = |[from, to]: [DVec2; 2]| {
        let along =
            (point - from).dot(to - from) / from.distance_squared(to).max(f64::MIN_POSITIVE);
        point.distance(from.lerp(to, along.clamp(0.0, 1.0)))
    };
    let link = || {
        let links = scene.lines.iter().filter_map(|line| Some((line.link?, away(line.ends))));
        links
            .filter(|&(_, away)| away <= slack)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(link, _)| link)
    };
    let polygon =
        || Some(scene.polygons.iter().rfind(|polygon| polygon.outline.contains(point))?.id);
    mark_at(scene, point, slack).map(|mark| scene.marks[mark].id).or_else(link).or_else(polygon)
}
