//! Groups and networks that are asked about, and that nothing ever fills.

use std::collections::HashSet;

use crate::{
    check::symbols::{Meaning, Symbols},
    ir::{Builtin, Command, Node, Part, Program, Site, Source, Variable},
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Set {
    /// By its column.
    Group(usize),
    Network(usize),
}

pub(super) fn find(program: &Program, names: &Symbols) -> Vec<(Site, String)> {
    let read = (0..program.networks.len()).filter(|&nth| program.networks[nth].source.is_some());
    let mut filled: HashSet<_> = read.map(Set::Network).collect();
    let mut asked = Vec::new();
    for part in program.bodies.iter().flat_map(|body| body.code.parts()) {
        match part {
            Part::Expr(expr) => match *expr.node {
                Node::Apply(Builtin::Command(Command::Enrol { column, joins: true }), _) => {
                    filled.extend(program.groups_changed(column, true).into_iter().map(Set::Group));
                }
                Node::Apply(
                    Builtin::Command(Command::Link(network) | Command::Generate { network, .. }),
                    _,
                ) => {
                    filled.insert(Set::Network(network));
                }
                Node::Read(Variable::Column(_, column))
                | Node::IsMember { group: Some(column), .. } => {
                    asked.push((Set::Group(column), expr.site));
                }
                _ => {}
            },
            Part::Selection(selection) if let Source::Graph(_, network, _) = *selection.source => {
                asked.push((Set::Network(network), selection.site));
            }
            _ => {}
        }
    }
    let entries = names.model.iter().chain(names.members.iter().flatten());
    let doubts = entries.filter_map(|(name, entry)| {
        let (set, remedy) = match entry.meaning {
            Meaning::Group(column, _) => {
                (Set::Group(column), format!("no rule has `join({name})`"))
            }
            Meaning::Network(nth, _) => {
                (Set::Network(nth), format!("no rule has `link({name}, …)`"))
            }
            _ => return None,
        };
        let &(_, site) = asked.iter().find(|(own, _)| *own == set && !filled.contains(&set))?;
        Some((site, format!("`{name}` is always empty, as {remedy}; fill it in `setup`")))
    });
    doubts.collect()
}
