//! Standard output and standard error, which may be closed at any time.

use std::{
    fmt::Display,
    io::{self, Write},
};

use bevy_abm::{Error, ErrorKind};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Prints a result. Nobody reading it is no failure.
pub(crate) fn print(text: impl Display) -> Result<(), Error> {
    match writeln!(io::stdout(), "{text}") {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::System, format!("cannot write to standard output: {cause}"))
                .with_source(cause))
        }
        _ => Ok(()),
    }
}

/// Tells the user something that is not the result.
pub(crate) fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// A bar on standard error, if that is a terminal. It clears itself when dropped.
pub(crate) fn progress(unit: &'static str, done: u64, total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => {
            (ProgressBar::new(total), "{wide_bar} {human_pos}/{human_len} {msg}, {eta} left")
        }
        None => (ProgressBar::no_length(), "{spinner} {human_pos} {msg} in {elapsed}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style)
        .with_message(unit)
        .with_position(done)
        .with_finish(ProgressFinish::AndClear)
}

/// Four decimals, with an exponent for a number that they would not show well.
pub(crate) fn figure(number: f64) -> String {
    match number == 0.0 || (1e-2..1e12).contains(&number.abs()) {
        true => format!("{number:.4}"),
        false => format!("{number:.4e}"),
    }
}

/// Indented rows in two columns.
pub(crate) fn columns(rows: impl IntoIterator<Item = (impl Display, impl Display)>) -> String {
    let rows: Vec<_> = rows.into_iter().map(|(left, right)| (left.to_string(), right)).collect();
    let width = rows.iter().map(|(left, _)| left.chars().count()).max().unwrap_or(0);
    let lines =
        rows.iter().map(|(left, right)| format!("  {left:width$}  {right}").trim_end().to_owned());
    lines.collect::<Vec<_>>().join("\n")
}

/// Standard output that remembers whether its reader has gone.
#[derive(Default)]
pub(crate) struct Pipe {
    pub(crate) is_closed: bool,
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout()
            .write(bytes)
            .inspect_err(|cause| self.is_closed |= cause.kind() == io::ErrorKind::BrokenPipe)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout()
            .flush()
            .inspect_err(|cause| self.is_closed |= cause.kind() == io::ErrorKind::BrokenPipe)
    }
}

/// Whether writing there would lose anything.
pub(crate) fn would_replace(path: &std::path::Path) -> bool {
    path.metadata().is_ok_and(|about| about.is_file() && about.len() > 0)
}
