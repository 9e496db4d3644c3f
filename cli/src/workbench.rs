//! The workbench with all its panes.

use bevy_abm::{Catalogue, Error, prelude::*};
use bevy_abm_designer::DesignerPane;
use bevy_abm_viewer::Workbench;

pub(crate) fn show(simulation: Simulation, catalogue: &Catalogue) -> Result<(), Error> {
    let workbench =
        Workbench::new(simulation, catalogue.clone()).with_examples(bevy_abm_assets::FILES);
    let designer = catalogue.opens_files().then(DesignerPane::default);
    let workbench = designer.into_iter().fold(workbench, Workbench::with_pane);
    #[cfg(not(target_family = "wasm"))]
    let workbench = {
        use bevy_abm_viewer::{LabPane, ResultsPane};
        workbench.with_pane(LabPane::default()).with_pane(ResultsPane::default())
    };
    workbench.open()
}

/// It starts on the first model, until the page's address names another.
#[cfg(target_family = "wasm")]
pub(crate) fn fill_page(catalogue: &Catalogue) -> Result<(), Error> {
    let first =
        catalogue.models().first().ok_or_else(|| Error::model("this program has no models"))?;
    show(Simulation::new(first)?, catalogue)
}
