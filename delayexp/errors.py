"""Errors that users see as one short message, without a traceback."""

import difflib
import traceback
from collections.abc import Iterable
from pathlib import Path


class DelayexpError(Exception):
    """The base of all errors whose message names a cause and a cure."""


class ConfigError(DelayexpError):
    """A config, an input file or a plugin is wrong."""


class RunError(DelayexpError):
    """A computation failed, although its config was acceptable."""


def suggestion(word: str, known: Iterable[str], prefix: str = "") -> str:
    """A sentence that offers the closest of the `known` words, or else all of them."""
    choices = sorted(known)
    if close := difflib.get_close_matches(word, choices, n=1):
        return f"Did you mean '{prefix}{close[0]}'?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none to choose from."


def located(error: BaseException, files: Iterable[str | Path] = ()) -> str:
    """An unexpected error on one line, with the last line it passed in one of `files`."""
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: SyntaxError: {error.msg}"
    text = str(error) if isinstance(error, DelayexpError) else f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    wanted = {str(file) for file in files}
    frames_of_interest = [frame for frame in frames if frame.filename in wanted] or frames
    if not frames_of_interest:
        return text
    return f"{frames_of_interest[-1].filename}, line {frames_of_interest[-1].lineno}: {text}"
