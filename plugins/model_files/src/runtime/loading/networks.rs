//! Making the links of data files, and any members that only those files name.

use bevy_abm::{Error, prelude::*};
use bevy_abm_store::{Attributes, NOBODY};

use super::{agents::Newborn, edges::Edges, variables::Batch};
use crate::{
    ir::{DataSource, NetworkPlan},
    runtime::{
        births::Origin,
        data::Junctions,
        machine::{Machine, read_only},
    },
};

impl Machine<'_> {
    /// `is_listed` says which kinds have come from files of their own.
    pub(super) fn load_network(
        &mut self,
        nth: usize,
        source: &DataSource,
        mut edges: Edges,
        is_listed: &[bool],
        newborn: &mut Newborn,
    ) -> Result<(), Error> {
        let program = self.program;
        let plan = &program.networks[nth];
        let name = edges.table.name().to_owned();
        let sides = if plan.of == plan.to { &[plan.of][..] } else { &[plan.of, plan.to] };
        for (side, &kind) in sides.iter().enumerate() {
            let family = || program.layout.family(kind);
            let kind_name = &program.layout.kinds[kind].name;
            let keys = self.data.as_ref().map_or(&[][..], |data| &data.keys);
            let has_keys = family().any(|kind| !keys[kind].agents.is_empty());
            let is_listed = family().any(|kind| is_listed[kind]);
            let refusal = if edges.junctions.is_some() && (is_listed || has_keys) {
                format!(
                    "it makes its own junctions, and `{kind_name}` come from another file; give the streets a kind of their own"
                )
            } else if is_listed && !has_keys && !edges.edges.is_empty() {
                format!(
                    "its ends are keys, and `{kind_name}` have none; name a column of their file as `key`"
                )
            } else if !is_listed && program.kinds[kind].count.is_some() {
                format!(
                    "it makes one of `{kind_name}` for each node; leave out their `count`, or give them a `file` and a `key`"
                )
            } else if is_listed {
                // As igraph writes them: `n0`, `n1` and so on, with the names as an attribute.
                if let Some(key) = program.kinds[kind].key.as_deref().filter(|_| sides.len() == 1)
                    && edges.nodes.first().is_some_and(|node| self.with_key(kind, node) == NOBODY)
                {
                    edges.name_nodes_by(key)?;
                }
                continue;
            } else if let Some(rows) = edges.node_rows.take_if(|_| sides.len() == 1 && !has_keys) {
                self.load_rows(kind, source, rows, newborn)?;
                continue;
            } else {
                edges.doubt_about_nodes().inspect(|doubt| self.warn_of_file(source, doubt));
                self.spawn_nodes(nth, kind, (sides.len() > 1).then_some(side), &edges, newborn)?;
                continue;
            };
            return Err(Error::input(refusal).at(name));
        }
        let members = self.members_of(plan, &mut edges).map_err(|error| error.at(&name))?;
        for doubt in edges.remove_repeats(&members, self.state.networks[nth].is_directed()) {
            self.warn_of_file(source, &doubt);
        }
        let agents = self.agents.as_mut().ok_or_else(read_only)?;
        self.state
            .get_mut()?
            .network_mut(nth)
            .link_all(&members, &edges.edges, agents)
            .map_err(|error| error.at(&name))?;
        plan.links.map_or(Ok(()), |kind| self.load_links(nth, kind, source, edges, newborn))
    }

    /// One for each node that has none yet: of all edges, or of one `side` of them.
    fn spawn_nodes(
        &mut self,
        network: usize,
        kind: usize,
        side: Option<usize>,
        edges: &Edges,
        newborn: &mut Newborn,
    ) -> Result<(), Error> {
        let mut is_wanted = vec![side.is_none(); edges.nodes.len()];
        for (edge, side) in
            side.into_iter().flat_map(|side| edges.edges.iter().map(move |edge| (edge, side)))
        {
            is_wanted[[edge.from, edge.to][side]] = true;
        }
        let mut batch = Batch::new(self.program, kind, None);
        for (nth, key) in edges.nodes.iter().enumerate().filter(|&(nth, _)| is_wanted[nth]) {
            if self.data.as_ref().is_some_and(|data| !data.keys[kind].agents.contains_key(key)) {
                let origin = edges
                    .junctions
                    .as_ref()
                    .map_or(Origin::Anywhere, |points| Origin::Point(points[nth]));
                let (agent, id) = self.spawn_loaded(kind, origin)?;
                self.data.as_mut().ok_or_else(read_only)?.get_mut()?.keys[kind]
                    .insert(key.clone(), id);
                batch.agents.push(agent);
            }
        }
        let first = batch.agents.first().and_then(|&agent| self.attributes.id(agent));
        let junctions = first
            .zip(edges.junctions.clone())
            .map(|(id, points)| Junctions { first: id.number(), points });
        self.data.as_mut().ok_or_else(read_only)?.get_mut()?.streets[network] = junctions;
        newborn.add(batch, None);
        Ok(())
    }

    /// The agents that the edges join. The edges then count places in that list, and start at `of`.
    fn members_of(&self, plan: &NetworkPlan, edges: &mut Edges) -> Result<Vec<Id>, Error> {
        let mut members = Vec::new();
        let mut places_among = |kind| -> Vec<_> {
            let found = edges.nodes.iter().map(|key| self.attributes.id(self.with_key(kind, key)));
            found.map(|id| id.map(|id| (members.len() as u32, members.push(id)).0)).collect()
        };
        let first = places_among(plan.of);
        let second = if plan.of == plan.to { first.clone() } else { places_among(plan.to) };
        for (edge, &row) in edges.edges.iter_mut().zip(&edges.rows) {
            let ends =
                first[edge.from].zip(second[edge.to]).or(first[edge.to].zip(second[edge.from]));
            (edge.from, edge.to) =
                ends.map(|(from, to)| (from as usize, to as usize)).ok_or_else(|| {
                    let (end, kind) = if first[edge.from].is_none() {
                        (edge.from, plan.of)
                    } else {
                        (edge.to, plan.to)
                    };
                    let cause = format!(
                        "`{}` is the key of none of `{}`",
                        edges.nodes[end], self.program.layout.kinds[kind].name
                    );
                    Error::input(cause).at(edges.table.place(row as usize))
                })?;
        }
        Ok(members)
    }

    /// Makes the new links agents of their kind, with the variables that their rows have.
    fn load_links(
        &mut self,
        network: usize,
        kind: usize,
        source: &DataSource,
        edges: Edges,
        newborn: &mut Newborn,
    ) -> Result<(), Error> {
        let program = self.program;
        let attributes = self.attributes.get_mut()?;
        let add = |(id, link, _): (Id, Link, f64)| {
            let agent = attributes.add(id, kind);
            for (column, end) in
                program.networks[network].ends.into_iter().zip([link.from, link.to])
            {
                attributes.set_word(agent, column, Attributes::handle(end));
            }
            agent
        };
        let links: Vec<_> = self.state.networks[network].links().map(add).collect();
        let known: Vec<_> = program.variable_names(kind).collect();
        let records = edges.table.records(&known)?;
        let mut batch = Batch::new(program, kind, Some(&records));
        if batch.fills_nothing() {
            if edges.is_list && records.names().any(|cell| cell.contains("{'")) && !known.is_empty()
            {
                self.warn_of_file(source, "NetworkX's dictionaries give only weights; for other attributes, use `write_graphml`");
            }
            batch.agents = links;
            newborn.add(batch, None);
            return Ok(());
        }
        let mut waiting = links.into_iter().zip(&edges.rows).peekable();
        let mut count = 0;
        records.for_each(|record| {
            count += 1;
            let row = if edges.is_list { record.line() } else { count };
            while let Some((link, _)) = waiting.next_if(|&(_, &own)| own as usize == row) {
                batch.add(self, link, record, &mut newborn.labels)?;
            }
            Ok(())
        })?;
        if let Some((_, &row)) = waiting.next() {
            let cause = "this edge is not under the header that names the links' variables";
            return Err(Error::input(cause)
                .at(edges.table.place(row as usize))
                .at(edges.table.name()));
        }
        for doubt in
            batch.doubts(program, |line| edges.table.place(line)).iter().filter(|_| edges.is_list)
        {
            self.warn_of_file(source, doubt);
        }
        newborn.add(batch, Some(edges.table));
        Ok(())
    }
}
