//! Labels under agents, and the legend.

use std::collections::BTreeMap;

use bevy_abm::{Scene, prelude::*};
use bevy_abm_store::NOBODY;

use super::inherited;
use crate::runtime::Machine;

/// Texts take long to make, and in a larger crowd they show nothing new.
const MOST_ASKED: usize = 20_000;
const MOST_ENTRIES: usize = 16;
const MIXED: Colour = Colour::rgb(190, 190, 190);

/// For the marks from `first` on.
pub(super) fn add(machine: &mut Machine, scene: &mut Scene, first: usize) {
    let marks = &scene.marks[first..];
    let mut entries = BTreeMap::<_, Look>::new();
    for mark in marks.iter().step_by(marks.len().div_ceil(MOST_ASKED).max(1)) {
        let Some(agent) = machine.attributes.living(mark.id) else { continue };
        let [label, entry] = [
            inherited(machine, agent, |plan| plan.label),
            inherited(machine, agent, |plan| plan.legend),
        ]
        .map(|body| {
            body.filter(|_| machine.begin_turn(agent, NOBODY)).map(|body| machine.string(body))
        });
        scene.labels.extend(label.filter(|text| !text.is_empty()).map(|text| (mark.id, text)));
        let look = entries.entry((machine.attributes.kind_of(agent), entry)).or_insert(mark.look);
        if look.colour != mark.look.colour {
            look.colour = MIXED;
        }
    }
    let kinds = &machine.program.layout.kinds;
    let named = entries
        .into_iter()
        .map(|((kind, entry), look)| (entry.unwrap_or_else(|| kinds[kind].name.clone()), look));
    for (name, look) in named.filter(|(name, _)| !name.is_empty()) {
        let is_like = |(own, other): &(String, Look)| {
            *own == name
                && (other.shape, other.colour, other.sprite)
                    == (look.shape, look.colour, look.sprite)
        };
        if scene.legend.len() < MOST_ENTRIES && !scene.legend.iter().any(is_like) {
            scene.legend.push((name, look));
        }
    }
}
