//! Keeping the page's address and the run on show in step.

use std::{path::Path, time::Duration};

use bevy::platform::time::Instant;
use bevy_abm::{Error, Json, Value, files::AtomicFile, prelude::*};
use wasm_bindgen::JsValue;

use crate::{PaneContext, Workbench, link::Link};

/// Browsers refuse more frequent changes of the address.
const INTERVAL: Duration = Duration::from_millis(400);
/// Beside the bundled models, so that a changed one finds their data.
const LINKED: &str = "/bevy_abm-bundled/linked";

#[derive(Default)]
pub(crate) struct Address {
    /// As it was last read or written.
    fragment: Option<String>,
    /// The run that it stands for. While that stays, the address is left as its author wrote it.
    link: Option<Link>,
    last_look: Option<Instant>,
}

impl Address {
    pub(super) fn follow(&mut self, workbench: &mut Workbench) -> Option<()> {
        if self.last_look.is_some_and(|last| last.elapsed() < INTERVAL) {
            return None;
        }
        self.last_look = Some(Instant::now());
        let window = web_sys::window()?;
        let fragment = window.location().hash().ok()?;
        if self.fragment.replace(fragment.clone()).as_ref() != Some(&fragment) {
            workbench.act(|context| {
                let outcome = Link::parse(&fragment).and_then(|link| open(&link, context));
                context.tell_if_failed(
                    outcome.map_err(|error| error.at("This link cannot be opened")),
                );
            });
            self.link = workbench.act(|context| link_to(context));
        }
        let link = workbench.act(|context| link_to(context))?;
        if self.link.as_ref() != Some(&link) {
            let address = format!("#{}", link.to_fragment());
            window
                .history()
                .ok()?
                .replace_state_with_url(&JsValue::NULL, "", Some(&address))
                .ok()?;
            self.fragment = window.location().hash().ok();
            self.link = Some(link);
        }
        Some(())
    }

    /// A whole address for the model on show, with its parameters and seed.
    pub(crate) fn of(context: &PaneContext, is_compact: bool) -> String {
        let page =
            web_sys::window().and_then(|window| window.location().href().ok()).unwrap_or_default();
        let link = Link { is_compact, ..link_to(context) };
        format!("{}#{}", page.split('#').next().unwrap_or_default(), link.to_fragment())
    }

    pub(crate) fn open_in_full(context: &PaneContext) {
        web_sys::window()
            .map(|window| window.open_with_url_and_target(&Self::of(context, false), "_blank"));
    }
}

fn open(link: &Link, context: &mut PaneContext) -> Result<(), Error> {
    context.bundled_models();
    context.shared.is_compact = link.is_compact;
    context.shared.is_light |= link.is_light;
    for (name, text) in &link.files {
        AtomicFile::replace(Path::new(LINKED).join(name), text.as_bytes())?;
    }
    let model = match (link.files.first(), &link.model) {
        (Some((main, _)), _) => context.catalogue().find(Path::new(LINKED).join(main))?,
        (None, Some(name)) => context.find_model(name)?,
        (None, None) => context.world.resource::<Model>().clone(),
    };
    context.switch(&model, |world| {
        link.parameters
            .iter()
            .try_for_each(|(name, value)| world.set_param(name, Value::from(&**value)))?;
        world.set_up(link.seed)?;
        let mut playback = world.resource_mut::<Playback>();
        playback.playing = !link.is_paused;
        playback.speed =
            link.speed.map_or(playback.speed, |rate| Speed::TicksPerSecond(rate.max(1) as f64));
        link.tick.inspect(|&tick| playback.hurry_to(tick));
        Ok(())
    })
}

fn link_to(context: &PaneContext) -> Link {
    let model = context.world.resource::<Model>();
    let source: Json =
        model.source().and_then(|source| serde_json::from_str(source).ok()).unwrap_or_default();
    let texts = source["texts"].as_object().into_iter().flatten();
    let files: Vec<_> =
        texts.filter_map(|(name, text)| Some((name.clone(), text.as_str()?.to_owned()))).collect();
    let is_bundled = |(path, (_, text)): (&std::path::PathBuf, &(String, String))| {
        context.shared.examples.iter().any(|(name, own)| {
            Path::new(bevy_abm::files::BUNDLED).join(name) == *path && own == text
        })
    };
    let is_named = files.is_empty()
        || !model.files().is_empty() && model.files().iter().zip(&files).all(is_bundled);
    let name = files.first().map_or(model.name(), |(main, _)| main).to_owned();
    Link {
        model: is_named.then_some(name),
        files: if is_named { Vec::new() } else { files },
        seed: context.world.resource::<Playback>().seed,
        parameters: context
            .moved_parameters()
            .into_iter()
            .map(|(name, value)| (name, value.to_string()))
            .collect(),
        is_compact: context.shared.is_compact,
        is_light: context.shared.is_compact && context.shared.is_light,
        ..Link::default()
    }
}
