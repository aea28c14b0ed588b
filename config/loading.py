"""Settings are layers: the tuned profile, the chosen profile, the user's file, and single options."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Mapping
from functools import cache, reduce
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from maom.config.plugins import load_plugins
from maom.config.settings import DEFAULT_PROFILE, LARGEST_ARCHIVE, PROFILES, Settings, read_profile
from maom.config.simulation import SimulationSettings
from maom.config.unused import unused_settings
from maom.core.errors import InputError
from maom.core.io.contents import InputFile
from maom.core.io.limits import DEEPEST_NESTING, check_limit
from maom.core.io.reading import Notes, Notify
from maom.core.learning.conditions import STEP_COUNTS
from maom.core.section import explain, laid_over

Config = str | os.PathLike[str] | Mapping[str, Any]

_LONGEST_SETTINGS = 1_000_000
_DOTTED_KEY = re.compile(r"""(?<![\w-])(?:(?:[\w-]++|"[^"\n]{0,99}"|'[^'\n]{0,99}')[ \t]*+\.[ \t]*+)++""")


def load_settings(
    profile: str | None = None,
    config: Config | None = None,
    defaults: Mapping[str, Any] | None = None,
    *,
    folder: Path | None = None,
    notify: Notify | None = None,
    seconds: float | None = None,
    **options: Any,
) -> Settings:
    """`config` is a TOML file or a nested mapping, and may name its own `profile`. None options are left out.

    `defaults` take the place of the tuned profile's values, and yield to all else. The plug-ins that the
    settings name are imported, from beside the file or else from `folder` if they are there. `seconds` is the
    run's time limit, to which a profile's archive is fitted.
    """
    own, source = dict(config) if isinstance(config, Mapping) else {}, ""
    _check_nesting(own, "the settings")
    if config is not None and not isinstance(config, Mapping):
        own, source, folder = read_toml(config), f"{config}: ", Path(config).parent
    named = own.pop("profile", DEFAULT_PROFILE)
    profile = named if profile is None else profile
    if profile not in PROFILES:
        raise InputError(f"unknown profile {profile!r}: choose {' or '.join(PROFILES)}")
    options = {name: value for name, value in options.items() if value is not None}
    chosen = {} if profile == DEFAULT_PROFILE else _fitted(read_profile(profile), seconds)
    below = reduce(laid_over, (defaults or {}, chosen, _implied_by(own)), read_profile(DEFAULT_PROFILE))
    values = reduce(laid_over, (own, options), below)
    try:
        settings = Settings.model_validate(values)
        load_plugins(settings, own, folder)
    except ValidationError as error:
        is_option = error.errors()[0]["loc"][0] in options
        raise InputError(explain(error) if is_option else f"{source}{explain(error)}") from None
    except InputError as error:
        raise InputError(f"{source}{error}") from error.__cause__
    for notice in unused_settings(values, below):
        Notes(notify).notify(f"{source}{notice}")
    return settings


@cache
def default_simulation() -> SimulationSettings:
    return load_settings().simulation


def _fitted(profile: Mapping[str, Any], seconds: float | None) -> Mapping[str, Any]:
    """A profile sizes its archive for one minute. A longer run on a structured instance would stall in it."""
    capacity = profile["archive"]["capacity"] * max(1, (seconds or 0) / 60)
    return laid_over(profile, {"archive": {"capacity": min(round(capacity), LARGEST_ARCHIVE)}})


def _implied_by(own: Mapping[str, Any]) -> Mapping[str, Any]:
    """Settings that give q3, q4 or q5 and no length of a step count them in single iterations."""
    conditions = own.get("conditions")
    counts_steps = isinstance(conditions, Mapping) and any(name in conditions for name in STEP_COUNTS)
    return {"lockstep": {"step_share": 0.0}} if counts_steps else {}


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        file = InputFile(path)
        data = file.head
    except InputError as error:
        raise InputError(str(error).replace("cannot be read", "cannot read the settings")) from None
    check_limit(len(data), _LONGEST_SETTINGS, "bytes of settings", path)
    # A letter that cannot be decoded does no harm in a comment.
    text = data.decode(file.encoding, "replace").removeprefix("\ufeff")
    # The parser's time grows with the square of a key's parts.
    check_limit(
        max(map(_parts, _DOTTED_KEY.findall(text)), default=0), DEEPEST_NESTING, "levels of nesting", path
    )
    try:
        settings = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    _check_nesting(settings, path)
    if "\ufffd" in repr(settings):
        raise InputError(f"{path}: is not valid {file.encoding}; save it as UTF-8")
    return settings


def _parts(key: str) -> int:
    return key.count(".") + 1


def _check_nesting(value: object, source: object, depth: int = 1) -> None:
    if isinstance(value, Mapping | list):
        check_limit(depth, DEEPEST_NESTING, "levels of nesting", source)
        for each in value.values() if isinstance(value, Mapping) else value:
            _check_nesting(each, source, depth + 1)
