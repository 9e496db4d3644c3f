//! State as bytes, in the postcard format, and as JSON for people.

pub(crate) mod erased;

use std::io;

use postcard::ser_flavors::Flavor;
use serde::{Serialize, de::DeserializeOwned};
use xxhash_rust::xxh3::Xxh3Default;

use crate::{Error, ErrorKind, Json};

const BUFFER: usize = 1 << 16;

/// Streams values to a sink and hashes them, so that a large field is never held twice.
pub(crate) struct Encoder<'a> {
    sink: &'a mut dyn io::Write,
    buffer: Vec<u8>,
    hasher: Xxh3Default,
    bytes: u64,
    failure: Option<io::Error>,
}

impl<'a> Encoder<'a> {
    pub(crate) fn new(sink: &'a mut dyn io::Write) -> Self {
        Self { sink, buffer: Vec::new(), hasher: Xxh3Default::new(), bytes: 0, failure: None }
    }

    pub(crate) fn put<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        postcard::serialize_with_flavor(value, self)
            .map_err(|error| Error::model(error.to_string()))
    }

    /// The number of bytes and their hash.
    pub(crate) fn finish(mut self) -> Result<(u64, u64), Error> {
        self.drain();
        match self.failure {
            Some(failure) => Err(Error::new(ErrorKind::System, failure.to_string())),
            None => Ok((self.bytes, self.hasher.digest())),
        }
    }

    #[inline(never)]
    fn drain(&mut self) {
        self.hasher.update(&self.buffer);
        self.bytes += self.buffer.len() as u64;
        if self.failure.is_none() {
            self.failure = self.sink.write_all(&self.buffer).err();
        }
        self.buffer.clear();
    }
}

impl Flavor for &mut Encoder<'_> {
    type Output = ();

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.buffer.extend_from_slice(bytes);
        if self.buffer.len() >= BUFFER {
            self.drain();
        }
        Ok(())
    }

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.try_extend(&[byte])
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    let cause = match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => return Ok(value),
        Ok(_) => "bytes are left over".to_owned(),
        Err(postcard::Error::WontImplement) => {
            "serde's `untagged`, `tag` and `flatten` cannot be stored".to_owned()
        }
        Err(error) => error.to_string(),
    };
    Err(Error::input(format!(
        "it does not fit its type, which may have changed since the save ({cause})"
    )))
}

/// What JSON cannot hold, such as a map with tuples for keys, is shown as the reason.
pub(crate) fn to_json(value: &impl Serialize) -> Json {
    serde_json::to_value(value).unwrap_or_else(|cause| format!("not shown: {cause}").into())
}

pub(crate) fn from_json<T: DeserializeOwned>(value: Json) -> Result<T, Error> {
    serde_json::from_value(value).map_err(|cause| Error::input(cause.to_string()))
}
