//! Checks that the ending of an output's name tells the truth about its format.

use std::path::Path;

use bevy_abm::Error;

use crate::warnings::WarningPrinter;

/// Endings under which people and programs expect a format that is neither of ours.
const WELL_KNOWN: [&str; 13] = [
    "csv", "tsv", "parquet", "json", "toml", "yaml", "xml", "html", "xlsx", "pdf", "png", "gif",
    "zip",
];

/// In lower case.
pub(crate) fn of(path: &Path) -> Option<String> {
    path.extension().map(|ending| ending.to_string_lossy().to_lowercase())
}

/// Refuses any other ending. A name with none, such as `/dev/stdout`, claims nothing.
pub(crate) fn require(path: &Path, allowed: &[&str], remedy: &str) -> Result<(), Error> {
    match of(path).filter(|ending| !allowed.contains(&ending.as_str())) {
        Some(ending) => {
            Err(Error::input(format!("cannot write {} as .{ending}; {remedy}", path.display())))
        }
        None => Ok(()),
    }
}

/// For a file that has one format whatever its name.
pub(crate) fn warn_if_misleading(
    path: &Path,
    contents: &str,
    warnings: &mut WarningPrinter,
) -> Result<(), Error> {
    match of(path).filter(|ending| WELL_KNOWN.contains(&ending.as_str()) && !path.exists()) {
        Some(ending) => warnings.warn(
            &path.display().to_string(),
            format!("its name ends in .{ending}, but it will hold {contents}"),
        ),
        None => Ok(()),
    }
}
