"""Shows that the comparison passes compatible changes to a small crate, and fails the others."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from check import missing_lines
from listing import RUSTDOC_FLAGS, Listing

RELEASED = """
pub struct Desk<T> { pub size: u32, inner: Vec<T> }
impl<T: Clone> Desk<T> { pub fn show(&self, times: u32) -> Option<T> { None } }
#[derive(Clone)] pub enum Speed { Slow, Fast }
#[non_exhaustive] pub enum Kind { Int }
pub trait Pane { fn title(&self, desk: &Desk<u8>); fn size(&self) {} }
pub fn open() {}
"""


def listing_of(source: str) -> Listing:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--crate-name=sample", "--edition=2024", "--cap-lints=allow"]
        subprocess.run(
            ["rustdoc", "-", *flags, *RUSTDOC_FLAGS, "-o", folder],
            input=source,
            text=True,
            check=True,
            env=os.environ | {"RUSTC_BOOTSTRAP": "1"},
        )
        return Listing(json.loads((Path(folder) / "sample.json").read_text()), {})


class Comparison(unittest.TestCase):
    released: list[str]

    @classmethod
    def setUpClass(cls) -> None:
        cls.released = sorted(listing_of(RELEASED).lines())

    def missing_in(self, source: str) -> str:
        listing = listing_of(source)
        return "\n".join(missing_lines(self.released, listing.lines(), listing.aliases))

    def test_additions_and_aliases_pass(self) -> None:
        source = RELEASED.replace("Desk", "Context").replace("Pane", "Window").replace("T", "U")
        source = source.replace("Int }", "Int, Real }").replace(
            "fn size", "fn more(&self) {} fn size"
        )
        source += "#[deprecated] pub type Desk<V> = Context<V>; pub use Window as Pane;"
        self.assertEqual(self.missing_in(source), "")

    def test_breaking_changes_fail(self) -> None:
        for before, after, named in [
            ("pub fn open", "fn open", "fn open"),
            ("pub fn open", "#[doc(hidden)] pub fn open", "fn open"),
            ("Desk", "Context", "sample::Desk"),
            ("times: u32", "times: u64", "fn show"),
            ("T: Clone", "T: Copy", "fn show"),
            ("pub size", "size", "field size"),
            ("Vec<T>", "std::rc::Rc<T>", "is Send"),
            ("#[derive(Clone)]", "", "Clone for Speed"),
            ("Slow,", "Slow, Medium,", "variants are exactly"),
            ("fn size(&self) {}", "fn size(&self);", "requires exactly"),
            ("trait Pane", "trait Pane: Send", "sample::Pane | trait"),
        ]:
            with self.subTest(after):
                self.assertIn(named, self.missing_in(RELEASED.replace(before, after)))
