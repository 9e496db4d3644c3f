//! Panels as tabs that can be dragged beside and onto each other.

mod layout;

use std::collections::BTreeMap;

use bevy_egui::egui::{self, Ui};
use egui_tiles::{
    Behavior, Container, LinearDir, SimplificationOptions, TabState, Tile, TileId, Tiles, Tree,
    UiResponse,
};

pub(crate) use self::layout::Layout;

pub(crate) const VIEW: &str = "View";
pub(crate) const PARAMETERS: &str = "Parameters";
pub(crate) const CHARTS: &str = "Charts";
pub(crate) const CONSOLE: &str = "Console";
pub(crate) const GALLERY: &str = "Models";
pub(crate) const TICK_ORDER: &str = "Tick order";
pub(crate) const BUILT_IN: [&str; 6] = [VIEW, PARAMETERS, CHARTS, CONSOLE, GALLERY, TICK_ORDER];

/// The most of the window's width that a tab takes when it first opens.
const WIDEST: f32 = 0.5;

/// Tabs are known by their titles. A closed one keeps its place.
pub(crate) struct Dock {
    tree: Tree<String>,
    /// The share of its row that each tab likes, as a designer needs more room than the sliders behind it.
    widths: BTreeMap<String, f32>,
    /// The front tab of each group in the last frame.
    fronts: BTreeMap<u64, String>,
}

impl Default for Dock {
    fn default() -> Self {
        Self::of(&Layout::default())
    }
}

impl Dock {
    pub(crate) fn of(layout: &Layout) -> Self {
        Self { tree: layout.to_tree(), widths: layout.widths.clone(), fronts: BTreeMap::new() }
    }

    pub(crate) fn layout(&self) -> Layout {
        Layout::of(&self.tree, self.widths.clone())
    }

    fn tile(&self, title: &str) -> Option<TileId> {
        self.tree.tiles.find_pane(&title.to_owned())
    }

    /// Gives a pane that is new to this layout a closed tab behind the parameters.
    pub(crate) fn admit(&mut self, title: &str, width: f32) {
        let beside = self.tile(PARAMETERS).and_then(|tile| self.tree.tiles.parent_of(tile));
        if let Some(group) = beside.filter(|_| self.tile(title).is_none()) {
            let tile = self.tree.tiles.insert_pane(title.to_owned());
            self.tree.set_visible(tile, false);
            self.widths.insert(title.to_owned(), width.min(WIDEST));
            if let Some(Tile::Container(group)) = self.tree.tiles.get_mut(group) {
                group.add_child(tile);
            }
        }
    }

    pub(crate) fn is_open(&self, title: &str) -> bool {
        self.tile(title).is_some_and(|tile| self.tree.is_visible(tile))
    }

    pub(crate) fn is_in_front(&self, title: &str) -> bool {
        self.is_open(title)
            && self.tile(title).is_some_and(|tile| self.tree.active_tiles().contains(&tile))
    }

    /// Opens a tab and brings it to the front, or closes it.
    pub(crate) fn set_open(&mut self, title: &str, is_open: bool) {
        let Some(tile) = self.tile(title) else { return };
        self.tree.set_visible(tile, is_open);
        if is_open {
            self.tree.make_active(|own, _| own == tile);
        }
    }

    /// Closes the tabs that another program has left in the layout.
    pub(crate) fn keep_only(&mut self, is_known: impl Fn(&str) -> bool) {
        let tiles = self.tree.tiles.iter();
        let strangers =
            tiles.filter(|(_, tile)| matches!(tile, Tile::Pane(title) if !is_known(title)));
        for tile in strangers.map(|(&tile, _)| tile).collect::<Vec<_>>() {
            self.tree.set_visible(tile, false);
        }
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, show_tab: &mut dyn FnMut(&mut Ui, &str)) {
        self.fit_widths(ui.ctx());
        self.tree.ui(&mut Tabs { show_tab }, ui);
    }

    /// Notes the width of each front tab, and gives one that has just come to the front the width that it had.
    fn fit_widths(&mut self, egui: &egui::Context) {
        let view_group = self.tile(VIEW).and_then(|view| self.tree.tiles.parent_of(view));
        let front = |(&group, tile): (&TileId, &Tile<String>)| match tile {
            Tile::Container(Container::Tabs(tabs)) if Some(group) != view_group => {
                let front = tabs.active.filter(|&front| self.tree.is_visible(front))?;
                Some((
                    group,
                    self.tree.tiles.get_pane(&front)?.clone(),
                    self.tree.tiles.parent_of(group)?,
                ))
            }
            _ => None,
        };
        let fronts: Vec<_> = self.tree.tiles.iter().filter_map(front).collect();
        let around_view: Vec<_> =
            std::iter::successors(view_group, |&tile| self.tree.tiles.parent_of(tile)).collect();
        for (group, title, parent) in fronts {
            let Some(Tile::Container(Container::Linear(row))) = self.tree.tiles.get_mut(parent)
            else {
                continue;
            };
            let view = row.children.iter().copied().find(|child| around_view.contains(child));
            let Some(view) = view.filter(|_| row.dir == LinearDir::Horizontal) else { continue };
            let total: f32 = row.children.iter().map(|&child| row.shares[child]).sum();
            let is_new =
                self.fronts.insert(group.0, title.clone()).is_some_and(|earlier| earlier != title);
            if let Some(width) = self.widths.get(&title).filter(|_| is_new) {
                let both = row.shares[group] + row.shares[view];
                let own = (width * total).min(0.8 * both);
                row.shares.set_share(group, own);
                row.shares.set_share(view, both - own);
                egui.request_repaint();
            } else {
                self.widths.insert(title, row.shares[group] / total);
            }
        }
    }
}

struct Tabs<'a> {
    show_tab: &'a mut dyn FnMut(&mut Ui, &str),
}

impl Behavior<String> for Tabs<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, title: &mut String) -> UiResponse {
        let room = ui.max_rect();
        ui.painter().rect_filled(room, 0.0, ui.visuals().panel_fill);
        // By title, so that a tab keeps its scrolling and its focus when it is moved.
        let builder = egui::UiBuilder::new()
            .max_rect(room.shrink2(egui::vec2(6.0, 4.0)))
            .id(egui::Id::new(("tab", &title)));
        let mut inner = ui.new_child(builder);
        inner.shrink_clip_rect(room);
        (self.show_tab)(&mut inner, title);
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, title: &String) -> egui::WidgetText {
        title.into()
    }

    fn is_tab_closable(&self, tiles: &Tiles<String>, tile: TileId) -> bool {
        tiles.get_pane(&tile).is_some_and(|title| title != VIEW)
    }

    fn on_tab_close(&mut self, tiles: &mut Tiles<String>, tile: TileId) -> bool {
        tiles.set_visible(tile, false);
        false
    }

    fn tab_bar_height(&self, _: &egui::Style) -> f32 {
        21.0
    }

    fn tab_bar_color(&self, visuals: &egui::Visuals) -> egui::Color32 {
        if visuals.dark_mode {
            visuals.extreme_bg_color
        } else {
            visuals.widgets.inactive.weak_bg_fill
        }
    }

    fn tab_text_color(
        &self,
        visuals: &egui::Visuals,
        _: &Tiles<String>,
        _: TileId,
        state: &TabState,
    ) -> egui::Color32 {
        if state.active { visuals.strong_text_color() } else { visuals.text_color() }
    }

    fn gap_width(&self, _: &egui::Style) -> f32 {
        3.0
    }

    fn min_size(&self) -> f32 {
        80.0
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SimplificationOptions {
            all_panes_must_have_tabs: true,
            flatten_tabs_in_tabs: true,
            ..Default::default()
        }
    }
}
