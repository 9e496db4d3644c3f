//! Compiling for the browser, with Cargo and wasm-bindgen.

use std::{
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use serde_json::Value;

use crate::Outcome;

const TARGET: &str = "wasm32-unknown-unknown";
/// Small code, as the download matters more than the last of the speed.
const PROFILE: [&str; 5] = [
    r#"profile.web.inherits="release""#,
    r#"profile.web.opt-level="s""#,
    r#"profile.web.package."*".opt-level="s""#,
    r#"profile.web.lto="fat""#,
    "profile.web.codegen-units=1",
];
/// Rules may call each other as deeply as on a desktop's main thread.
const STACK: &str = "-Clink-arg=-zstack-size=8388608";

/// A program for the browser.
pub(crate) struct Built {
    wasm: PathBuf,
    /// Of the library `wasm-bindgen`, which its command must match.
    bindgen_version: String,
}

fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
}

/// Its standard output. What it says on the way goes to the user.
fn run(command: &mut Command) -> Outcome<String> {
    let name = command.get_program().display().to_string();
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .map_err(|cause| format!("cannot run {name}: {cause}"))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(format!("{name} has failed")),
    }
}

pub(crate) fn ensure_target() -> Outcome<()> {
    let rustc = std::env::var_os("RUSTC").unwrap_or("rustc".into());
    let libraries =
        run(Command::new(rustc).args(["--print", "target-libdir", "--target", TARGET]))?;
    // With this, Cargo builds the standard library itself.
    if Path::new(libraries.trim()).is_dir()
        || std::env::var_os("CARGO_UNSTABLE_BUILD_STD").is_some()
    {
        return Ok(());
    }
    let added = run(Command::new("rustup").args(["target", "add", TARGET]));
    added.map(drop).map_err(|cause| {
        format!("Rust lacks the target {TARGET}, and {cause}; docs/browser.md has another way")
    })
}

pub(crate) fn build(chosen: &[String]) -> Outcome<Built> {
    let mut command = cargo();
    command.args([
        "rustc",
        "--target",
        TARGET,
        "--profile",
        "web",
        "--message-format",
        "json-render-diagnostics",
    ]);
    command.args(PROFILE.into_iter().flat_map(|setting| ["--config", setting]));
    let names_target =
        chosen.iter().any(|word| word.starts_with("--bin") || word.starts_with("--example"));
    if !names_target {
        command.args(only_program(chosen)?);
    }
    let messages = run(command.args(chosen).args(["--", STACK]))?;
    let messages: Vec<Value> =
        messages.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
    let wasm = messages
        .iter()
        .filter_map(|message| message["executable"].as_str())
        .rfind(|file| file.ends_with(".wasm"));
    let version = messages
        .iter()
        .find_map(|message| message["package_id"].as_str()?.split_once("#wasm-bindgen@"));
    Ok(Built {
        wasm: wasm.ok_or("Cargo has built no program; name one with `-- --bin NAME`")?.into(),
        bindgen_version: version
            .ok_or("this program has no workbench; its `main` must call `bevy_abm_cli::main`")?
            .1
            .to_owned(),
    })
}

/// The arguments that name the one program of the chosen package, or of the default ones.
fn only_program(chosen: &[String]) -> Outcome<Vec<String>> {
    let value_of = |flags: &[&str]| {
        chosen.array_windows().find(|[flag, _]| flags.contains(&&**flag)).map(|[_, value]| value)
    };
    let manifest =
        value_of(&["--manifest-path"]).into_iter().flat_map(|path| ["--manifest-path", path]);
    let metadata =
        run(cargo().args(["metadata", "--no-deps", "--format-version", "1"]).args(manifest))?;
    let metadata: Value = serde_json::from_str(&metadata)
        .map_err(|cause| format!("cannot read Cargo's answer: {cause}"))?;
    let items = |list: &Value| list.as_array().cloned().unwrap_or_default();
    let wanted = value_of(&["-p", "--package"]);
    let mut programs = Vec::new();
    for package in items(&metadata["packages"]) {
        let is_default = items(&metadata["workspace_default_members"]).contains(&package["id"]);
        if wanted.map_or(is_default, |name| package["name"] == **name) {
            let own =
                items(&package["targets"]).into_iter().filter(|target| target["kind"][0] == "bin");
            programs.extend(own.map(|target| {
                [&package["name"], &target["name"]]
                    .map(|name| name.as_str().unwrap_or_default().to_owned())
            }));
        }
    }
    let [[package, program]] = &programs[..] else {
        return Err(format!(
            "there are {} programs here; name one with `-- --bin NAME` or `-- --example NAME`",
            programs.len()
        ));
    };
    let package = wanted.is_none().then_some(["--package", package]).into_iter().flatten();
    Ok(package.chain(["--bin", program]).map(str::to_owned).collect())
}

/// Writes `workbench.js` and `workbench_bg.wasm` into a folder.
pub(crate) fn bind(built: &Built, folder: &Path) -> Outcome<()> {
    let mut command = Command::new(bindgen(built)?);
    command.args([
        "--target",
        "web",
        "--no-typescript",
        "--remove-name-section",
        "--out-name",
        "workbench",
        "--out-dir",
    ]);
    run(command.arg(folder).arg(&built.wasm)).map(drop)
}

/// The user's own if it has the right version, and otherwise one that is installed among Cargo's products.
fn bindgen(built: &Built) -> Outcome<PathBuf> {
    let version = &built.bindgen_version;
    let products = built
        .wasm
        .ancestors()
        .find(|folder| folder.ends_with(TARGET))
        .ok_or("Cargo's folders are not as expected")?;
    let root = products.with_file_name("wasm-bindgen");
    let installed = root.join("bin").join("wasm-bindgen");
    let fits = |program: &&Path| {
        run(Command::new(program).arg("--version"))
            .is_ok_and(|own| own.split_whitespace().nth(1) == Some(version))
    };
    if let Some(program) = [Path::new("wasm-bindgen"), &installed].into_iter().find(fits) {
        return Ok(program.to_owned());
    }
    let mut install = cargo();
    // It runs for seconds, and optimising it would take minutes.
    install.args([
        "install",
        "wasm-bindgen-cli",
        "--debug",
        "--bin",
        "wasm-bindgen",
        "--version",
        version,
    ]);
    install
        .args(["--config", "profile.dev.debug=false", "--root"])
        .arg(&root)
        .arg("--target-dir")
        .arg(root.join("build"));
    run(install.env_remove("CARGO_UNSTABLE_BUILD_STD")).map(|_| installed)
}
