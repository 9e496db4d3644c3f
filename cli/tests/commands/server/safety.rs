//! What a server refuses.

use std::{fs, io::Write, os::unix::fs::PermissionsExt};

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::json;

use super::Served;
use crate::Sandbox;

#[test]
fn every_request_needs_the_token_and_comes_from_no_other_site() {
    let sandbox = Sandbox::new();
    let server = Served::start(&sandbox, &["--host-name", "lab.example"]);
    assert!(server.url.starts_with("http://127.0.0.1:"));
    assert_eq!(sandbox.path("served/abm-token").metadata().unwrap().permissions().mode() & 0o77, 0);
    let bearer = format!("Bearer {}", server.token());
    let key = ("authorization", &*bearer);
    for path in ["/", "/page/app.js", "/api/server", "/api/experiments"] {
        let status = |headers: &[(&str, &str)]| server.request("GET", path, headers, "").0;
        assert_eq!(
            [status(&[]), status(&[("authorization", &bearer[..30])]), status(&[key])],
            [401, 401, 200]
        );
        assert_eq!(server.request("GET", &format!("{path}?token="), &[], "").0, 401);
        assert_eq!(
            server.request("GET", &format!("{path}?token={}", server.token()), &[], "").0,
            200
        );
        for foreign in [
            ("origin", "http://other.example"),
            ("origin", "null"),
            ("sec-fetch-site", "same-site"),
            ("host", "other.example"),
        ] {
            assert_eq!(status(&[key, foreign]), 403, "{path}, {foreign:?}");
        }
        assert_eq!(status(&[key, ("origin", server.base())]), 200);
        assert_eq!(status(&[key, ("host", "lab.example"), ("origin", "https://lab.example")]), 200);
    }
    let cookie =
        format!("other=José; abm-{}-{}={}", server.port(), &server.token()[..4], server.token());
    let mut stream =
        std::net::TcpStream::connect(server.base().trim_start_matches("http://")).unwrap();
    write!(stream, "GET /api/experiments HTTP/1.0\r\nHost: localhost\r\nCookie: {cookie}\r\n\r\n")
        .unwrap();
    assert!(std::io::read_to_string(stream).unwrap().contains(" 200 OK"));
    let link = [key, ("sec-fetch-site", "cross-site"), ("sec-fetch-dest", "document")];
    assert_eq!(
        ["/", "/api/experiments"].map(|path| server.request("GET", path, &link, "").0),
        [200, 403]
    );
    sandbox.write("e.toml", "model = 'schelling'");
    sandbox.fails(
        &format!("submit e.toml --to {}x", server.url),
        2,
        &["token is missing or wrong"],
    );
    sandbox.fails(&format!("submit e.toml --to {}", server.base()), 2, &["no token"]);
}

#[test]
fn an_upload_reads_only_its_own_files_and_writes_none() {
    let sandbox = Sandbox::new();
    sandbox.write("private.csv", "salary\n4711\n");
    sandbox.write("private.toml", "summary = '4711'");
    let server = Served::start(&sandbox, &[]);
    let folders = [
        sandbox.path("").to_string_lossy().into_owned(),
        "../../../".to_owned(),
        "../../../../".to_owned(),
    ];
    let send = |model: &str, experiment: serde_json::Value| {
        server.post(
            "experiments",
            json!({ "files": { "m.toml": STANDARD.encode(model) }, "experiment": experiment }),
        )
    };
    let plain = json!({ "model": "m.toml", "ticks": 1 });
    for folder in folders {
        let table = format!("{folder}private.csv");
        let document = format!("{folder}private.toml");
        let with_file = "parameters.data.type = 'file'\nkinds.people.file = 'data'";
        let replies = [
            send(&format!("import = ['{document}']"), plain.clone()),
            send(&format!("observers = ['{document}']"), plain.clone()),
            send(&format!("kinds.people.file = '{table}'"), plain.clone()),
            send(&format!("fields.land.file = '{table}'"), plain.clone()),
            send(&format!("kinds.people.look.image = '{table}'"), plain.clone()),
            send(with_file, json!({ "model": "m.toml", "ticks": 1, "set": { "data": table } })),
            send("", json!({ "model": document })),
            send("ticks = 1", json!({ "model": "m.toml", "runs": table })),
            send("ticks = 1", json!({ "model": "m.toml", "checkpoint": table })),
            server.post("check", json!({ "file": document })),
        ];
        for (status, reply) in replies {
            assert!(
                status == 400 && reply.to_string().contains("not among the files that were sent"),
                "{reply}"
            );
        }
    }
    let outside = sandbox.path("written.txt").to_string_lossy().into_owned();
    let files = json!({ outside: "", "../../../written.txt": "" });
    assert_eq!(
        server
            .post(
                "experiments",
                json!({ "files": files, "experiment": { "model": "schelling", "ticks": 1 } })
            )
            .0,
        201
    );
    server.end_of(1);
    assert!(!sandbox.path("written.txt").exists() && !sandbox.path("served/written.txt").exists());
    fs::copy(sandbox.path("served/abm-jobs/1/results.db"), sandbox.path("outside.db")).unwrap();
    for path in [
        "experiments/..%2Foutside.db",
        "experiments/1/files/..%2F..%2Fabm-token",
        "experiments/1/files/job.json",
    ] {
        assert_eq!(server.api("GET", path, "").0, 404, "{path}");
    }
}

#[test]
fn bad_and_large_submissions_are_refused_with_their_cause() {
    let sandbox = Sandbox::new();
    let server = Served::start(&sandbox, &["--max-upload", "1"]);
    let many: serde_json::Map<_, _> = (0..1001).map(|nth| (nth.to_string(), json!(""))).collect();
    let cases = [
        (json!({}), 400, "needs `file` or `experiment`"),
        (json!({ "fiel": "e.toml" }), 400, "unknown field `fiel`"),
        (json!({ "file": "e.toml", "files": { "e.toml": "%" } }), 400, "base64"),
        (json!({ "file": "schelling" }), 400, "that is a model"),
        (json!({ "experiment": { "model": "scheling" } }), 400, "`schelling`"),
        (json!({ "file": "0", "files": many }), 400, "limit is 1000"),
        (json!({ "file": "a", "files": { "a": "AAAA".repeat(400_000) } }), 413, "limit of 1 MiB"),
    ];
    for (body, status, cause) in cases {
        let reply = server.post("experiments", body);
        assert!(
            reply.0 == status && reply.1["error"].as_str().unwrap().contains(cause),
            "{reply:?}"
        );
    }
    sandbox.write("people.csv", &format!("age\n{}", "33\n".repeat(400_000)));
    sandbox.write("m.toml", "kinds.people.file = 'people.csv'");
    sandbox.write("e.toml", "model = 'm.toml'\nticks = 1");
    sandbox.fails(&format!("submit e.toml --to {}", server.url), 2, &["limit of 1 MiB"]);
    assert_eq!(server.get("experiments"), json!([]));
    assert_eq!(fs::read_dir(sandbox.path("served/abm-jobs/scratch")).unwrap().count(), 0);
}
