//! The engine's one error type.

use std::{any::Any, fmt, io, path::Path};

use bevy_ecs::error::BevyError;

/// Something went wrong, in words that name the cause.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Inner>);

// Boxed, so that a `Result` in a hot loop is one word wide.
#[derive(Clone, PartialEq, Eq)]
struct Inner {
    kind: ErrorKind,
    message: String,
}

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A parameter, a file or a request cannot be used as given.
    Input,
    /// The model broke a rule of the engine, failed or panicked.
    Model,
    /// The system could not write a file or start a thread.
    System,
}

impl Error {
    /// An error of the given kind.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Inner { kind, message }))
    }

    /// Bad input: a parameter, a file or a request.
    #[cold]
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    /// A fault in the model.
    #[cold]
    pub fn model(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Model, message)
    }

    /// A file that could not be read.
    pub fn reading(path: &Path, cause: impl fmt::Display) -> Self {
        Self::input(format!("cannot read {}: {cause}", path.display()))
    }

    /// A file that could not be written. A path that cannot be right counts as bad input.
    pub fn writing(path: &Path, cause: io::Error) -> Self {
        use io::ErrorKind::{IsADirectory, NotADirectory, NotFound};
        let kind = match cause.kind() {
            NotFound | NotADirectory | IsADirectory => ErrorKind::Input,
            _ => ErrorKind::System,
        };
        Self::new(kind, format!("cannot write {}: {cause}", path.display()))
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Puts where it happened in front of the message.
    #[cold]
    pub fn at(self, place: impl fmt::Display) -> Self {
        Self::new(self.kind(), format!("{place}: {self}"))
    }

    pub(crate) fn from_panic(payload: Box<dyn Any + Send>) -> Self {
        let text = (payload.downcast_ref::<String>().map(String::as_str))
            .or_else(|| payload.downcast_ref::<&str>().copied());
        Self::model(format!("panicked: {}", text.unwrap_or("no message")))
    }

    #[cold]
    pub(crate) fn from_bevy(error: BevyError) -> Self {
        match error.downcast_ref::<Self>() {
            Some(ours) => ours.clone(),
            None => {
                // Under `RUST_BACKTRACE` Bevy appends numbered frames, which would end up in results.
                let is_frame = |line: &str| {
                    line.starts_with(' ')
                        && line
                            .split_once(": ")
                            .is_some_and(|(nth, _)| nth.trim().parse::<u32>().is_ok())
                };
                let text = error.to_string();
                Self::model(
                    text.lines()
                        .take_while(|line| !is_frame(line))
                        .collect::<Vec<_>>()
                        .join("\n")
                        .trim_end(),
                )
            }
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// Runs a model's code, turning a panic into an error.
pub(crate) fn catching<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))
        .unwrap_or_else(|payload| Err(Error::from_panic(payload)))
}
