//! The `abm` command.

use bevy_abm::Catalogue;
use bevy_abm_model_files::ModelFiles;

fn main() -> std::process::ExitCode {
    let catalogue = Catalogue::new(bevy_abm_scenarios::all()).with_loader(ModelFiles::default());
    bevy_abm_cli::main(catalogue.with_bundled_files(bevy_abm_assets::FILES))
}
