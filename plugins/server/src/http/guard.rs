//! Lets in only requests that have the token and come from no other site.

use std::{
    fs,
    io::Write,
    net::{IpAddr, SocketAddr},
    path::Path,
};

use axum::{
    extract::{Request, State},
    http::{HeaderValue, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use bevy_abm::{Error, ErrorKind};
use subtle::ConstantTimeEq;

use super::{Context, Failure, Reply, pages};

const TOKEN_FILE: &str = "abm-token";
const SHORTEST_TOKEN: usize = 16;
const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; img-src 'self' blob: data:; \
         connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub(crate) struct Guard {
    token: String,
    /// A browser sends a host's cookies to all its ports, so each server's has another name.
    cookie: String,
    is_on_loopback: bool,
    host_names: Vec<String>,
}

impl Guard {
    pub(crate) fn new(
        folder: &Path,
        address: SocketAddr,
        host_names: Vec<String>,
    ) -> Result<Self, Error> {
        let token = token(&folder.join(TOKEN_FILE))?;
        let cookie = format!("abm-{}-{}", address.port(), &token[..4]);
        Ok(Self { token, cookie, is_on_loopback: address.ip().is_loopback(), host_names })
    }

    pub(crate) fn token(&self) -> &str {
        &self.token
    }

    fn admit(&self, request: &Request) -> Reply<()> {
        let get =
            |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or("?"));
        let refuse = |why: &str| Err(Failure::new(StatusCode::FORBIDDEN, why));
        let host = get("host").unwrap_or_default();
        if !self.answers_to(host) {
            return refuse(
                "the server does not answer to this host name; a proxy's needs --host-name",
            );
        }
        let is_own = |origin: &str| {
            origin.split_once("://").is_some_and(|(_, own)| own.eq_ignore_ascii_case(host))
        };
        let is_foreign = match get("sec-fetch-site") {
            Some("same-origin") => false,
            // The page holds no data, so a link to it may come from anywhere.
            Some(_) if is_visit(request) && get("sec-fetch-dest") == Some("document") => false,
            None | Some("none") => get("origin").is_some_and(|origin| !is_own(origin)),
            Some(_) => true,
        };
        if is_foreign {
            return refuse("requests from other sites are refused");
        }
        let bearer = get("authorization")
            .and_then(|value| value.strip_prefix("Bearer ").or(value.strip_prefix("token ")));
        let in_query = request
            .uri()
            .query()
            .unwrap_or_default()
            .split('&')
            .filter_map(|pair| pair.strip_prefix("token="));
        // Other programs on this host may have set cookies that are not ASCII.
        let cookies =
            request.headers().get("cookie").map(|all| String::from_utf8_lossy(all.as_bytes()));
        let cookies = cookies.as_deref().unwrap_or_default().split(';');
        let in_cookie =
            cookies.filter_map(|pair| pair.trim().strip_prefix(&self.cookie)?.strip_prefix('='));
        let mut given = bearer.into_iter().chain(in_query).chain(in_cookie);
        match given.any(|given| given.as_bytes().ct_eq(self.token.as_bytes()).into()) {
            true => Ok(()),
            false => Err(Failure::new(
                StatusCode::UNAUTHORIZED,
                "the token is missing or wrong; use the whole URL that `serve` has printed",
            )),
        }
    }

    /// Another site can point a name of its own at loopback (DNS rebinding).
    fn answers_to(&self, host: &str) -> bool {
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(host, |(name, _)| name);
        let name = name.trim_matches(['[', ']']).to_lowercase();
        !self.is_on_loopback
            || name == "localhost"
            || name.parse::<IpAddr>().is_ok()
            || self.host_names.contains(&name)
    }
}

fn is_visit(request: &Request) -> bool {
    request.method() == Method::GET && request.uri().path() == "/"
}

pub(super) async fn protect(State(shared): Context, request: Request, next: Next) -> Response {
    let guard = &shared.guard;
    let is_visit = is_visit(&request);
    let is_secure =
        request.headers().get("x-forwarded-proto").is_some_and(|scheme| scheme == "https");
    let mut response = match guard.admit(&request) {
        Ok(()) if is_visit => {
            let secure = if is_secure { "; Secure" } else { "" };
            let cookie =
                format!("{}={}; HttpOnly; SameSite=Strict{secure}", guard.cookie, guard.token);
            ([(header::SET_COOKIE, cookie)], next.run(request).await).into_response()
        }
        Ok(()) => next.run(request).await,
        Err(failure) => match failure.into_response() {
            refusal if is_visit && refusal.status() == StatusCode::UNAUTHORIZED => {
                pages::no_token()
            }
            refusal => refusal,
        },
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// It is kept, so that a URL still works after a restart. Only its owner can read the file.
fn token(path: &Path) -> Result<String, Error> {
    if path.exists() {
        let token = fs::read_to_string(path)
            .map_err(|cause| Error::reading(path, cause))?
            .trim()
            .to_owned();
        let is_fit =
            token.len() >= SHORTEST_TOKEN && token.bytes().all(|byte| byte.is_ascii_alphanumeric());
        let unfit = || {
            Error::reading(
                path,
                format_args!(
                    "a token has at least {SHORTEST_TOKEN} letters and digits; delete the file for a new one"
                ),
            )
        };
        return is_fit.then_some(token).ok_or_else(unfit);
    }
    let mut bytes = [0; 24];
    getrandom::fill(&mut bytes)
        .map_err(|cause| Error::new(ErrorKind::System, format!("cannot make a token: {cause}")))?;
    let token: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    let written = tempfile::NamedTempFile::new_in(path.with_file_name("")).and_then(|mut file| {
        file.write_all(token.as_bytes())?;
        file.as_file().sync_all()?;
        Ok(file.persist(path)?)
    });
    written.map(|_| token).map_err(|cause| Error::writing(path, cause))
}
