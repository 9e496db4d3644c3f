//! The `abm` command.

use bevy_abm::Catalogue;
use bevy_abm_model_files::ModelFiles;

fn main() -> std::process::ExitCode {
    bevy_abm_cli::main(Catalogue::new(bevy_abm_scenarios::all()).with_loader(ModelFiles::default()))
}
