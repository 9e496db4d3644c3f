//! The `abm` command.

fn main() -> std::process::ExitCode {
    bevy_abm_cli::main(bevy_abm_scenarios::all())
}
