"""Lists the public API of a crate, one fact a line, from rustdoc's JSON.

A line is `PATH | FACT`. A release is compatible if all its lines are still there. So whatever may
be added freely (items, fields, implementations) has a line each, and whatever may not (the variants
of an exhaustive enum, the required items of a trait) shares one.
"""

from collections.abc import Iterator
from typing import Any

Json = Any

FORMAT_VERSION = 57
RUSTDOC_FLAGS = ["-Zunstable-options", "--output-format=json", "--document-hidden-items"]
# No program can name these.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}


def variant(tagged: Json) -> tuple[str, Json]:
    """The name and the contents of a value of one of rustdoc's enums."""
    if isinstance(tagged, str):
        return tagged, None
    ((name, contents),) = tagged.items()
    return name, contents


def is_hidden(item: Json) -> bool:
    return {"other": "#[doc(hidden)]"} in item["attrs"]


def has_default(member: Json) -> bool:
    kind, inner = variant(member["inner"])
    return bool(inner[{"function": "has_body", "assoc_type": "type", "assoc_const": "value"}[kind]])


class Listing:
    """The facts about one crate."""

    def __init__(self, crate: Json, workspace: dict[str, "Listing"]) -> None:
        """Adds itself to `workspace`, where it will find what it re-exports from the others."""
        if crate["format_version"] != FORMAT_VERSION:
            found = crate["format_version"]
            raise SystemExit(f"rustdoc writes format {found}, and this reads {FORMAT_VERSION}")
        self.index: dict[str, Json] = crate["index"]
        self.paths: dict[str, Json] = crate["paths"]
        self.root = self.index[str(crate["root"])]
        self.workspace = workspace
        workspace[self.root["name"]] = self
        # For each alias and renaming re-export, the name of what it stands for.
        self.aliases: dict[str, str] = {}
        # The generic parameters in scope. They are written by position, as their names are free.
        self.scope: list[str] = []

    def lines(self) -> set[str]:
        return set(self.module(self.root["name"], self.root))

    def items(self, ids: list[Json]) -> list[Json]:
        """Without those that rustdoc hides, which are not promised."""
        found = [self.index[str(id)] for id in ids if str(id) in self.index]
        return [item for item in found if not is_hidden(item)]

    def find(self, id: Json) -> tuple["Listing", Json] | None:
        """An item and the crate that defines it, if that is in the workspace."""
        if str(id) in self.index:
            return self, self.index[str(id)]
        wanted = self.paths.get(str(id))
        if wanted is None or wanted["path"][0] not in self.workspace:
            return None
        owner = self.workspace[wanted["path"][0]]
        for key, item in owner.index.items():
            found = owner.paths.get(key)
            if found and (found["path"], found["kind"]) == (wanted["path"], wanted["kind"]):
                return owner, item
        return None

    def module(self, path: str, module: Json) -> Iterator[str]:
        for item in self.items(module["inner"]["module"]["items"]):
            use = item["inner"].get("use")
            if use is None:
                yield from self.item(f"{path}::{item['name']}", item)
            elif use["is_glob"] and str(use["id"]) in self.index:
                yield from self.module(path, self.index[str(use["id"])])
            elif use["is_glob"]:
                yield f"{path} | all of {use['source']}"
            elif found := self.find(use["id"]):
                yield from found[0].item(f"{path}::{use['name']}", found[1])
            else:
                yield f"{path}::{use['name']} | from another crate"

    def item(self, path: str, item: Json) -> Iterator[str]:
        kind, inner = variant(item["inner"])
        name = path.rsplit("::", 1)[-1]
        if is_hidden(item):
            return
        if item["name"] != name:
            self.aliases[name] = item["name"]
        if kind == "module":
            yield from self.module(path, item)
        elif kind == "type_alias" and (target := self.renamed_by(inner)):
            yield from target[0].item(path, target[1])
        elif "::prelude::" in path:
            yield f"{path} | {kind} {item['name']}"
        else:
            self.scope = []
            yield from (f"{path} | {fact}" for fact in self.facts(item))

    def renamed_by(self, alias: Json) -> tuple["Listing", Json] | None:
        """The type to which an alias passes on its parameters unchanged, if any."""
        target = alias["type"].get("resolved_path")
        found = self.find(target["id"]) if target else None
        if found is None:
            return None
        self.scope = []
        self.generics(alias["generics"])
        own = ", ".join(self.parameter(name) for name in self.scope)
        is_plain = self.arguments(target["args"]) == (f"<{own}>" if own else "")
        parameters = variant(found[1]["inner"])[1]["generics"]["params"]
        return found if is_plain and len(parameters) == len(self.scope) else None

    def facts(self, item: Json) -> Iterator[str]:
        kind, inner = variant(item["inner"])
        if kind in ("struct", "enum"):
            yield f"{kind}{self.generics(inner['generics'])}"
            yield from self.fields(item) if kind == "struct" else self.variants(item)
            for block in self.items(inner["impls"]):
                yield from self.implementation(block["inner"]["impl"])
        elif kind == "trait":
            yield from self.trait(inner)
        else:
            yield from self.member(item)

    def fields(self, item: Json) -> Iterator[str]:
        shape, contents = variant(variant(item["inner"])[1]["kind"])
        ids = contents["fields"] if isinstance(contents, dict) else contents or []
        fields = self.items(ids)
        for field in fields:
            yield f"field {field['name']}: {self.type(field['inner']['struct_field'])}"
        has_private = isinstance(contents, dict) and contents["has_stripped_fields"]
        if not (has_private or len(fields) < len(ids) or "non_exhaustive" in item["attrs"]):
            yield f"{shape} of exactly ({', '.join(sorted(field['name'] for field in fields))})"

    def variants(self, item: Json) -> Iterator[str]:
        variants = self.items(item["inner"]["enum"]["variants"])
        for one in variants:
            yield f"variant {one['name']}"
            yield from (f"variant {one['name']} {fact}" for fact in self.fields(one))
        if "non_exhaustive" not in item["attrs"]:
            yield f"variants are exactly ({', '.join(one['name'] for one in variants)})"

    def trait(self, trait: Json) -> Iterator[str]:
        unsafe = "unsafe " if trait["is_unsafe"] else ""
        yield f"{unsafe}trait{self.generics(trait['generics'])}: {self.bounds(trait['bounds'])}"
        if trait["is_dyn_compatible"]:
            yield "is dyn compatible"
        for member in self.items(trait["items"]):
            yield from self.member(member)
        members = [self.index[str(id)] for id in trait["items"]]
        required = [member for member in members if not has_default(member)]
        # Nobody else can implement a trait that requires a hidden item.
        if not any(map(is_hidden, required)):
            yield f"requires exactly ({', '.join(sorted(one['name'] for one in required))})"
        self.scope = []
        for block in self.items(trait["implementations"]):
            yield from self.implementation(block["inner"]["impl"])

    def implementation(self, block: Json) -> Iterator[str]:
        if block["blanket_impl"] or block["is_negative"]:
            return
        trait = self.path(block["trait"]) if block["trait"] else None
        if trait in UNSTABLE_TRAITS:
            return
        if block["is_synthetic"]:
            # The conditions follow from private fields, and are written in their terms.
            yield f"is {trait}"
            return
        outer = self.scope
        self.scope = []
        generics = self.generics(block["generics"])
        head = f"impl{generics} {f'{trait} for ' if trait else ''}{self.type(block['for'])}"
        if trait:
            yield head
        for member in self.items(block["items"]):
            if not trait or "assoc_type" in member["inner"]:
                yield from (f"{head} has {fact}" for fact in self.member(member))
        self.scope = outer

    def member(self, item: Json) -> Iterator[str]:
        kind, inner = variant(item["inner"])
        name = item["name"]
        outer = list(self.scope)
        if kind == "function":
            generics = self.generics(inner["generics"])
            unsafe = "unsafe " if inner["header"]["is_unsafe"] else ""
            yield f"{unsafe}fn {name}{generics}{self.signature(inner['sig'])}"
            if inner["header"]["is_const"]:
                yield f"const fn {name}"
        elif kind in ("assoc_type", "type_alias"):
            head = f"type {name}{self.generics(inner['generics'])}"
            value = f" = {self.type(inner['type'])}" if inner["type"] else ""
            yield f"{head}: {self.bounds(inner.get('bounds', []))}{value}"
        elif kind in ("constant", "assoc_const", "static"):
            yield f"const {name}: {self.type(inner['type'])}"
        else:
            yield f"{kind} {name}"
        self.scope = outer

    def signature(self, signature: Json) -> str:
        inputs = ", ".join(
            ("self: " if name == "self" else "") + self.type(type)
            for name, type in signature["inputs"]
        )
        return f"({inputs}){self.returning(signature['output'])}"

    def returning(self, output: Json) -> str:
        return f" -> {self.type(output)}" if output else ""

    def generics(self, generics: Json) -> str:
        """Brings the parameters into scope. Bounds are sorted, wherever they were written."""
        declared = [
            (parameter["name"], *variant(parameter["kind"])) for parameter in generics["params"]
        ]
        declared = [one for one in declared if not one[2].get("is_synthetic")]
        self.scope = self.scope + [name for name, _, _ in declared]
        heads = []
        bounds: set[str] = set()
        for name, kind, about in declared:
            own = self.parameter(name)
            has_default = kind == "type" and about["default"]
            heads.append(own + (f" = {self.type(about['default'])}" if has_default else ""))
            bounds |= {f"{own}: {self.bounds([bound])}" for bound in about.get("bounds", [])}
        for predicate in generics["where_predicates"]:
            if about := predicate.get("bound_predicate"):
                subject = self.type(about["type"])
                bounds |= {f"{subject}: {self.bounds([bound])}" for bound in about["bounds"]}
        conditions = f" where {', '.join(sorted(bounds))}" if bounds else ""
        return f"<{', '.join(heads)}{conditions}>" if heads or bounds else ""

    def parameter(self, name: str) -> str:
        return f"${self.scope.index(name)}" if name in self.scope else name

    def bounds(self, bounds: list[Json]) -> str:
        def written(bound: Json) -> str:
            kind, inner = variant(bound)
            if kind == "trait_bound":
                return ("?" if inner["modifier"] == "maybe" else "") + self.path(inner["trait"])
            if kind == "use":
                return f"use<{', '.join(self.parameter(variant(one)[1]) for one in inner)}>"
            return self.parameter(inner)

        return " + ".join(map(written, bounds))

    def path(self, path: Json) -> str:
        """By its last name alone, so that it may move between private modules."""
        known = self.paths.get(str(path["id"]))
        name: str = known["path"][-1] if known else path["path"].rsplit("::", 1)[-1]
        return name + self.arguments(path["args"])

    def arguments(self, arguments: Json) -> str:
        kind, inner = variant(arguments or "none")
        if kind == "parenthesized":
            return (
                f"({', '.join(map(self.type, inner['inputs']))}){self.returning(inner['output'])}"
            )
        if kind != "angle_bracketed":
            return ""
        parts = [self.term(argument) for argument in inner["args"]]
        for constraint in inner["constraints"]:
            how, value = variant(constraint["binding"])
            right = f" = {self.term(value)}" if how == "equality" else f": {self.bounds(value)}"
            parts.append(constraint["name"] + right)
        parts = [part for part in parts if part != "'_"]
        return f"<{', '.join(parts)}>" if parts else ""

    def term(self, term: Json) -> str:
        kind, inner = variant(term)
        if kind == "type":
            return self.type(inner)
        return self.parameter(inner if kind == "lifetime" else inner["expr"] if inner else "_")

    def type(self, type: Json) -> str:
        kind, inner = variant(type)
        match kind:
            case "resolved_path":
                return self.path(inner)
            case "generic" | "primitive":
                return self.parameter(inner)
            case "tuple":
                return f"({', '.join(map(self.type, inner))})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {self.parameter(inner['len'])}]"
            case "borrowed_ref" | "raw_pointer":
                lifetime = f"{self.parameter(inner['lifetime'])} " if inner.get("lifetime") else ""
                sign = "&" if kind == "borrowed_ref" else "*"
                mutable = "mut " if inner["is_mutable"] else ""
                return f"{sign}{lifetime}{mutable}{self.type(inner['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                return f"dyn {' + '.join(self.path(one['trait']) for one in inner['traits'])}"
            case "function_pointer":
                return f"fn{self.signature(inner['sig'])}"
            case "qualified_path":
                name = inner["name"] + self.arguments(inner["args"])
                return f"{self.type(inner['self_type'])}::{name}"
        raise SystemExit(f"rustdoc has a kind of type that this does not know: {kind}")
