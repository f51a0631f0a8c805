"""A user's studies as jobs, with the files that each one depends on."""

import json
import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from mlmc_core.toolkit.models import command_line
from mlmc_core.workflow import CORE

from ..engine.files import checksum
from ..engine.planning import code
from ..engine.planning.config_files import SettingsError
from ..engine.planning.settings import Settings
from . import checks, written
from .checks import GOALS, REPORT_KEYS, VARIANCE_KEYS

SIMULATOR_KEYS = ("model", "noise_dim", "command", "timeout", "templates", "output")
RUNNING_KEYS = ("retries", "on_failure", "mended")
OWN_STREAMS = ("/dev/std", "/dev/fd/", "/proc/self/")  # each process finds another file there


class Sources(NamedTuple):
    """Where a simulator runs, and the files that it is made of."""

    folder: Path
    files: list[tuple[Path, str]]
    """With their checksums. Their order is part of a cache's name."""
    further: list[tuple[Path, str]]
    """Modules from the working directory, which earlier releases left out of that name."""
    writable: list[str]
    """The command's words that may turn out to name a file that the program writes."""


def search_folders(config_files: Sequence[Path]) -> list[Path]:
    """Relative paths start at the working directory, or else at a config file's folder."""
    return [Path.cwd(), *(Path(file).resolve().parent for file in config_files)]


def resolve(settings: Settings, config_files: Sequence[Path]) -> dict[str, dict[str, Settings]]:
    """Describe each study's `variance` job, its `sobol` job, or both."""
    folders = search_folders(config_files)
    resolved: dict[str, dict[str, Settings]] = {}
    for name, study in settings["studies"].items():
        key = f"studies.{name}"
        if "runs" in study:
            checks.check_runs(key, study)
            resolved[name] = _parts_of_runs(study, _find(f"{key}.runs", study["runs"], folders)[1])
            continue
        checks.check_simulated(key, study)
        if "model" in study:
            sources = model_sources(key, study, folders)
        else:
            results = Path(settings["results_dir"], "studies", name)
            sources = _command_sources(key, study, folders, results)
        resolved[name] = _simulated_parts(study, sources, study.get("seed", settings["seed"]))
    return resolved


def _only(settings: Settings, keys: Iterable[str]) -> Settings:
    return {key: settings[key] for key in keys if key in settings}


def _parts_of_runs(study: Settings, file: Path) -> dict[str, Settings]:
    shared = {"runs": str(file), "files": {str(file): checksum(file)}}
    reading = _only(study, ("output", "seed", "sheet"))
    parts = {}
    if "inputs" in study:
        options = reading | _only(study, ["error"])
        parts["variance"] = {"inputs": study["inputs"], "options": options}
        parts["variance"] |= _only(study, REPORT_KEYS)
    if "sobol" in study:
        inputs = study["sobol"].get("inputs") or list(study["inputs"])
        parts["sobol"] = {"inputs": inputs, "options": reading | _only(study["sobol"], ["groups"])}
    return {name: shared | part for name, part in parts.items()}


def _simulated_parts(study: Settings, sources: Sources, seed: int) -> dict[str, Settings]:
    parts = {}
    if study.keys() & set(GOALS):
        options = _only(study, (*VARIANCE_KEYS, *RUNNING_KEYS))
        parts["variance"] = {"inputs": study["bounds"], "options": options}
        parts["variance"] |= _only(study, REPORT_KEYS)
    if "sobol" in study:
        options = _only(study["sobol"], ("budget", "groups")) | _only(study, RUNNING_KEYS)
        parts["sobol"] = {"inputs": study["sobol"]["inputs"], "options": options}
    simulator = _only(study, SIMULATOR_KEYS) | {"folder": str(sources.folder)}
    files = [*sources.files, *sources.further]
    for part in parts.values():
        part |= {"simulator": simulator, "seed": seed, "writable": sources.writable}
        part["files"] = {str(file): contents for file, contents in files}
        part["cache"] = _cache_name(part, files)
        part["former_cache"] = _cache_name(part, sources.files)
    return parts


def _cache_name(part: Settings, files: list[tuple[Path, str]]) -> str:
    """What the outputs depend on. A new target keeps the cache; a new simulator gets a new one."""
    simulator = {k: v for k, v in part["simulator"].items() if k not in ("folder", "timeout")}
    checksums = [contents for _, contents in files]
    return code.digest(json.dumps([[simulator, checksums], part["inputs"], part["seed"]]))


def _with_checksums(files: Iterable[Path]) -> list[tuple[Path, str]]:
    return [(file, checksum(file)) for file in files]


def _declared(key: str, study: Settings, folders: list[Path]) -> list[Path]:
    return [_find(f"{key}.depends_on", name, folders)[1] for name in study.get("depends_on", [])]


def model_sources(key: str, study: Settings, folders: list[Path], part: str = "model") -> Sources:
    """`part` is the entry's key that holds FILE.py:FUNCTION."""
    name, _, function = study[part].rpartition(":")
    folder, file = _find(f"{key}.{part}", name, folders)
    files = [
        *sorted(_imports(f"{key}.{part}", file, [file.parent])),
        *_declared(key, study, folders),
    ]
    # Planning must not run the user's code, so only a name that is nowhere is sure to be wrong.
    if not re.search(rf"\b{re.escape(function)}\b|import \*", file.read_text("utf-8", "replace")):
        raise SettingsError(f"{key}.{part}", f"must name a function; {file} has no {function}")
    # A job looks in the working directory too. In a checkout it would find mlmc_core there.
    found = _imports(f"{key}.{part}", file, [Path.cwd(), file.parent]) - set(files)
    further = sorted(each for each in found if CORE not in each.parents)
    return Sources(folder, _with_checksums(files), _with_checksums(further), [])


def _imports(key: str, model: Path, roots: list[Path]) -> set[Path]:
    try:
        return code.imported_files(model, roots)
    except (SyntaxError, ValueError) as error:
        raise SettingsError(key, f"is not valid Python: {error}") from None


def _command_sources(key: str, study: Settings, folders: list[Path], results: Path) -> Sources:
    names = study["bounds"] if "bounds" in study else study["sobol"]["inputs"]
    try:
        arguments = command_line.split(study["command"], names)
    except ValueError as error:
        raise SettingsError(f"{key}.command", f"cannot be split: {error}") from None
    templates = study.get("templates", [])
    words = [
        word
        for word in command_line.words(arguments)
        # An old result in the folder is no part of the simulator.
        if word != study.get("output") and not word.startswith(OWN_STREAMS)
    ]
    words += templates
    folder = max(folders, key=lambda each: sum(_is_file(each / word) for word in words))
    decks = [_find(f"{key}.templates", name, [folder])[1] for name in templates]
    on_path = shutil.which(arguments[0]) if arguments and "/" not in arguments[0] else None
    others = [Path(on_path)] if on_path else []
    others += _declared(key, study, folders)

    # These count even if the program writes them.
    program = [folder / word for word in arguments[:1] if _is_file(folder / word)]
    sure = {file.resolve() for file in (*program, *decks, *others)}
    writable = [
        word
        for word in dict.fromkeys(words)
        if not (_is_file(folder / word) and (folder / word).resolve() in sure)
    ]
    try:
        record = written.read(written.record_path(results, study["command"]))
    except ValueError as error:
        raise SettingsError(key, f"has a damaged record: {error}") from None
    frozen = {folder / word: record[word].checksum for word in writable if word in record}

    files = []
    for file in (folder / word for word in words):
        if file not in frozen and _is_file(file):
            files.append((file, checksum(file)))
        elif contents := frozen.get(file):
            files.append((file, contents))
    return Sources(folder, [*files, *_with_checksums(others)], [], writable)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # an argument may be too long for a file name
        return False


def _find(key: str, name: str, folders: list[Path]) -> tuple[Path, Path]:
    """The first folder from which the name leads to a file, and that file."""
    for folder in folders:
        if _is_file(path := folder / Path(name).expanduser()):
            return folder, path
    places = " or ".join(dict.fromkeys(map(str, folders)))
    raise SettingsError(key, f"must name an existing file; there is no {name} in {places}")
