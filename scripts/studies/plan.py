"""Checking a user's studies, and finding the files that each one depends on."""

import json
import re
import shlex
import shutil
from collections.abc import Sequence
from pathlib import Path

from mlmc_core.workflow import CORE

from ..files import checksum
from ..planning import code
from ..planning.config_files import SettingsError
from ..planning.settings import Settings

GOALS = ("mise", "rtol", "budget")
VARIANCE_KEYS = (*GOALS, "method", "noise", "max_cost", "max_points", "error")
RUNNING_KEYS = ("retries", "on_failure", "mended")
RESULT_COLUMNS = ("mean", "variance", "lower", "upper")
RUNS_KEYS = ("runs", "inputs", "output", "seed", "error")


def resolve(settings: Settings, config_files: Sequence[Path]) -> dict[str, dict[str, Settings]]:
    """For each study, the description of its `variance` job, its `sobol` job, or both."""
    folders = [Path.cwd(), *(Path(file).resolve().parent for file in config_files)]
    resolved: dict[str, dict[str, Settings]] = {}
    for name, study in settings["studies"].items():
        key = f"studies.{name}"
        if "runs" in study:
            resolved[name] = {"variance": _existing_runs(key, study, folders)}
            continue
        _check(key, study)
        _check_budgets(key, study)
        simulator, files = _simulator(key, study, folders)
        further = sorted(_imports_from_working_directory(key, simulator) - set(files))
        contents = {str(file): checksum(file) for file in (*files, *further)}
        seed = study.get("seed", settings["seed"])
        parts = {}
        if "bounds" in study and study.keys() & set(GOALS):
            options = {key: study[key] for key in (*VARIANCE_KEYS, *RUNNING_KEYS) if key in study}
            parts["variance"] = {"inputs": study["bounds"], "options": options}
        if "sobol" in study:
            options = {key: value for key, value in study["sobol"].items() if key != "inputs"}
            options |= {key: study[key] for key in RUNNING_KEYS if key in study}
            parts["sobol"] = {"inputs": study["sobol"]["inputs"], "options": options}
        for part in parts.values():
            part |= {"simulator": simulator, "seed": seed, "files": contents}
            part["cache"] = _cache_name(part, [*files, *further])
            part["former_cache"] = _cache_name(part, files)  # earlier releases left those out
        resolved[name] = parts
    return resolved


def _cache_name(part: Settings, files: list[Path]) -> str:
    """What the outputs depend on. A new target keeps the cache; a new simulator gets a new one."""
    simulator = {k: v for k, v in part["simulator"].items() if k not in ("folder", "timeout")}
    contents = [part["files"][str(file)] for file in files]
    return code.digest(json.dumps([[simulator, contents], part["inputs"], part["seed"]]))


def _existing_runs(key: str, study: Settings, folders: list[Path]) -> Settings:
    for name in study.keys() - {*RUNS_KEYS, "threads"}:
        raise SettingsError(f"{key}.{name}", "does not apply to a study of existing runs")
    if not study.keys() >= {"inputs", "output"}:
        raise SettingsError(key, "must name the columns of its runs, in inputs and output")
    _check_inputs(f"{key}.inputs", study["inputs"])
    file = _find(f"{key}.runs", study["runs"], folders)[1]
    options = {name: study[name] for name in RUNS_KEYS[2:] if name in study}
    files = {str(file): checksum(file)}
    return {"runs": str(file), "files": files, "inputs": study["inputs"], "options": options}


def _check_inputs(key: str, inputs: Settings | list[str]) -> None:
    # Slow to import, and most plans have no study.
    from mlmc_core.adaptive.procedure import MAX_DIM
    from mlmc_core.models.inputs import from_plain

    if len(inputs) > MAX_DIM:
        raise SettingsError(key, f"must have at most {MAX_DIM} inputs; got {len(inputs)}")
    for name in inputs:
        if name in RESULT_COLUMNS:
            rule = "needs another name: variance.csv has a column of that name"
            raise SettingsError(f"{key}.{name}", rule)
        try:
            if isinstance(inputs, dict):
                from_plain(inputs[name])
        except ValueError as error:
            rule = str(error).removeprefix("the ends ")
            raise SettingsError(f"{key}.{name}", rule) from None


def _check(key: str, study: Settings) -> None:
    if isinstance(study.get("seed"), str):
        raise SettingsError(f"{key}.seed", f"must be a whole number; got {study['seed']!r}")
    if "inputs" in study:
        raise SettingsError(
            f"{key}.inputs", "applies only to a study with runs; did you mean bounds"
        )
    if ("model" in study) == ("command" in study):
        raise SettingsError(key, "must have exactly one of model and command, or else runs")
    for name, needs in (
        ("noise_dim", "model"),
        ("timeout", "command"),
        ("output", "command"),
        ("templates", "command"),
    ):
        if name in study and needs not in study:
            raise SettingsError(f"{key}.{name}", f"applies only to a study with a {needs}")
    if isinstance(study.get("output"), list):
        raise SettingsError(
            f"{key}.output", "must be one file; a JSON object in it may hold several"
        )
    if "dask" in study and ("scheduler" in study["dask"]) == ("cluster" in study["dask"]):
        raise SettingsError(f"{key}.dask", "must have exactly one of scheduler and cluster")
    goals = [goal for goal in GOALS if goal in study]
    if "sobol" not in study or study.keys() & set(VARIANCE_KEYS):
        if len(goals) != 1:
            got = " and ".join(goals) or "none"
            raise SettingsError(key, f"must have exactly one of mise, rtol and budget; got {got}")
        if "bounds" not in study:
            raise SettingsError(f"{key}.bounds", "must give each input's [low, high]")
        _check_inputs(f"{key}.bounds", study["bounds"])
    if "sobol" in study and list(study.get("bounds", inputs := study["sobol"]["inputs"])) != list(
        inputs
    ):
        raise SettingsError(f"{key}.sobol.inputs", "must be the inputs of bounds, in their order")


def _check_budgets(key: str, study: Settings) -> None:
    # Slow to import, and most plans have no study.
    from mlmc_core.adaptive.procedure import smallest_run
    from mlmc_core.paper.options import PaperOptions
    from mlmc_core.sobol.procedure import smallest_run as smallest_sample

    def require(name: str, budget: int, least: int) -> None:
        if budget < least:
            rule = f"must be at least {least}, the first level's cost; got {budget}"
            raise SettingsError(f"{key}.{name}", rule)

    if "sobol" in study:
        sobol = study["sobol"]
        require("sobol.budget", sobol["budget"], smallest_sample(len(sobol["inputs"])))
    if "budget" in study:
        paper = PaperOptions()
        least = paper.first_size(fixed_budget=True) * paper.initial_replications
        if study.get("method") != "paper":
            least = smallest_run(len(study["bounds"]))
        require("budget", study["budget"], least)


def _simulator(key: str, study: Settings, folders: list[Path]) -> tuple[Settings, list[Path]]:
    """Relative paths start at the working directory, or else at a config file's folder."""
    keys = ("model", "noise_dim", "command", "timeout", "templates", "output")
    simulator = {k: study[k] for k in keys if k in study}
    if "model" in study:
        name, _, function = study["model"].rpartition(":")
        folder, file = _find(f"{key}.model", name, folders)
        files = sorted(_imports(key, file, [file.parent]))
        # Planning must not run the user's code, so only a name that is nowhere is sure to be wrong.
        if not re.search(
            rf"\b{re.escape(function)}\b|import \*", file.read_text("utf-8", "replace")
        ):
            raise SettingsError(f"{key}.model", f"must name a function; {file} has no {function}")
    else:
        try:
            arguments = shlex.split(study["command"])
        except ValueError as error:
            raise SettingsError(f"{key}.command", f"cannot be split: {error}") from None
        words = [word for argument in arguments for word in (argument, *argument.split("="))]
        # An old result in the folder is no part of the simulator.
        words = [word for word in words if word != study.get("output")] + study.get("templates", [])
        named = {each: [each / word for word in words if _is_file(each / word)] for each in folders}
        folder = max(folders, key=lambda each: len(named[each]))
        for name in study.get("templates", []):
            _find(f"{key}.templates", name, [folder])
        program = shutil.which(arguments[0]) if arguments and "/" not in arguments[0] else None
        files = [*named[folder], *([Path(program)] if program else [])]
    files += [_find(f"{key}.depends_on", name, folders)[1] for name in study.get("depends_on", [])]
    return simulator | {"folder": str(folder)}, files


def _imports(key: str, model: Path, roots: list[Path]) -> set[Path]:
    try:
        return code.imported_files(model, roots)
    except (SyntaxError, ValueError) as error:
        raise SettingsError(f"{key}.model", f"is not valid Python: {error}") from None


def _imports_from_working_directory(key: str, simulator: Settings) -> set[Path]:
    """A job looks there too. In a checkout it would find mlmc_core, which is no simulator."""
    if "model" not in simulator:
        return set()
    model = simulator["folder"] / Path(simulator["model"].rpartition(":")[0]).expanduser()
    found = _imports(key, model, [Path.cwd(), model.parent])
    return {file for file in found if CORE not in file.parents}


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
