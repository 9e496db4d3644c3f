//! Systems that only read, and so can be run on a shared `World`.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::{prelude::*, system::ReadOnlySystemParam};
use bevy_math::DVec2;

use crate::{
    Error, Id, Measure,
    error::catching,
    stage::unavailable,
    system_memory::{Arguments, SystemMemory},
};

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
        self,
        world: &mut World,
        convert: impl Fn(F::Out) -> Result<T, Error> + Send + 'static,
    ) -> Reader<T> {
        let arguments = Arguments::<F::Param>::new(world);
        let memory = arguments.memory;
        let function = ReadFunction { function: self, arguments, convert };
        Reader { read: Mutex::new(Box::new(function)), memory }
    }
}

/// What a metric, a histogram or a stopping rule returns: its value, or a `Result` of that.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be returned here",
    note = "a metric returns a count, an `f64`, a `bool` or an `Option` of one; a histogram a `Vec<f64>`; a stopping rule a `bool`"
)]
pub trait IntoOutput<T> {
    /// The value, or the error that ends the run.
    ///
    /// # Errors
    /// If it is an `Err`.
    fn give(self) -> Result<T, Error>;
}

impl<V: Into<Measure>> IntoOutput<Measure> for V {
    fn give(self) -> Result<Measure, Error> {
        Ok(self.into())
    }
}

impl IntoOutput<bool> for bool {
    fn give(self) -> Result<bool, Error> {
        Ok(self)
    }
}

impl IntoOutput<Vec<f64>> for Vec<f64> {
    fn give(self) -> Result<Self, Error> {
        Ok(self)
    }
}

impl IntoOutput<Vec<DVec2>> for Vec<DVec2> {
    fn give(self) -> Result<Self, Error> {
        Ok(self)
    }
}

impl IntoOutput<Vec<(Id, f64)>> for Vec<(Id, f64)> {
    fn give(self) -> Result<Self, Error> {
        Ok(self)
    }
}

impl<T, V: IntoOutput<T>, E: Into<BevyError>> IntoOutput<T> for Result<V, E> {
    fn give(self) -> Result<T, Error> {
        self.map_err(|error| Error::from_bevy(error.into()))?.give()
    }
}

pub struct Reader<T> {
    read: Mutex<Box<dyn Read<T>>>,
    pub(crate) memory: SystemMemory,
}

impl<T> Reader<T> {
    pub(crate) fn read(&self, world: &World) -> Result<T, Error> {
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        catching(|| read.read(world))
    }

    /// Drops what its arguments remember of an earlier run.
    pub(crate) fn clear_memory(&mut self, world: &mut World) {
        self.read.get_mut().unwrap_or_else(PoisonError::into_inner).clear_memory(world);
    }
}

trait Read<T>: Send {
    fn read(&mut self, world: &World) -> Result<T, Error>;
    fn clear_memory(&mut self, world: &mut World);
}

struct ReadFunction<F: SystemParamFunction<M, Param: 'static>, M, C> {
    function: F,
    arguments: Arguments<F::Param>,
    convert: C,
}

impl<F, M, C, T> Read<T> for ReadFunction<F, M, C>
where
    F: SystemParamFunction<M, In = (), Param: ReadOnlySystemParam + 'static>,
    C: Fn(F::Out) -> Result<T, Error> + Send,
{
    fn read(&mut self, world: &World) -> Result<T, Error> {
        let params = self.arguments.state.get(world).map_err(unavailable)?;
        (self.convert)(self.function.run((), params))
    }

    fn clear_memory(&mut self, world: &mut World) {
        self.arguments.clear_memory(world);
    }
}
