"""Fitting an array, with no database."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarial_engine.api.common import Folders, Tables, find_plugins
from actuarial_engine.api.count_fitting import count_record, observed_counts, ranked_count_fits
from actuarial_engine.core.codes.sizes import MASKED_LEFT_OUT
from actuarial_engine.core.errors import UserError, suggestion
from actuarial_engine.core.options import read_table
from actuarial_engine.core.records import Finding, StepRecord
from actuarial_engine.core.tasks import Tasks
from actuarial_engine.frequency.estimation import CountFit
from actuarial_engine.model.counts import CountFamily
from actuarial_engine.model.observing import rounded_sample
from actuarial_engine.model.parameters import Parametric
from actuarial_engine.model.sample import Sample
from actuarial_engine.model.sample_checks import as_numbers
from actuarial_engine.severity.contest import Contest, run_contest
from actuarial_engine.severity.description import spike_warning
from actuarial_engine.severity.estimation import Fit
from actuarial_engine.severity.mixtures import find_family
from actuarial_engine.severity.plan import Plan
from actuarial_engine.severity.segmenting import WHOLE
from actuarial_engine.study.starters import DEFAULT_FAMILIES
from actuarial_engine.study.step import Scope
from actuarial_engine.study.steps.severity.fit_records import contest_records
from actuarial_engine.study.steps.severity.fitted import FittedSeverity
from actuarial_engine.study.steps.severity.observed import grouping_finding
from actuarial_engine.study.steps.severity.verdicts import contest_findings

_STEP = "fit"


class FitResult(Tables):
    """What `fit` returns. Print it for the ranked table and the verdict."""

    def __init__(
        self,
        fits: Sequence[Fit | CountFit],
        winner: Fit | CountFit | None,
        method: str,
        record: Callable[[], StepRecord],
        brief: Callable[[], StepRecord] | None = None,
    ) -> None:
        self._fits, self._winner, self._method = fits, winner, method
        self._record, self._brief = record, brief

    @property
    def selected(self) -> Any:
        """The best fit as a live, ground-up distribution. If there is none, UserError says why."""
        if self._winner is None or self._winner.member is None:
            raise UserError(self._steps[0].findings[0].text)
        return self._winner.member

    def distribution(self, family: str, method: str | None = None) -> Any:
        """One family's fit, by the first of the methods unless another is named."""
        fits = {fit.family.name: fit for fit in self._fits if fit.method == (method or self._method)}
        if family not in fits:
            raise UserError(
                f"'{family}' was not fitted{f' by {method}' if method else ''}. {suggestion(family, fits)}"
            )
        if (member := fits[family].member) is None:
            raise UserError(f"{family} has no estimate ({fits[family].status}): {fits[family].reason}.")
        return member

    @cached_property
    def _steps(self) -> Sequence[StepRecord]:
        return [self._record()]

    @cached_property
    def _steps_in_brief(self) -> Sequence[StepRecord]:
        return [self._brief()] if self._brief else self._steps


def fit(
    amounts: ArrayLike,
    families: str | Sequence[str] = DEFAULT_FAMILIES,
    *,
    deductible: ArrayLike = 0.0,
    limit: ArrayLike = math.inf,
    truncated_above: ArrayLike = math.inf,
    weights: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    rounded: float | None = None,
    exposure: ArrayLike | None = None,
    methods: str | Sequence[str] = "mle",
    statistics: str | Sequence[str] = "ks",
    select: str = "aic",
    require: Mapping[str, float] | None = None,
    holdout: Mapping[str, float] | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    plugins: Folders = (),
    workers: int | None = None,
) -> FitResult:
    """Fit families to ground-up claim amounts, or count families to counts; test them and rank them.

    A claim could be seen only from its `deductible` (or reporting threshold) up to `truncated_above`, and
    one at its `limit` is censored. Each is one number, or one for each claim with NaN for none. With
    `upper`, a claim lies over its amount and up to that (NaN for no end); with `rounded`, it is known only
    to the nearest multiple. `weights` count how often each row occurred, and each count may have an
    `exposure`. Masked amounts are left out. The other arguments are the keys of a study's severity step.
    """
    names = {"families": families, "methods": methods, "statistics": statistics}
    table: dict[str, Any] = {
        key: [value] if isinstance(value, str) else list(value) for key, value in names.items()
    }
    rows = {"deductible": deductible, "limit": limit, "truncated_above": truncated_above, "upper": upper}
    amounts, columns, left_out = _unmasked(amounts, rows | {"weights": weights, "exposure": exposure})
    registry = find_plugins(plugins)
    if counted := [name for name in table["families"] if name in registry.names(CountFamily)]:
        if len(counted) < len(table["families"]):
            raise UserError(f"families: '{counted[0]}' is a family of counts. Name those, or only sizes.")
        sizes_only: dict[str, object] = {
            "deductible": np.any(deductible),
            "limit": np.isfinite(limit).any(),
            "rounded": rounded,
        }
        sizes_only |= {"truncated_above": np.isfinite(truncated_above).any(), "upper": upper is not None}
        sizes_only |= {"require": require, "holdout": holdout is not None, "bootstrap": bootstrap}
        for name in (name for name, given in sizes_only.items() if given):
            raise UserError(f"`{name}` does not apply to counts. Leave it out.")
        observed = observed_counts(amounts, columns["weights"], columns["exposure"])
        kinds = [registry.get(CountFamily, name) for name in dict.fromkeys(counted)]
        ranked = ranked_count_fits(kinds, observed, table["methods"], select)
        record = count_record(_STEP, ranked, select)
        return FitResult(ranked, ranked[0], table["methods"][0], partial(_with, record, left_out))
    if exposure is not None:
        raise UserError("`exposure` applies only to counts. Name count families, or leave it out.")
    table |= {"select": select, "require": dict(require or {}), "holdout": holdout, "bootstrap": bootstrap}
    step = read_table(FittedSeverity, table | {"rounded": rounded}, "")
    sample = _sample(amounts, columns, rounded)
    if (holdout is not None or bootstrap) and (sample.weights % 1).any():
        raise UserError("Hold-out and the bootstrap draw whole claims, so `weights` must be whole numbers.")
    with Tasks(workers=workers) as tasks:
        plan = step.plan(Scope(_STEP, seed, {_STEP: step}, registry, tasks, _no_runs, has_data=True))
        contest = run_contest(WHOLE, sample, plan, tasks)
    notes = [*left_out, *([grouping_finding(sample, rounded)] if sample.is_grouped else ())]
    winner = contest.winner.fit if contest.winner else None
    whole, brief = partial(_size_record, contest, plan, notes), partial(_brief_record, contest)
    return FitResult(contest.fits, winner, plan.methods[0], whole, brief)


def _unmasked(amounts: Any, columns: dict[str, Any]) -> tuple[ArrayLike, dict[str, Any], list[Finding]]:
    """A masked amount, weight or exposure leaves its row out. A masked bound is no bound."""
    needed = [one for one in (amounts, columns["weights"], columns["exposure"]) if np.ma.is_masked(one)]
    if not needed:
        return amounts, columns, []
    values = as_numbers("amounts", amounts, None)
    given = {name: as_numbers(name, one, len(values)) for name, one in columns.items() if one is not None}
    masked = np.any([np.broadcast_to(np.ma.getmaskarray(one), values.shape) for one in needed], axis=0)
    kept = {name: cells[~masked] if cells.ndim else cells for name, cells in given.items()}
    told = MASKED_LEFT_OUT(f"{int(masked.sum()):,} of the {len(values):,} rows are masked, and left out.")
    return values[~masked], columns | kept, [told]


def _sample(amounts: ArrayLike, columns: dict[str, Any], rounded: float | None) -> Sample:
    lower, weights = columns["deductible"], columns["weights"]
    others = {"upper": columns["truncated_above"], "limit": columns["limit"]}
    if rounded and columns["upper"] is not None:
        raise UserError("Claims in bands cannot be `rounded` too. Give `upper` or `rounded`.")
    if rounded:
        return rounded_sample(amounts, rounded, weights=weights, lower=lower, **others)
    return Sample.of(amounts, weights=weights, lower=lower, up_to=columns["upper"], **others)


def _size_record(contest: Contest, plan: Plan, notes: Sequence[Finding]) -> StepRecord:
    findings = (*contest_findings(WHOLE, contest, plan), *spike_warning(contest.sample), *notes)
    return StepRecord(_STEP, "severity", findings, tuple(contest_records(WHOLE, contest)))


def _brief_record(contest: Contest) -> StepRecord:
    return StepRecord(_STEP, "severity", (), tuple(contest_records(WHOLE, contest, profile=False)))


def _with(record: StepRecord, findings: Sequence[Finding]) -> StepRecord:
    return replace(record, findings=(*record.findings, *findings))


def distribution(family: str, /, *, plugins: Folders = (), **parameters: float) -> Any:
    """A live distribution of claim sizes or of counts: `distribution("lomax", shape=3, scale=1000)`."""
    registry = find_plugins(plugins)
    return (find_family(registry, family) if "+" in family else registry.get(Parametric, family))(
        **parameters
    )


def _no_runs(run_id: int | str, step: str) -> StepRecord:
    raise UserError("A fit to an array has no database to take earlier runs from.")
