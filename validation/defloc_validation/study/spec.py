"""Reading a study file. Everything in it is checked here, before any run starts."""

import glob
import math
import tomllib
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import defloc
from defloc import library
from defloc.engine.traits import Traits
from defloc.errors import InputError, check_fields, located, note, shown
from defloc.model.labels import listed
from defloc.support.arguments import real, switch, whole, with_defaults
from defloc.support.documents import json_text, read_json
from defloc.support.text import read_text
from defloc.support.writing import PathLike
from defloc_validation.study.isolation import describe
from defloc_validation.study.jobs import Code, Job, PackedInstance, Variant
from defloc_validation.study.published import read_published
from defloc_validation.study.references import Reference, in_library
from defloc_validation.trials import evaluation_limit, evaluations_for, uninterrupted

VERSION = 1
_LIMITS = ("seeds", "time_limit", "workers", "memory_limit")  # The first two are required.
_EVALUATIONS, _USE_TIME = "max_evaluations", "use_time_limit"
_REFERENCE_RUN = "(reference)"
_ENDINGS = (".json", ".json.gz")
_MOST_RUNS = 10**6


@dataclass(frozen=True)
class Study:
    title: str
    instances: list[PackedInstance]
    variants: list[Variant]
    known: dict[str, list[Reference]] = field(default_factory=dict)
    """From the benchmark library and the published table, by the instance's name."""
    prover: Variant | None = None
    """What makes each instance's reference run, if the study asks for them."""
    target_gap: float = 0

    @property
    def nodes(self) -> dict[str, int]:
        return {each.name: each.nodes for each in self.instances}

    def reference_jobs(self) -> list[Job]:
        """An optimum that the library has proved needs none."""
        if self.prover is None:
            return []
        unproved = (each for each in self.instances if not getattr(library.known(each.fingerprint), "proved", False))
        return [Job(each, self.prover, 0) for each in unproved]

    def jobs(self) -> list[Job]:
        return [
            Job(each, variant, seed) for each in self.instances for variant in self.variants for seed in variant.seeds
        ]


def read_study(path: PathLike, instances: list[str] | None = None) -> Study:
    """`instances`, relative to the current folder, replace the file's instances and families."""
    with located(path):
        text = read_text(path)
        try:
            settings = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not valid TOML: {error}") from None
        except (RecursionError, ValueError):
            raise InputError("a value is too deep or too long") from None
        return study_of(settings, Path(path), instances)


def study_of(settings: dict[str, Any], path: Path, instances: list[str] | None = None) -> Study:
    if whole("version", settings.get("version", VERSION), 1) > VERSION:
        raise InputError(f"version {settings['version']} is newer than this defloc reads ({VERSION}); upgrade defloc")
    optional = ("version", "title", "instances", "families", "methods", "variants", *_LIMITS[2:], _EVALUATIONS)
    check_fields(settings, _LIMITS[:2], (*optional, _USE_TIME, "prove_first", "published", "target_gap"))
    folder, prover = path.resolve().parent, _prover(settings)
    target_gap = real("target_gap, a share such as 0.05,", settings.get("target_gap", 0), 0, 0.999)
    variants = list(_variants(settings, folder))
    if instances:
        packed = list(_files(instances, Path.cwd()))
    else:
        packed = [*_files(listed(settings.get("instances", []), "instances"), folder), *_families(settings)]
    labels = [each.label for each in variants] + [_REFERENCE_RUN] * bool(variants and prover)
    for kind, names in (("method", labels), ("instance", [each.name for each in packed])):
        if not names:
            raise InputError(f"the study has no {kind}")
        name, times = Counter(names).most_common(1)[0]
        if times > 1:
            raise InputError(f"more than one {kind} is named {shown(name)}")
    if len(packed) * sum(len(variant.seeds) for variant in variants) > _MOST_RUNS:
        raise InputError(f"a study can have {_MOST_RUNS:,} runs at most")
    published = read_published(settings["published"], folder, packed) if "published" in settings else {}
    if "published" in settings and not (published or instances):
        raise InputError(f"published: no row names an instance of the study, such as {shown(packed[0].name)}")
    known = {each.name: in_library(each.fingerprint) + published.get(each.name, []) for each in packed}
    return Study(str(settings.get("title", path.stem)), packed, variants, known, prover, target_gap)


def _prover(settings: dict[str, Any]) -> Variant | None:
    if settings.get("prove_first", False) is False:
        return None
    seconds = real("prove_first, the seconds for each instance,", settings["prove_first"], 0.001, 10**8)
    limits = _limits({"workers": 1, **settings, "seeds": [0], "time_limit": seconds})
    return Variant(label=_REFERENCE_RUN, method="auto", options={}, code=Code(), **limits)


def _packed(name: str, instance: defloc.Instance) -> PackedInstance:
    text = json_text(instance.to_dict()).encode(errors="backslashreplace")
    return PackedInstance(name, instance.fingerprint, len(instance.nodes), zlib.compress(text, 1))


def _files(patterns: list[Any], folder: Path) -> Iterator[PackedInstance]:
    found: dict[Path, None] = {}
    cases: dict[str, library.Entry] = {}
    for index, pattern in enumerate(patterns):
        if not isinstance(pattern, str):
            raise InputError(f"instances[{index}] must be a path, not {shown(pattern)}")
        if pattern.startswith("example:"):
            yield _packed(pattern.removeprefix("example:"), defloc.read(pattern))
        elif pattern.startswith(library.PREFIX):
            with located(f"instances[{index}]"):
                new = {entry.name: entry for entry in library.entries(pattern) if entry.name not in cases}
            cases |= new
            yield from (_packed(name, entry.read()) for name, entry in new.items())
        elif matches := list(_matches(pattern, folder)):
            found |= dict.fromkeys(matches)
        else:
            raise InputError(f"instances[{index}]: no instance file matches {shown(pattern)} in {folder}")
    stems = Counter(map(_stem, found))
    for file in found:
        name = _stem(file) if stems[_stem(file)] == 1 else f"{file.parent.name}/{file.name}"
        yield _packed(name, defloc.read(file))


def _stem(file: Path) -> str:
    return Path(file.name.removesuffix(".gz")).stem


def _matches(pattern: str, folder: Path) -> Iterator[Path]:
    """The files that a path, a folder or a wildcard names. The last two pass over JSON of other kinds."""
    if (folder / pattern).is_file():
        if not pattern.lower().endswith(_ENDINGS):
            remedy = "defloc convert makes one of a network"
            raise InputError(f"{pattern}: a study takes instance files, NAME.json; {remedy}")
        yield (folder / pattern).resolve()
        return
    patterns = [f"{glob.escape(pattern)}/*{end}" for end in _ENDINGS] if (folder / pattern).is_dir() else [pattern]
    names = (name for each in patterns for name in glob.glob(each, root_dir=folder, recursive=True))  # noqa: PTH207
    for name in sorted(names):
        file = (folder / name).resolve()
        with located(file):
            document = read_json(file)
        if isinstance(document, dict) and (document.get("format") == "defloc-instance" or "edges" in document):
            yield file
        else:
            note(f"{name} is not an instance, and is left out")


def _tables(settings: dict[str, Any], name: str, key: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for index, table in enumerate(listed(settings.get(name, []), name)):
        if not isinstance(table, dict) or not isinstance(table.get(key), str):
            raise InputError(f'{name}[{index}] must be a table with {key} = "..."')
        yield f"{name}[{index}]", dict(table)


def _families(settings: dict[str, Any]) -> Iterator[PackedInstance]:
    for place, table in _tables(settings, "families", "family"):
        with located(place):
            family, name = table.pop("family"), table.pop("name", None)
            for chosen, varying in _combinations(table):
                instance = defloc.generate(family, **chosen)
                yield _packed(instance.name if name is None else f"{name}{varying}", instance)


def _variants(settings: dict[str, Any], folder: Path) -> Iterator[Variant]:
    shared = _limits({"workers": 1, **settings})
    evaluations = evaluation_limit(settings.get(_EVALUATIONS))
    shared_use = switch(_USE_TIME, settings.get(_USE_TIME, False))
    names = enumerate(listed(settings.get("methods", []), "methods"))
    plain = [(f"methods[{index}]", dict(each) if isinstance(each, dict) else {"method": each}) for index, each in names]
    for place, table in [*plain, *_tables(settings, "variants", "method")]:
        with located(place):
            method = table.pop("method", None)
            if not isinstance(method, str):
                raise InputError(f"expected a method's name, not {shown(method)}")
            label = str(table.pop("label", method))
            limits = _limits(shared | {name: table.pop(name) for name in _LIMITS if name in table})
            if isinstance(table.get("options"), dict):
                table |= table.pop("options")
            if method == "milp" and table.get("solver") == "*":
                from defloc_exact.compact.milp import installed_solvers

                table["solver"] = installed_solvers()
            defaults, traits, code = describe(method, folder)
            for options, varying in _combinations(table):
                effort: dict[str, Any] = {_USE_TIME: _uses_time_limit(options, defaults, traits, shared_use)}
                effort[_EVALUATIONS] = _checked(method, options, defaults, traits, evaluations)
                yield Variant(label=f"{label}{varying}", method=method, options=options, code=code, **limits | effort)


def _uses_time_limit(options: dict[str, Any], defaults: dict[str, Any], traits: Traits, shared: bool) -> bool:
    """False for a method that it would not change, so that its runs are kept. The field is taken out of `options`."""
    wanted = shared if _USE_TIME in defaults else switch(_USE_TIME, options.pop(_USE_TIME, shared))
    return wanted and (traits.plain or (defaults.get("iterations") is not None and "iterations" not in options))


def _limits(given: dict[str, Any]) -> dict[str, Any]:
    seeds = [whole("a seed", seed) for seed in _choices("seeds", given["seeds"]) or listed(given["seeds"], "seeds")]
    if not seeds or len(set(seeds)) < len(seeds):
        raise InputError("seeds must list one seed at least, and none twice")
    memory = given.get("memory_limit")
    return {
        "seeds": seeds,
        "time_limit": real("time_limit", given["time_limit"], 0.001, 10**8),
        "workers": whole("workers", given["workers"], 1, 1024),
        "memory_limit": None if memory is None else real("memory_limit, in MB,", memory, 1, 10**9),
    }


def _checked(
    method: str, options: dict[str, Any], defaults: dict[str, Any], traits: Traits, shared: int | None
) -> int | None:
    """Refuse an unknown option. Ours check the options' values too, on an instance with no choice.

    Returns the method's limit on evaluations, which is taken out of `options`.
    """
    # In a study with no limit of its own, a function's option of that name is an option like any other.
    own = None if _EVALUATIONS in defaults and not shared else evaluation_limit(options.pop(_EVALUATIONS, None))
    most = evaluations_for(method, traits, own, shared)
    with_defaults(f"option of {method}", options, defaults, near=(*_LIMITS, _EVALUATIONS, _USE_TIME))
    if options and ":" not in method and not traits.plain:
        nothing = defloc.Instance(nodes=[0], edges=[], sources=[0], cores=[0], alpha=0, beta=0, budgets=[])
        stop: dict[str, Any] = {"early_stop": True} if options.get("early_stop") is False else {}
        uninterrupted(defloc.solve(nothing, method, **options | stop))
    return most


def _choices(name: str, value: Any) -> list[Any] | None:
    """The values of a list, or of a range {from, to, step} with both ends included. None for one value."""
    if not isinstance(value, dict):
        return value if isinstance(value, list) else None
    with located(name):
        check_fields(value, ["from", "to"], ["step"])
        first, step = value["from"], value.get("step", 1)
        span = real("to", value["to"], real("from", first, 0, 10**15), 10**15) - first
        count = math.floor(span / real("step", step, 1e-6, 10**15) + 1e-9) + 1
        return [round(first + index * step, 6) for index in range(whole("the range's size", count, most=_MOST_RUNS))]


def _combinations(table: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each way to pick one value of every list or range, with the picks as a suffix for a name."""
    lists = {name: values for name, value in table.items() if (values := _choices(name, value)) is not None}
    whole("the number of combinations", math.prod(map(len, lists.values())), 1, _MOST_RUNS)
    for picks in product(*lists.values()):
        picked = dict(zip(lists, picks, strict=True))
        yield table | picked, "".join(f" {name}={value}" for name, value in picked.items())
