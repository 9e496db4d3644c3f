"""Fails if a program that was written against a release might no longer compile.

With no arguments, compares the workspace's public API with each listing in `releases`, and compiles
that release's examples and tests, from Git's history, against the present crates. With `--record`,
writes the listing of the commit that is checked out, which is done once for each release.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from listing import RUSTDOC_FLAGS, Json, Listing

RELEASES = Path(__file__).parent / "releases"
# Every feature that has an API. With the flags of the lint, no dependency is built again.
FEATURES = ["--features", "bevy_abm/reflect,bevy_abm_cli/mpi"]
# Between them they use the derive macro, the prelude beside Bevy's, and most of the API.
PROGRAMS = [
    "examples/*.rs",
    "plugins/scenarios/src/lib.rs",
    "tests/engine/main.rs",
    "plugins/lab/tests/lab/main.rs",
    "plugins/diffusion/tests/*.rs",
    "plugins/evolution/tests/*.rs",
    "plugins/picture/tests/*.rs",
    "plugins/steering/tests/*.rs",
    "plugins/viewer/tests/*.rs",
    "plugins/designer/tests/*.rs",
]


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def built_libraries() -> dict[str, Json]:
    """Cargo's record of each library that the workspace's crates and tests can import."""
    messages = output_of(
        "cargo", "check", "--workspace", "--all-targets", "--message-format=json", *FEATURES
    )
    flags = ["--format-version=1", "--filter-platform=host-tuple", *FEATURES]
    metadata = json.loads(output_of("cargo", "metadata", *flags))
    members = set(metadata["workspace_members"])
    nodes = [node for node in metadata["resolve"]["nodes"] if node["id"] in members]
    direct = members | {package for node in nodes for package in node["dependencies"]}
    libraries = {}
    for message in map(json.loads, messages.splitlines()):
        if message["reason"] != "compiler-artifact" or message["package_id"] not in direct:
            continue
        kind = message["target"]["kind"]
        # A library with an `.rlib` was built for a macro, and not for these crates.
        is_checked = bool({"lib", "rlib"} & set(kind)) and len(message["filenames"]) == 1
        is_macro = kind == ["proc-macro"] and not message["filenames"][0].endswith(".rmeta")
        if (is_checked or is_macro) and not message["profile"]["test"]:
            libraries[message["target"]["name"]] = {
                **message,
                "is_ours": message["package_id"] in members,
            }
    return libraries


def compile_against(libraries: dict[str, Json], tool: str, source: Path, *flags: str) -> bool:
    """Runs rustc or rustdoc on one crate, which takes seconds as nothing else is built."""
    files = {name: library["filenames"][0] for name, library in libraries.items()}
    externs = [f"--extern={name}={file}" for name, file in files.items()]
    folder = Path(files["bevy_abm"]).parent
    command = [tool, str(source), "--edition=2024", "--cap-lints=allow", f"-Ldependency={folder}"]
    variables = {"CARGO_MANIFEST_DIR": str(Path("examples").absolute()), "CARGO_PKG_VERSION": "0"}
    # Rustdoc's JSON is unstable.
    variables |= {"RUSTC_BOOTSTRAP": "1"} if tool == "rustdoc" else {}
    run = subprocess.run([*command, *externs, *flags], check=False, env=os.environ | variables)
    return run.returncode == 0


def present_api(libraries: dict[str, Json], scratch: Path) -> tuple[set[str], dict[str, str]]:
    """The lines of all crates, and the present name of each item that has an earlier one."""
    workspace: dict[str, Listing] = {}
    for name, library in libraries.items():
        if not library["is_ours"] or library["target"]["kind"] != ["lib"]:
            continue
        features = [f'--cfg=feature="{feature}"' for feature in library["features"]]
        flags = [f"--crate-name={name}", *RUSTDOC_FLAGS, *features]
        source = Path(library["target"]["src_path"])
        if not compile_against(libraries, "rustdoc", source, *flags, f"--out-dir={scratch}"):
            raise SystemExit(f"rustdoc failed on {name}")
        Listing(json.loads((scratch / f"{name}.json").read_text()), workspace)
    lines = {line for listing in workspace.values() for line in listing.lines()}
    return lines, {old: new for one in workspace.values() for old, new in one.aliases.items()}


def missing_lines(released: list[str], present: set[str], aliases: dict[str, str]) -> list[str]:
    def normalised(line: str) -> str:
        path, fact = line.split(" | ", 1)
        fact = re.sub(r"\w+", lambda name: aliases.get(name[0], name[0]), fact)
        return f"{path} | {fact}"

    known = set(map(normalised, present))
    return [line for line in released if normalised(line) not in known]


def broken_programs(commit: str, libraries: dict[str, Json], scratch: Path) -> list[str]:
    tree = scratch / commit
    tree.mkdir()
    output_of("git", "archive", f"--output={tree}.tar", commit)
    output_of("tar", "-xf", f"{tree}.tar", "-C", str(tree))
    sources = [source for pattern in PROGRAMS for source in sorted(tree.glob(pattern))]
    flags = ["--test", "--emit=metadata", f"--out-dir={scratch}"]
    print(f"compiling {len(sources)} programs of {commit}", flush=True)
    return [
        f"{source.relative_to(tree)} does not compile"
        for source in sources
        if not compile_against(libraries, "rustc", source, *flags)
    ]


def main() -> int:
    libraries = built_libraries()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        present, aliases = present_api(libraries, scratch)
        if sys.argv[1:] == ["--record"]:
            commit = output_of("git", "rev-parse", "--short=7", "HEAD").strip()
            with (RELEASES / f"{commit}.txt").open("x") as file:
                file.writelines(f"{line}\n" for line in sorted(present))
            return 0
        listings = sorted(RELEASES.glob("*.txt"))
        faults = [] if listings else [f"{RELEASES} has no listing"]
        for listing in listings:
            released = listing.read_text().splitlines()
            print(f"comparing {len(released)} facts of {listing.stem}", flush=True)
            gone = missing_lines(released, present, aliases)
            faults += [f"no longer true: {line}" for line in gone]
            faults += broken_programs(listing.stem, libraries, scratch)
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
