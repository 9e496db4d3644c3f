//! What the workbench remembers from one start to the next. `docs/formats.md` describes it.

use serde::{Deserialize, Serialize};

use crate::dock::Layout;

const FORMAT: u64 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Preferences {
    format: u64,
    pub(crate) is_light: bool,
    pub(crate) layout: Layout,
}

impl Preferences {
    pub(crate) fn new(is_light: bool, layout: Layout) -> Self {
        Self { format: FORMAT, is_light, layout }
    }

    /// `None` if they are damaged or from a later version. Only a layout is lost then.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        serde_json::from_str::<Self>(text).ok().filter(|own| own.format == FORMAT)
    }

    pub(crate) fn to_text(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}
