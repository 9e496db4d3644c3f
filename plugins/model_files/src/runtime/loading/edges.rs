//! The edges of a file in one form, whatever its format.

use bevy_abm::{Error, files::Table, prelude::*, topology::Edge};
use bevy_abm_data::Graph;

use super::{Rows, interner::Interner};
use crate::runtime::keys::Key;

/// So many ends are numbered at a time.
const BATCH: usize = 128;

pub(super) struct Edges {
    pub(super) nodes: Vec<Key>,
    /// From GraphML.
    pub(super) node_rows: Option<Rows>,
    /// From streets.
    pub(super) junctions: Option<Vec<DVec2>>,
    pub(super) edges: Vec<Edge>,
    /// The attributes of the edges.
    pub(super) table: Table,
    /// For each edge, its line in an edge list, or else its row from 1. They never fall.
    pub(super) rows: Vec<u32>,
    pub(super) is_list: bool,
    pub(super) is_directed: bool,
}

impl Edges {
    pub(super) fn of_list(table: Table) -> Result<Self, Error> {
        let mut nodes = Interner::default();
        let mut edges = Vec::new();
        let mut rows = Vec::new();
        let mut waiting = Vec::new();
        let mut number = |waiting: Vec<Key>, edges: &mut [Edge]| {
            let numbers = nodes.numbers(waiting);
            for (edge, &[from, to]) in
                edges.iter_mut().rev().zip(numbers.as_chunks().0.iter().rev())
            {
                edge.from = from;
                edge.to = to;
            }
        };
        table.for_each_edge(|ends, weight, line| {
            waiting.extend(ends.map(Key::parse));
            edges.push(Edge::new(0, 0).weighing(weight));
            rows.push(line as u32);
            if waiting.len() == BATCH {
                number(std::mem::replace(&mut waiting, Vec::with_capacity(BATCH)), &mut edges);
            }
            Ok(())
        })?;
        number(waiting, &mut edges);
        Ok(Self {
            nodes: nodes.keys,
            node_rows: None,
            junctions: None,
            edges,
            table,
            rows,
            is_list: true,
            is_directed: false,
        })
    }

    /// If the model wants a directed network of an undirected graph, each edge leads both ways.
    pub(super) fn of_graph(graph: Graph, wants_directed: Option<bool>) -> Self {
        let nodes: Vec<_> = graph.nodes.iter().map(|node| Key::parse(node)).collect();
        let is_doubled = wants_directed == Some(true) && !graph.is_directed;
        let ways = |(row, edge): (u32, Edge)| {
            let back = is_doubled.then(|| Edge::new(edge.to, edge.from).weighing(edge.weight));
            [edge].into_iter().chain(back).map(move |edge| (row, edge))
        };
        let (rows, edges) = (1..).zip(graph.edges).flat_map(ways).unzip();
        let node_rows = Some(Rows {
            table: graph.node_attributes,
            keys: Some(nodes.clone()),
            shapes: None,
            is_sparse: true,
        });
        Self {
            nodes,
            node_rows,
            junctions: None,
            edges,
            table: graph.edge_attributes,
            rows,
            is_list: false,
            is_directed: graph.is_directed,
        }
    }

    pub(super) fn of_streets(
        table: Table,
        junctions: Vec<DVec2>,
        keys: Vec<i64>,
        edges: Vec<Edge>,
        features: Vec<usize>,
        is_directed: bool,
    ) -> Self {
        let nodes = keys.into_iter().map(Key::Whole).collect();
        let rows = features.into_iter().map(|feature| feature as u32 + 1).collect();
        Self {
            nodes,
            node_rows: None,
            junctions: Some(junctions),
            edges,
            table,
            rows,
            is_list: false,
            is_directed,
        }
    }

    /// What in an edge list that makes its own nodes may be no node at all.
    pub(super) fn doubt_about_nodes(&self) -> Option<String> {
        let rest = self.edges.get(1..).filter(|rest| self.is_list && !rest.is_empty())?;
        if self.nodes.starts_with(&[Key::Whole(0), Key::Whole(1)])
            && rest.iter().all(|edge| edge.from.min(edge.to) > 1)
        {
            return Some(
                "its first row, `0 1`, is read as an edge; remove it if it is a header".to_owned(),
            );
        }
        let mark = self.nodes.iter().find(|key| key.means_missing())?;
        Some(format!("`{mark}` is read as the name of a node; remove edges whose end is missing"))
    }

    /// Names the nodes of GraphML by one of their attributes, if they all have it.
    pub(super) fn name_nodes_by(&mut self, attribute: &str) -> Result<(), Error> {
        let Some(rows) = &self.node_rows else { return Ok(()) };
        let records = rows.table.records(&[attribute])?;
        let Some(column) = records.column(attribute) else { return Ok(()) };
        let mut nodes = self.nodes.iter_mut();
        records.for_each(|record| {
            nodes.next().into_iter().for_each(|node| *node = Key::parse(record.text(column)));
            Ok(())
        })
    }

    /// Leaves out edges that end where they start or repeat another, and says so. `members` has the
    /// agent that each end means. An undirected edge may be given both ways. Of a multigraph's
    /// parallel edges the lightest stays, so that routes keep their lengths.
    pub(super) fn remove_repeats(&mut self, members: &[Id], is_directed: bool) -> Vec<String> {
        // Compact, as the edges read it at random.
        let numbers: Vec<_> = members.iter().map(|id| id.number() as u32).collect();
        let ends = |edge: &Edge| [edge.from, edge.to].map(|end| numbers[end]);
        let pair = |(nth, edge): (u32, &Edge)| {
            let [from, to] = ends(edge);
            let [from, to] = if is_directed { [from, to] } else { [from.min(to), from.max(to)] };
            u128::from(from) << 64 | u128::from(to) << 32 | u128::from(nth)
        };
        let mut pairs: Vec<_> = (0..).zip(&self.edges).map(pair).collect();
        pairs.sort_unstable();
        let mut is_kept = vec![false; self.edges.len()];
        let mut loops = Vec::new();
        let mut repeats = Vec::new();
        for same in pairs.chunk_by(|a, b| a >> 32 == b >> 32) {
            let places = same.iter().map(|&pair| pair as u32 as usize);
            let weight = |nth: usize| if self.is_list { 0.0 } else { self.edges[nth].weight };
            if (same[0] >> 64) as u32 == (same[0] >> 32) as u32 {
                loops.extend(places);
            } else if let Some(first) =
                places.clone().min_by(|&a, &b| weight(a).total_cmp(&weight(b)))
            {
                is_kept[first] = true;
                let kept = &self.edges[first];
                let is_the_way_back = |&nth: &usize| {
                    same.len() == 2
                        && ends(&self.edges[nth]) != ends(kept)
                        && self.edges[nth].weight == kept.weight
                };
                repeats.extend(places.filter(|nth| *nth != first && !is_the_way_back(nth)));
            }
        }
        let doubt = |(edges, what): (Vec<usize>, &str)| {
            let first = self.table.place(self.rows[*edges.iter().min()?] as usize);
            Some(format!(
                "{} of its edges {what}, and are left out; the first is {first}",
                edges.len()
            ))
        };
        let repeat =
            if self.is_list { "repeat an earlier one" } else { "repeat one of no greater weight" };
        let doubts = [(loops, "end where they start"), (repeats, repeat)]
            .into_iter()
            .filter_map(doubt)
            .collect();
        let mut keeps = is_kept.iter();
        self.edges.retain(|_| keeps.next() == Some(&true));
        let mut keeps = is_kept.iter();
        self.rows.retain(|_| keeps.next() == Some(&true));
        doubts
    }
}
