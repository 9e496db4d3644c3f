//! XML as a stream of elements.

use std::borrow::Cow;

use bevy_abm::{Error, files::decode_text};
use quick_xml::{
    Reader, XmlVersion,
    escape::unescape,
    events::{BytesStart, Event},
};

/// What [`walk_xml`] meets.
#[non_exhaustive]
pub enum XmlEvent<'a> {
    /// The start of an element.
    Start(Element<'a>),
    /// Text, which may come in several pieces.
    Text(&'a str),
    /// The end of the element of this name.
    End(&'a str),
}

/// The start of an element of XML.
pub struct Element<'a>(&'a BytesStart<'a>);

fn broken(cause: impl std::fmt::Display) -> Error {
    Error::input(cause.to_string())
}

impl Element<'_> {
    /// Its name, with any prefix.
    pub fn name(&self) -> &str {
        self.0.name().into_inner()
    }

    /// The value of one of its attributes.
    ///
    /// # Errors
    /// If they are broken.
    pub fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>, Error> {
        let found = self.0.try_get_attribute(name).map_err(broken)?;
        found.map(|found| found.normalized_value(XmlVersion::default()).map_err(broken)).transpose()
    }

    /// The same for one that it must have.
    ///
    /// # Errors
    /// If it has none.
    pub fn required(&self, name: &str) -> Result<Cow<'_, str>, Error> {
        self.attribute(name)?
            .ok_or_else(|| broken(format_args!("`{}` has no `{name}`", self.name())))
    }
}

/// Goes through XML in any encoding, for a reader of a format that builds on it.
///
/// # Errors
/// Names the line at which the XML is broken, or `visit` has failed.
pub fn walk_xml(
    bytes: &[u8],
    mut visit: impl FnMut(XmlEvent) -> Result<(), Error>,
) -> Result<(), Error> {
    let text = decode_text(bytes)?;
    let mut reader = Reader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    let mut depth = 0_usize;
    loop {
        let visited = match reader.read_event() {
            Ok(Event::Start(start)) => {
                depth += 1;
                visit(XmlEvent::Start(Element(&start)))
            }
            Ok(Event::End(end)) => {
                depth = depth.saturating_sub(1);
                visit(XmlEvent::End(end.name().into_inner()))
            }
            Ok(Event::Text(text)) => visit(XmlEvent::Text(&text)),
            Ok(Event::CData(text)) => visit(XmlEvent::Text(&text)),
            // Only XML's own entities are known, so none can expand or name a file.
            Ok(Event::GeneralRef(name)) => unescape(&format!("&{};", &*name))
                .map_err(broken)
                .and_then(|text| visit(XmlEvent::Text(&text))),
            Ok(Event::Eof) if depth == 0 => return Ok(()),
            Ok(Event::Eof) => Err(broken("it is cut short")),
            Ok(_) => Ok(()),
            Err(cause) => Err(broken(cause)),
        };
        visited.map_err(|error| {
            let read = &text.as_bytes()[..text.len().min(reader.buffer_position() as usize)];
            error
                .at(format_args!("line {}", 1 + read.iter().filter(|&&byte| byte == b'\n').count()))
        })?;
    }
}

/// Text for an element or an attribute. XML has no way to write most control characters.
pub(crate) fn escaped(text: &str) -> String {
    let mut safe = String::new();
    for c in quick_xml::escape::escape(text).chars() {
        match c {
            '\t' | '\n' | '\r' => safe.push_str(&format!("&#{};", u32::from(c))),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => safe.push(char::REPLACEMENT_CHARACTER),
            _ => safe.push(c),
        }
    }
    safe
}
