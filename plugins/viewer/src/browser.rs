//! The workbench in a page: its address, dropped files, and work that outlives a reload.

mod address;
mod unsaved;

use bevy::prelude::*;
use wasm_bindgen::prelude::*;
use web_sys::DragEvent;

pub(crate) use self::address::Address;
use self::unsaved::UnsavedWork;
use crate::{Workbench, platform::Arrivals};

#[derive(Resource)]
struct Page {
    address: Address,
    dropped: Arrivals,
    unsaved: UnsavedWork,
    has_started: bool,
}

pub(crate) fn plugin(app: &mut App) {
    let dropped = Arrivals::default();
    listen_for_drops(dropped.clone());
    let page = Page {
        address: Address::default(),
        dropped,
        unsaved: UnsavedWork::default(),
        has_started: false,
    };
    app.insert_resource(page).add_systems(First, follow_page.before(crate::window::play));
}

fn listen_for_drops(dropped: Arrivals) -> Option<()> {
    let listener = Closure::<dyn Fn(DragEvent)>::new(move |event: DragEvent| {
        // Otherwise the browser leaves the page, to show the file.
        event.prevent_default();
        let files = event.data_transfer().and_then(|transfer| transfer.files());
        files.filter(|_| event.type_() == "drop").iter().for_each(|files| dropped.receive(files));
    });
    let listener = listener.into_js_value();
    let window = web_sys::window()?;
    ["dragover", "drop"].into_iter().try_for_each(|name| {
        window.add_event_listener_with_callback(name, listener.unchecked_ref()).ok()
    })
}

fn follow_page(page: ResMut<Page>, mut workbench: ResMut<Workbench>) {
    let page = page.into_inner();
    if !std::mem::replace(&mut page.has_started, true) {
        page.unsaved.restore_files();
        page.address.follow(&mut workbench);
        page.unsaved.restore_panes(&mut workbench);
        // The page takes its progress bar away.
        let event = web_sys::Event::new("workbenchready").ok();
        web_sys::window().zip(event).map(|(window, event)| window.dispatch_event(&event));
    }
    for arrival in page.dropped.take() {
        match arrival {
            Ok(file) => {
                page.unsaved.keep_file(&file);
                workbench.shared().dropped.push(file);
            }
            Err(error) => workbench.shared().notice = Some(Err(error)),
        }
    }
    page.address.follow(&mut workbench);
    page.unsaved.keep_panes(&mut workbench);
}
