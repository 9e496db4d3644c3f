//! The arrangement of the tabs as plain data, so that what is stored does not depend on a library's types.

use std::collections::BTreeMap;

use egui_tiles::{Container, Linear, LinearDir, Tabs, Tile, TileId, Tiles, Tree};
use serde::{Deserialize, Serialize};

use super::{BUILT_IN, CHARTS, CONSOLE, GALLERY, PARAMETERS, TICK_ORDER, VIEW};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layout {
    root: Node,
    pub(super) widths: BTreeMap<String, f32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Node {
    /// Each part has its share.
    Row(Vec<(f32, Node)>),
    Column(Vec<(f32, Node)>),
    Tabs {
        open: Vec<String>,
        closed: Vec<String>,
        front: usize,
    },
}

impl Default for Layout {
    fn default() -> Self {
        let tabs = |open: &[&str], closed: &[&str]| {
            let [open, closed] =
                [open, closed].map(|titles| titles.iter().map(|&title| title.to_owned()).collect());
            Node::Tabs { open, closed, front: 0 }
        };
        let middle =
            Node::Column(vec![(0.74, tabs(&[VIEW], &[GALLERY])), (0.26, tabs(&[], &[CONSOLE]))]);
        let row = vec![
            (0.215, tabs(&[PARAMETERS], &[])),
            (0.565, middle),
            (0.22, tabs(&[CHARTS, TICK_ORDER], &[])),
        ];
        Self { root: Node::Row(row), widths: BTreeMap::new() }
    }
}

impl Layout {
    pub(super) fn of(tree: &Tree<String>, widths: BTreeMap<String, f32>) -> Self {
        tree.root()
            .map_or_else(Self::default, |root| Self { root: Node::of(&tree.tiles, root), widths })
    }

    /// The default, if this one lacks a panel or has one twice.
    pub(super) fn to_tree(&self) -> Tree<String> {
        let mut tiles = Tiles::default();
        let root = self.root.add_to(&mut tiles);
        let count = |title| {
            tiles.tiles().filter(|tile| matches!(tile, Tile::Pane(own) if own == title)).count()
        };
        match BUILT_IN.into_iter().all(|title| count(title) == 1) {
            true => Tree::new("dock", root, tiles),
            false => Self::default().to_tree(),
        }
    }
}

impl Node {
    fn of(tiles: &Tiles<String>, tile: TileId) -> Self {
        if let Some(Container::Linear(line)) = tiles.get_container(tile) {
            let parts =
                line.children.iter().map(|&child| (line.shares[child], Self::of(tiles, child)));
            let node = if line.dir == LinearDir::Horizontal { Self::Row } else { Self::Column };
            return node(parts.collect());
        }
        let (open, closed): (Vec<_>, Vec<_>) =
            panes(tiles, tile).into_iter().partition(|&own| tiles.is_visible(own));
        let front = match tiles.get_container(tile) {
            Some(Container::Tabs(tabs)) => open.iter().position(|&own| tabs.is_active(own)),
            _ => None,
        };
        let titles =
            |all: Vec<TileId>| all.iter().filter_map(|own| tiles.get_pane(own).cloned()).collect();
        Self::Tabs { open: titles(open), closed: titles(closed), front: front.unwrap_or(0) }
    }

    fn add_to(&self, tiles: &mut Tiles<String>) -> TileId {
        let (direction, parts) = match self {
            Self::Row(parts) => (LinearDir::Horizontal, parts),
            Self::Column(parts) => (LinearDir::Vertical, parts),
            Self::Tabs { open, closed, front } => {
                let all: Vec<_> = open
                    .iter()
                    .chain(closed)
                    .map(|title| tiles.insert_pane(title.clone()))
                    .collect();
                all[open.len()..].iter().for_each(|&tile| tiles.set_visible(tile, false));
                let active = all.get(*front).copied();
                let mut tabs = Tabs::new(all);
                tabs.active = active;
                return tiles.insert_container(tabs);
            }
        };
        let mut line = Linear::new(direction, Vec::new());
        for (share, part) in parts {
            let child = part.add_to(tiles);
            line.add_child(child);
            line.shares.set_share(child, share.clamp(0.02, 50.0));
        }
        tiles.insert_container(line)
    }
}

fn panes(tiles: &Tiles<String>, tile: TileId) -> Vec<TileId> {
    match tiles.get_container(tile) {
        Some(container) => container.children().flat_map(|&child| panes(tiles, child)).collect(),
        None => vec![tile],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{dock::Dock, preferences::Preferences};

    const STORED: &str = include_str!("../../../../cli/tests/samples/workbench-1.json");

    #[test]
    fn a_stored_layout_comes_back_as_it_was() {
        let stored = Preferences::parse(STORED).unwrap();
        let dock = Dock::of(&stored.layout);
        assert!(stored.is_light && dock.is_in_front("Designer") && dock.is_in_front(CONSOLE));
        assert!(dock.is_open(PARAMETERS) && !dock.is_in_front(PARAMETERS) && !dock.is_open(CHARTS));
        assert_eq!(Preferences::new(true, dock.layout()).to_text(), STORED.trim());
    }

    #[test]
    fn a_layout_that_has_lost_a_panel_or_is_from_a_later_version_is_not_used() {
        let damaged = Preferences::parse(&STORED.replace("\"View\"", "\"Charts\"")).unwrap();
        assert_eq!(Dock::of(&damaged.layout).layout().root, Layout::default().root);
        assert_eq!(Preferences::parse(&STORED.replace("\"format\":1", "\"format\":2")), None);
    }
}
