"""Study files that the engine writes: the commented starter, and the quick look's."""

import json
from collections.abc import Sequence
from importlib import resources

DEFAULT_FAMILIES = ("exponential", "gamma", "inverse_gaussian", "lognormal", "lomax", "weibull")


def template(name: str) -> str:
    return (resources.files(__package__) / "templates" / f"{name}.toml").read_text(encoding="utf-8")


def starter(name: str, portfolio: str) -> str:
    return (
        template("starter").replace('"NAME"', _quoted(name), 1).replace('"PORTFOLIO"', _quoted(portfolio), 1)
    )


def quick_look(portfolio: str, families: Sequence[str], threshold: float) -> str:
    lines = [
        f"name = {_quoted(('fit-' + portfolio.removeprefix('fit-'))[:100].rstrip())}",
        "\n[data]",
        f"portfolio = {_quoted(portfolio)}",
        *([f"threshold = {threshold!r}"] if threshold else []),
        "\n[severity.size]",
        f"families = [{', '.join(map(_quoted, families or DEFAULT_FAMILIES))}]",
        "evaluate = { quantile = [0.9, 0.99, 0.999] }",
    ]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    """A JSON string is a TOML one."""
    return json.dumps(text, ensure_ascii=False)
