//! `abm-site` builds a program that opens the workbench for a browser, and puts it in a folder with its page.

mod cargo;
mod page;

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;

type Outcome<T> = Result<T, String>;

/// Builds the workbench as a static site. Run it in the folder of the package whose `main` calls
/// `bevy_abm_cli::main`.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// The folder to write
    #[arg(long, value_name = "DIR", default_value = "site")]
    out: PathBuf,
    /// The title of the page
    #[arg(long, default_value = "bevy_abm")]
    title: String,
    /// For Cargo, such as `--example schelling` or `--package my_model`
    #[arg(last = true)]
    cargo: Vec<String>,
}

fn main() -> ExitCode {
    match build(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn build(arguments: &Arguments) -> Outcome<()> {
    page::prepare(&arguments.out)?;
    cargo::ensure_target()?;
    let built = cargo::build(&arguments.cargo)?;
    let bound =
        tempfile::tempdir().map_err(|cause| format!("cannot make a temporary folder: {cause}"))?;
    cargo::bind(&built, bound.path())?;
    let bytes = page::write(&arguments.out, bound.path(), &arguments.title)?;
    let out = arguments.out.display();
    println!("{out} has the site, which is a download of {:.1} MB.", bytes as f64 / 1e6);
    println!(
        "Put it on any web host, or try it with: python3 -m http.server --bind 127.0.0.1 --directory {out}"
    );
    Ok(())
}
