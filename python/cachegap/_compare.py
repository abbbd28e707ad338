"""Keywords to settings."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import _data, _engine
from ._policy import EventPolicy, Policy, adapters
from ._report import InputsFailedError, Report

# For each keyword that takes paths, whether it takes several.
_PATH_SETTINGS = {name.replace("-", "_"): takes_several for name, takes_several in _engine.path_settings()}


def compare(*, config: str | os.PathLike[str] | None = None, **settings: Any) -> Report:
    """Replays policies at each size and holds them against the optima, as `optimize` does.

    >>> compare(workload="zipf", size=["1%", "5%"], policy=["lru", "s3fifo"], ignore_size=True).verdict

    Args:
        config: A TOML file of settings, which the keywords override.
        **settings: The flags of `optimize --help`, with underscores for dashes. A list stands for several values, a
            dict for `columns`, and None for the default. `track`, `places` and `trace` take a path or a DataFrame, and
            `trace` also an array of ids. `policy` and `yardstick` take names and your own policies.

    Raises:
        ValueError: A setting or an input is wrong, with the command's message.
        InputsFailedError: With `each`, some files failed; it holds the report of the others.
        OSError: A file cannot be read or written.
    """
    call = _Call()
    texts = [(name, call.text(name, value)) for name, value in settings.items() if value is not None]
    given = {"config": config, **settings}
    shown = ", ".join(f"{name}={_shown(value)}" for name, value in given.items() if value is not None)
    report = Report(_engine.compare(config, texts, call.held, call.policies, f"cachegap.compare({shown})"))
    if failures := report.to_dict().get("failures"):
        raise InputsFailedError(failures, report)
    return report


class _Call:
    """Gathers what a setting's text can only name."""

    def __init__(self) -> None:
        self.held: list[tuple[str, list[str], list[_data.Column]]] = []
        self.policies: list[tuple[str, bool, Callable[[], object]]] = []
        self.names: dict[int, str] = {}

    def text(self, name: str, value: Any) -> str:
        if name in ("track", "places", "trace"):
            are_files = isinstance(value, list | tuple) and all(_data.is_path(x) or _data.is_frame(x) for x in value)
            parts = [self.file(name, part) for part in (value if are_files else [value])]
        elif isinstance(value, Mapping):
            parts = [f"{key}={part}" for key, part in value.items()]
        elif name in _PATH_SETTINGS and not all(map(_data.is_path, _parts(value))):
            raise ValueError(f"{name} takes a path, not {type(value).__name__}")
        else:
            parts = [self.word(part) for part in _parts(value)]
        if not parts:
            raise ValueError(f"{name} is empty; give a value, or leave it out")
        return ("\n" if _PATH_SETTINGS.get(name) else ",").join(parts)

    def file(self, setting: str, value: Any) -> str:
        if _data.is_path(value):
            return os.fsdecode(value)
        earlier = sum(name.startswith(f"<{setting}") for name, *_ in self.held)
        name = f"<{setting} {earlier + 1}>" if earlier else f"<{setting}>"
        self.held.append((name, *_data.as_table(setting, value)))
        return name

    def word(self, value: Any) -> str:
        if isinstance(value, type) and issubclass(value, Policy | EventPolicy):
            raise ValueError(f"give an instance of the policy: {value.__name__}()")  # noqa: TRY004
        if isinstance(value, Policy | EventPolicy):
            return self.names.get(id(value)) or self.add(value)
        if _data.is_path(value):
            return os.fsdecode(value)
        return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)

    def add(self, policy: Policy | EventPolicy) -> str:
        stem = name = str(getattr(policy, "name", type(policy).__name__))
        # The engine ignores case, and refuses a name that is taken.
        taken = {other.lower() for other in [*self.names.values(), *_engine.policies()]}
        count = 1
        while name.lower() in taken:
            count += 1
            name = f"{stem}-{count}"
        self.names[id(policy)] = name
        self.policies.append((name, isinstance(policy, EventPolicy), adapters(name, policy)))
        return name


def _parts(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple) and len(value) <= 100:
        return f"[{', '.join(map(_shown, value))}]"
    if _data.is_path(value):
        return repr(os.fsdecode(value))
    if isinstance(value, Policy | EventPolicy) and type(value).__repr__ is object.__repr__:
        return f"{type(value).__name__}({'...' if getattr(value, '__dict__', None) else ''})"
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return f"<{type(value).__name__} of {len(value)} rows>"
    return repr(value)
