//! The files of the web page, which are compiled in.

use axum::{
    extract::Path,
    http::{StatusCode, header},
    response::{Html, IntoResponse, Response},
};

macro_rules! parts {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../page/", $name)))),*] };
}

const PARTS: [(&str, &str); 12] = parts![
    "api.js",
    "app.js",
    "design.js",
    "dom.js",
    "experiment.js",
    "form.js",
    "list.js",
    "plots.js",
    "runs.js",
    "send.js",
    "style.css",
    "surface.js"
];

pub(super) async fn index() -> Html<&'static str> {
    Html(include_str!("../../page/index.html"))
}

pub(super) async fn part(Path(name): Path<String>) -> Response {
    let kind = if name.ends_with(".css") {
        "text/css; charset=utf-8"
    } else {
        "text/javascript; charset=utf-8"
    };
    match PARTS.iter().find(|(own, _)| *own == name) {
        Some((_, text)) => ([(header::CONTENT_TYPE, kind)], *text).into_response(),
        None => StatusCode::NOT_FOUND.into_response(),
    }
}

pub(super) fn no_token() -> Response {
    (StatusCode::UNAUTHORIZED, Html(include_str!("../../page/no-token.html"))).into_response()
}
