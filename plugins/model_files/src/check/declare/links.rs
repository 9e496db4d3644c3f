//! Groups, networks, and the kinds that their links are.

use bevy_abm::prelude::*;
use bevy_abm_store::ValueType;

use crate::{
    check::{checker::Checker, symbols::Meaning},
    format::{self, File},
    ir::{NetworkPlan, Type},
    sources::Place,
};

const LINKS: Colour = Colour::rgb(110, 116, 130);

impl Checker<'_> {
    pub(super) fn groups(&mut self, file: &File) {
        for (name, of) in &file.groups {
            let place = Place::of(0, "groups").at(name);
            let (kind, parent) = match self.find(None, of, 0).map(|entry| entry.meaning) {
                Some(Meaning::Group(column, kind)) => (Some(kind), Some(column)),
                None if file.groups.contains_key(of) => (
                    self.refuse(
                        &place,
                        None,
                        format!("declare `{of}` before the groups within it"),
                    ),
                    None,
                ),
                _ => (self.kind_named(of, &place, None), None),
            };
            if let Some((kind, column)) = kind.zip(self.column(name, ValueType::Bool, &place)) {
                self.define(None, name, Meaning::Group(column, kind), &place, false);
                self.give_column(kind, column);
                self.program.subgroups.extend(parent.map(|parent| (column, parent)));
            }
        }
    }

    pub(super) fn networks(&mut self, file: &File) {
        for (name, network) in &file.networks {
            let place = Place::of(0, "networks").at(name);
            let colour =
                network.colour.as_ref().and_then(|text| self.colour(text, &place.at("colour")));
            let Some([of, to]) = self.sides(network, &place) else { continue };
            let nth = self.program.networks.len();
            self.define(Some(of), name, Meaning::Network(nth, to), &place, false);
            if of != to {
                self.define(Some(to), name, Meaning::Network(nth, of), &place, false);
            }
            let links = network
                .links
                .as_ref()
                .and_then(|kind| self.link_kind(file, kind, [of, to], &place.at("links")));
            let source = self.source(&network.file, &network.crs, &network.layer, &place);
            if network.connected && network.file.is_none() {
                self.complain(&place.at("connected"), "`connected` goes with a `file` of streets");
            }
            self.program.networks.push(NetworkPlan {
                name: name.clone(),
                source,
                is_connected: network.connected,
                of,
                to,
                links: links.map(|(kind, _)| kind),
                ends: links.map_or([0; 2], |(_, columns)| columns),
                // Between two kinds, the direction is known from the kinds.
                is_directed: if of == to { network.directed } else { Some(false) },
                colour: colour.unwrap_or(LINKS),
            });
        }
        for nth in 0..self.program.networks.len() {
            let NetworkPlan { of, to, .. } = self.program.networks[nth];
            if [of, to].into_iter().any(|kind| self.program.network_of_link(kind).is_some()) {
                self.complain(&Place::of(0, "networks"), "links cannot be linked themselves");
            }
        }
    }

    fn sides(&mut self, network: &format::Network, place: &Place) -> Option<[usize; 2]> {
        let of = self.kind_named(&network.of, &place.at("of"), None)?;
        let to = network
            .to
            .as_ref()
            .map_or(Some(of), |to| self.kind_named(to, &place.at("to"), None))?;
        if of != to && (self.layout.is_a(of, to) || self.layout.is_a(to, of)) {
            return self.refuse(
                &place.at("to"),
                None,
                "one of these kinds extends the other; give only `of`, with the wider one",
            );
        }
        Some([of, to])
    }

    /// The kind, and its columns `source` and `target`.
    fn link_kind(
        &mut self,
        file: &File,
        name: &str,
        sides: [usize; 2],
        place: &Place,
    ) -> Option<(usize, [usize; 2])> {
        let kind = self.kind_named(name, place, None)?;
        let own = &file.kinds[kind];
        let is_related = own.extends.is_some() || self.layout.family(kind).count() > 1;
        let has_body = own.alone.is_some() || own.radius.is_some() || own.controller.is_some();
        if is_related
            || has_body
            || own.count.is_some()
            || own.file.is_some()
            || self.program.network_of_link(kind).is_some()
        {
            let needs = "belongs to one network, has no `count`, `file`, place or body, and neither extends nor is extended";
            return self.refuse(place, None, format!("a kind of link {needs}"));
        }
        let mut end = |name, side: usize| {
            let column = self.column(name, ValueType::Agent, place)?;
            self.define(Some(kind), name, Meaning::End(column, Type::Agent(side)), place, false)?;
            self.give_column(kind, column);
            Some(column)
        };
        Some((kind, [end("source", sides[0])?, end("target", sides[1])?]))
    }
}
