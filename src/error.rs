//! The engine's one error type.

use std::{any::Any, fmt, io, panic::AssertUnwindSafe, path::Path, sync::Arc};

use bevy_ecs::error::BevyError;

/// Something went wrong, in words that name the cause.
///
/// The message is complete by itself. Code that wants the underlying error, such as an
/// [`io::Error`], finds it in [`source`](std::error::Error::source). Two errors are equal if their
/// kinds and messages are.
///
/// ```
/// use std::{error::Error as _, num::ParseIntError};
///
/// let cause = "ten".parse::<u32>().unwrap_err();
/// let error = bevy_abm::Error::input("`ten` is not a count").with_source(cause).at("line 3");
/// assert_eq!(error.to_string(), "line 3: `ten` is not a count");
/// assert!(error.source().is_some_and(|source| source.is::<ParseIntError>()));
/// ```
#[derive(Clone, PartialEq, Eq)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(opaque, Clone, Debug, PartialEq, no_auto_register)
)]
pub struct Error(Box<Inner>);

// Boxed, so that a `Result` in a hot loop is one word wide.
#[derive(Clone, PartialEq, Eq)]
struct Inner {
    kind: ErrorKind,
    message: String,
    source: Source,
}

/// It is only ever read, so a panic cannot leave it half changed.
struct Source(AssertUnwindSafe<Option<Arc<dyn std::error::Error + Send + Sync>>>);

impl Clone for Source {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(self.0.clone()))
    }
}

impl PartialEq for Source {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Source {}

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
        Self(Box::new(Inner { kind, message, source: Source(AssertUnwindSafe(None)) }))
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
        Self::new(kind, format!("cannot write {}: {cause}", path.display())).with_source(cause)
    }

    /// Keeps the error that caused this one, for [`source`](std::error::Error::source). The message
    /// stays as it is.
    #[must_use]
    pub fn with_source(
        mut self,
        source: impl Into<Box<dyn std::error::Error + Send + Sync>>,
    ) -> Self {
        self.0.source = Source(AssertUnwindSafe(Some(source.into().into())));
        self
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Puts where it happened in front of the message.
    #[cold]
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.message = format!("{place}: {self}");
        self
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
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
                let lines: Vec<_> = text.lines().take_while(|line| !is_frame(line)).collect();
                let ours = Self::model(lines.join("\n").trim_end());
                // Bevy lends its inner error only to those who name the type, and never gives it up.
                match error.downcast_ref::<io::Error>() {
                    Some(cause) => {
                        ours.with_source(io::Error::new(cause.kind(), cause.to_string()))
                    }
                    None => ours,
                }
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

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.source.0.as_deref()?)
    }
}

/// Runs a model's code, turning a panic into an error.
pub(crate) fn catching<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    std::panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|payload| Err(Error::from_panic(payload)))
}
