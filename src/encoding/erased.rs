//! Values whose type is known only by name: the events in a calendar and the spaces of a context.

use std::{any::Any, cell::RefCell, collections::BTreeMap};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, de::DeserializeOwned, ser};

use crate::Error;

/// For each name, a function from bytes to a box of whatever holds a value of that type.
#[derive(Clone, Default)]
pub(crate) struct Decoders(
    BTreeMap<String, (std::any::TypeId, fn(&[u8]) -> Result<Box<dyn Any>, Error>)>,
);

/// A pointer that can hold a `T` and forget its type.
pub(crate) trait Holds<T>: 'static {
    fn hold(value: T) -> Self;
}

impl Decoders {
    pub(crate) fn add<T: DeserializeOwned + 'static, H: Holds<T>>(
        &mut self,
        name: String,
    ) -> Result<(), Error> {
        let decode: fn(&[u8]) -> Result<Box<dyn Any>, Error> =
            |bytes| Ok(Box::new(H::hold(super::decode::<T>(bytes)?)));
        let own = std::any::TypeId::of::<T>();
        match self.0.entry(name.clone()).or_insert((own, decode)).0 == own {
            true => Ok(()),
            false => {
                Err(Error::model(format!("two types of state are both named `{name}`; rename one")))
            }
        }
    }

    /// Runs `work` with these decoders at hand. Serde passes no context, and postcard drops the
    /// text of errors, so both go through the thread.
    pub(crate) fn during<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        CURRENT.set((self.clone(), None));
        let outcome = work();
        let (_, complaint) = CURRENT.take();
        outcome.map_err(|error| complaint.unwrap_or(error))
    }
}

thread_local! {
    static CURRENT: RefCell<(Decoders, Option<Error>)> = RefCell::default();
}

/// Keeps the text of an error that is about to pass through serde.
pub(crate) fn complain(error: Error) -> Error {
    CURRENT.with_borrow_mut(|(_, complaint)| complaint.get_or_insert(error).clone())
}

fn decoder(name: &str) -> Result<fn(&[u8]) -> Result<Box<dyn Any>, Error>, Error> {
    let found =
        CURRENT.with_borrow(|(decoders, _)| decoders.0.get(name).map(|&(_, decode)| decode));
    let unknown = || {
        format!(
            "`{name}` is not registered: an event needs `on_event`, and a space `register_space`"
        )
    };
    found.ok_or_else(|| complain(Error::model(unknown())))
}

pub(crate) fn to_bytes(value: &impl Serialize) -> Result<Vec<u8>, Error> {
    postcard::to_stdvec(value).map_err(|error| Error::model(error.to_string()))
}

pub(crate) fn serialize<S: Serializer>(
    name: &str,
    bytes: Result<Vec<u8>, Error>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    (name, decoder(name).and(bytes).map_err(ser::Error::custom)?).serialize(serializer)
}

pub(crate) fn deserialize<'de, H: 'static, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<H, D::Error> {
    let (name, bytes): (String, Vec<u8>) = Deserialize::deserialize(deserializer)?;
    let decoded = decoder(&name).and_then(|decode| {
        decode(&bytes).map_err(|error| complain(error.at(format_args!("`{name}`"))))
    });
    let held = decoded.map_err(de::Error::custom)?.downcast();
    held.map(|held| *held).map_err(|_| de::Error::custom("a name is used for an event and a space"))
}
