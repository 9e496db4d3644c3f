//! How a rule or system ends, as an [`Error`].

use bevy_ecs::{
    error::BevyError,
    system::{RunSystemError, SystemParamValidationError},
};

use crate::{Error, Id, names};

/// What a rule returns: nothing, or a `Result` whose error stops the run.
pub trait Outcome: 'static {
    /// The error, if there was one.
    ///
    /// # Errors
    /// If the rule failed.
    fn into_result(self) -> Result<(), Error>;
}

impl Outcome for () {
    #[inline]
    fn into_result(self) -> Result<(), Error> {
        Ok(())
    }
}

impl Outcome for Result<(), Error> {
    #[inline]
    fn into_result(self) -> Self {
        self
    }
}

impl Outcome for Result<(), BevyError> {
    #[inline]
    fn into_result(self) -> Result<(), Error> {
        self.map_err(Error::from_bevy)
    }
}

#[cold]
pub(super) fn at_agent(id: Id, error: Error) -> Error {
    error.at(format_args!("agent {id}"))
}

/// What a system returned; the default if Bevy skipped it.
pub(crate) fn of_system<T: Default>(outcome: Result<T, RunSystemError>) -> Result<T, Error> {
    match outcome {
        Ok(value) => Ok(value),
        Err(RunSystemError::Skipped(_)) => Ok(T::default()),
        Err(RunSystemError::Failed(error)) => {
            Err(match error.downcast_ref::<SystemParamValidationError>() {
                Some(failure) => unavailable(failure.clone()),
                None => Error::from_bevy(error),
            })
        }
    }
}

/// A parameter such as `Single` asks for its rule to be skipped; any other failure is an error.
#[cold]
pub(crate) fn unless_skipped(failure: SystemParamValidationError) -> Result<(), Error> {
    if failure.skipped { Ok(()) } else { Err(unavailable(failure)) }
}

#[cold]
pub(crate) fn unavailable(failure: SystemParamValidationError) -> Error {
    let param = names::without_paths(&failure.param.to_string());
    let reason = failure.message;
    Error::model(format!(
        "`{param}` is not available: {reason}; set-up must insert it, or for parameters the model call `add_params`"
    ))
}

#[cold]
pub(super) fn unchecked() -> Error {
    Error::model("it has not passed the check of the model, and so cannot run")
}
