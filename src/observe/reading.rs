//! Systems that only read, and so can be run on a shared `World`.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::{
    prelude::*,
    system::{ReadOnlySystemParam, SystemState},
};

use crate::{Error, Measure, error::catching, stage::unavailable};

/// A function of system parameters that only read, such as `Query<&T>` and `Res<T>`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a system that only reads",
    note = "metrics and stopping rules cannot take `ResMut` or `&mut`; a closure needs the types of its arguments"
)]
pub trait Reading<M> {
    /// What it returns.
    type Output: 'static;

    #[doc(hidden)]
    fn into_reader<T: 'static>(
        self,
        world: &mut World,
        convert: impl Fn(Self::Output) -> Result<T, Error> + Send + 'static,
    ) -> Reader<T>;
}

impl<F, M: 'static> Reading<M> for F
where
    F: SystemParamFunction<M, In = (), Out: 'static, Param: ReadOnlySystemParam + 'static>,
{
    type Output = F::Out;

    fn into_reader<T: 'static>(
        mut self,
        world: &mut World,
        convert: impl Fn(F::Out) -> Result<T, Error> + Send + 'static,
    ) -> Reader<T> {
        let mut state = SystemState::<F::Param>::new(world);
        Reader(Mutex::new(Box::new(move |world| {
            let params = state.get(world).map_err(unavailable)?;
            convert(self.run((), params))
        })))
    }
}

/// What a metric, a histogram or a stopping rule returns: its value, or a `Result` of that.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be returned here",
    note = "a metric returns a count, an `f64`, a `bool` or an `Option` of one; a histogram a `Vec<f64>`; a stopping rule a `bool`"
)]
pub trait Gives<T> {
    #[doc(hidden)]
    fn give(self) -> Result<T, Error>;
}

impl<V: Into<Measure>> Gives<Measure> for V {
    fn give(self) -> Result<Measure, Error> {
        Ok(self.into())
    }
}

impl Gives<bool> for bool {
    fn give(self) -> Result<bool, Error> {
        Ok(self)
    }
}

impl Gives<Vec<f64>> for Vec<f64> {
    fn give(self) -> Result<Self, Error> {
        Ok(self)
    }
}

impl<T, V: Gives<T>, E: Into<BevyError>> Gives<T> for Result<V, E> {
    fn give(self) -> Result<T, Error> {
        self.map_err(|error| Error::from_bevy(error.into()))?.give()
    }
}

pub struct Reader<T>(Mutex<Box<dyn FnMut(&World) -> Result<T, Error> + Send>>);

impl<T> Reader<T> {
    pub(crate) fn read(&self, world: &World) -> Result<T, Error> {
        let mut read = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        catching(|| read(world))
    }
}
