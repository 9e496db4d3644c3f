//! A link to a run: what follows the `#` of the page's address. `docs/browser.md` describes it.

use std::io::{Read, Write};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use bevy_abm::{Error, unknown_name};
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};

const FORMAT: &str = "1";
const MOST_BYTES: u64 = 4 << 20;
const KEYS: [&str; 10] =
    ["v", "model", "files", "seed", "set.NAME", "tick", "speed", "paused", "compact", "light"];

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Link {
    /// A name, or the name of a bundled file.
    pub(crate) model: Option<String>,
    /// The names and texts of a model of the user's own, the main one first.
    pub(crate) files: Vec<(String, String)>,
    pub(crate) seed: u64,
    pub(crate) parameters: Vec<(String, String)>,
    /// Where it pauses.
    pub(crate) tick: Option<u64>,
    pub(crate) speed: Option<u64>,
    pub(crate) is_paused: bool,
    pub(crate) is_compact: bool,
    pub(crate) is_light: bool,
}

impl Link {
    pub(crate) fn parse(fragment: &str) -> Result<Self, Error> {
        let mut link = Self::default();
        for (key, value) in form_urlencoded::parse(fragment.trim_start_matches('#').as_bytes()) {
            let whole = || {
                value.parse().map_err(|_| {
                    Error::input(format!("`{key}` is a whole number from 0, not `{value}`"))
                })
            };
            let is_on = !["0", "false"].contains(&&*value);
            match &*key {
                "v" if value == FORMAT => {}
                "v" => {
                    return Err(Error::input(format!(
                        "it has format {value}, and this version reads format {FORMAT}"
                    )));
                }
                "model" => link.model = Some(value.to_string()),
                "files" => link.files = unpack(&value)?,
                "seed" => link.seed = whole()?,
                "tick" => link.tick = Some(whole()?),
                "speed" => link.speed = Some(whole()?),
                "paused" => link.is_paused = is_on,
                "compact" => link.is_compact = is_on,
                "light" => link.is_light = is_on,
                _ => {
                    let name =
                        key.strip_prefix("set.").ok_or_else(|| unknown_name("key", &key, KEYS))?;
                    link.parameters.push((name.to_owned(), value.to_string()));
                }
            }
        }
        Ok(link)
    }

    /// The files come last, so that the rest can be read.
    pub(crate) fn to_fragment(&self) -> String {
        let mut pairs = form_urlencoded::Serializer::new(String::new());
        pairs.append_pair("v", FORMAT).extend_pairs(self.model.iter().map(|name| ("model", name)));
        let numbers = [("seed", Some(self.seed)), ("tick", self.tick), ("speed", self.speed)];
        pairs.extend_pairs(
            numbers.into_iter().filter_map(|(key, number)| Some((key, number?.to_string()))),
        );
        pairs.extend_pairs(
            self.parameters.iter().map(|(name, value)| (format!("set.{name}"), value)),
        );
        let switches =
            [("paused", self.is_paused), ("compact", self.is_compact), ("light", self.is_light)];
        pairs.extend_pairs(
            switches.into_iter().filter(|(_, is_on)| *is_on).map(|(key, _)| (key, "1")),
        );
        pairs.extend_pairs((!self.files.is_empty()).then(|| ("files", pack(&self.files)))).finish()
    }
}

fn pack(files: &[(String, String)]) -> String {
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::best());
    let packed = packer
        .write_all(serde_json::json!(files).to_string().as_bytes())
        .and_then(|()| packer.finish());
    URL_SAFE_NO_PAD.encode(packed.unwrap_or_default())
}

fn unpack(text: &str) -> Result<Vec<(String, String)>, Error> {
    let damaged = || {
        Error::input(
            "its model is cut short or damaged; some mail and chat programs shorten long links",
        )
    };
    let packed = URL_SAFE_NO_PAD.decode(text).map_err(|_| damaged())?;
    let mut json = Vec::new();
    ZlibDecoder::new(&packed[..])
        .take(MOST_BYTES + 1)
        .read_to_end(&mut json)
        .map_err(|_| damaged())?;
    if json.len() as u64 > MOST_BYTES {
        return Err(Error::input(format!(
            "its model is over the limit of {} MiB",
            MOST_BYTES >> 20
        )));
    }
    serde_json::from_slice(&json).map_err(|_| damaged())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Link {
        Link {
            files: vec![("pond.toml".into(), "# Frösche & more\nkinds.frogs.count = 3\n".into())],
            seed: u64::MAX,
            parameters: vec![("w".into(), "[1, 2] & #3=".into())],
            tick: Some(20),
            is_compact: true,
            ..Link::default()
        }
    }

    #[test]
    fn a_link_comes_back_whole_and_so_does_a_stored_one() {
        assert_eq!(Link::parse(&sample().to_fragment()), Ok(sample()));
        let stored = include_str!("../../../cli/tests/samples/link-1.txt");
        assert_eq!(Link::parse(stored.trim()), Ok(sample()));
    }

    #[test]
    fn a_link_that_is_cut_anywhere_in_its_files_is_refused() {
        let whole = sample().to_fragment();
        for end in whole.find("files=").unwrap() + 6..whole.len() {
            let refusal = Link::parse(&whole[..end]).expect_err(&whole[..end]);
            assert!(refusal.to_string().contains("cut short"));
        }
    }

    #[test]
    fn mistakes_are_named() {
        let huge = format!("files={}", pack(&[("a".into(), " ".repeat(5 << 20))]));
        for (link, cause) in [
            ("sead=1", "`seed`"),
            ("seed=-1", "whole number"),
            ("v=2", "format 2"),
            (&huge, "4 MiB"),
        ] {
            assert!(Link::parse(link).unwrap_err().to_string().contains(cause), "{cause}");
        }
    }
}
