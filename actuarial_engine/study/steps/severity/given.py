"""Severity steps that fit nothing: a model given outright, mixed from other steps, or from an earlier run."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from actuarial_engine.plugin.composite import Mixture, rebuilt, shifted, truncated
from actuarial_engine.plugin.distribution import Distribution
from actuarial_engine.plugin.family import SeverityFamily
from actuarial_engine.records import Finding, FitRecord, Json, StepRecord, finite
from actuarial_engine.severity.estimation import Fit
from actuarial_engine.severity.likelihood import Likelihood
from actuarial_engine.severity.pairs import find_family
from actuarial_engine.severity.plan import Plan
from actuarial_engine.severity.segmenting import WHOLE
from actuarial_engine.severity.size_model import SizeModel
from actuarial_engine.severity.testing import TestedFit, tested
from actuarial_engine.study.data import Positive
from actuarial_engine.study.step import Missing, Outcome, Scope
from actuarial_engine.study.steps.severity.evaluation import SeverityStep, restored_model, stored_model
from actuarial_engine.study.steps.severity.fit_records import fit_record
from actuarial_engine.study.steps.severity.plugins import configured_statistics
from actuarial_engine.study.steps.severity.verdicts import model_warnings, verdict


class _Unfitted(SeverityStep):
    def outcome(
        self, scope: Scope, product: SizeModel | Missing, told: str, fits: Sequence[FitRecord] = ()
    ) -> Outcome:
        findings = (Finding(told), *model_warnings(product))
        figures = tuple(self.model_figures(product))
        record = StepRecord(
            scope.step, self.kind, findings, tuple(fits), figures, model=stored_model(product)
        )
        return Outcome(record, product)


class GivenSeverity(_Unfitted):
    """In a study with claims, the model is also tested against them."""

    family: str
    parameters: dict[str, float]
    shift: float = 0.0
    truncate: list[Annotated[float, Field(ge=0, allow_inf_nan=True)]] | None = Field(
        None, min_length=2, max_length=2
    )
    statistics: list[str] = Field(default_factory=list)
    statistic_options: dict[str, dict[str, Any]] = Field(default_factory=dict)

    def needs_claims(self) -> bool:
        return bool(self.statistics)

    def populations(self, scope: Scope) -> list[Json]:
        return []

    def check(self, scope: Scope) -> None:
        self._model(scope)
        if self.statistics or scope.has_data:
            configured_statistics(scope, self.statistics, self.statistic_options)

    def run(self, scope: Scope) -> Outcome:
        member, model = self._model(scope)
        defect = model.defect()
        result = TestedFit(Fit(type(member), "given", "improper" if defect else "ok", defect, member, model))
        told = f"The model is given: {model!r}."
        if scope.data and len(scope.data.claims) and not model.atoms():
            sample = scope.data.sample
            fit = replace(result.fit, loglik=finite(Likelihood.of(sample)(model)), claims=sample.size)
            plan = Plan((), (), configured_statistics(scope, self.statistics, self.statistic_options))
            (result,) = tested([fit], sample, plan, scope.tasks, WHOLE)
            told += f" {verdict(result)}"
        record = replace(fit_record(WHOLE, result, model), selected=not defect)
        return self.outcome(scope, SizeModel(model), told, [record])

    def _model(self, scope: Scope) -> tuple[SeverityFamily, Distribution]:
        with scope.blaming("family"):
            family = find_family(scope.registry, self.family)
        with scope.blaming("parameters"):
            member = family(**self.parameters)
        low, high = self.truncate or (0.0, math.inf)
        if not low < high:
            raise scope.mistake("truncate", "write [low, high] with low below high.")
        model = shifted(member, self.shift)
        with scope.blaming("truncate"):
            if self.truncate and low == 0 and model.support()[0] < 0:
                low = math.ulp(0.0)
            return member, truncated(model, low, high)


class MixedSeverity(_Unfitted):
    mix: dict[str, Positive] = Field(min_length=1)

    def references(self) -> Collection[tuple[str, str, tuple[str, ...]]]:
        return [("mix", name, (self.kind,)) for name in self.mix]

    def populations(self, scope: Scope) -> list[Json]:
        return [one for name in sorted(self.mix) for one in scope.steps[name].populations(scope)]

    def run(self, scope: Scope) -> Outcome:
        weights = dict(sorted(self.mix.items()))
        parts = [part for name in weights if isinstance(part := scope.products[name], SizeModel)]
        lacking = [name for name in weights if isinstance(scope.products[name], Missing)]
        product = (
            Missing(f"step '{lacking[0]}' has no model") if lacking else _mixed(parts, list(weights.values()))
        )
        shares = ", ".join(f"{name} {weight / sum(weights.values()):.1%}" for name, weight in weights.items())
        return self.outcome(scope, product, f"The model is a mixture: {shares}.")


class EarlierSeverity(_Unfitted):
    """A run id, unlike a study's name, means the same thing next year."""

    run_id: int = Field(alias="run", ge=1)
    step: str

    def populations(self, scope: Scope) -> list[Json]:
        return scope.earlier_populations(self.run_id, self.step)

    def check(self, scope: Scope) -> None:
        self._model(scope)

    def run(self, scope: Scope) -> Outcome:
        model = self._model(scope)
        told = f"The model is that of step '{self.step}' in run {self.run_id}: {model.distribution!r}."
        return self.outcome(scope, model, told)

    def _model(self, scope: Scope) -> SizeModel:
        with scope.blaming("run"):
            stored = scope.earlier_model(self.run_id, self.step, self.kind)
            return restored_model(stored, partial(rebuilt, find=partial(find_family, scope.registry)))


def _mixed(parts: Sequence[SizeModel], weights: Sequence[float]) -> SizeModel:
    return SizeModel(
        Mixture([part.distribution for part in parts], weights),
        count_factor=_mixed_factor(parts, weights),
        floor=min(part.floor for part in parts),
        is_tail=all(part.is_tail for part in parts),
        refit=partial(_refitted, parts, weights) if any(part.refit for part in parts) else None,
    )


def _mixed_factor(parts: Sequence[SizeModel], weights: Sequence[float]) -> float | None:
    """Rival models of the same claims. A factor is one over a claim's chance of being counted."""
    factors = [part.count_factor for part in parts if part.count_factor]
    if len(factors) < len(parts) or len({part.floor for part in parts}) > 1:
        return None
    return sum(weights) / sum(weight / factor for weight, factor in zip(weights, factors, strict=True))


def _refitted(
    parts: Sequence[SizeModel], weights: Sequence[float], generator: np.random.Generator
) -> SizeModel | None:
    # The parts were fitted to the same claims, so their errors go together and must not average out.
    seed = generator.integers(2**63)
    again = [
        model for part in parts if (model := part.refit(np.random.default_rng(seed)) if part.refit else part)
    ]
    return _mixed(again, weights) if len(again) == len(parts) else None
