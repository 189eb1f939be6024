"""One model of a whole claim, joined from the selected fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from actuarial_engine.core.arrays import Mask
from actuarial_engine.model.composite import Mixture, Zero, shifted, truncated
from actuarial_engine.model.distribution import Distribution
from actuarial_engine.model.family import SeverityFamily
from actuarial_engine.model.refusals import NotApplicable
from actuarial_engine.model.sample import Sample
from actuarial_engine.model.size_model import Candidate, SizeModel
from actuarial_engine.severity.averaging.counting import Census, claims_represented
from actuarial_engine.severity.contest import Contest
from actuarial_engine.severity.estimation import Evidence, Fit
from actuarial_engine.severity.resampling import redrawn

if TYPE_CHECKING:  # Only prices need the rest of `averaging`, so it is imported on use.
    from actuarial_engine.severity.averaging.free_tail import FreeTail


@dataclass(frozen=True, eq=False)
class Part:
    """A segment's selected fit, standing for claims between `low` and `high`. A splice's has a `share`."""

    fit: Fit
    contest: Contest
    low: float
    high: float = math.inf
    share: float | None = None

    @property
    def evidence(self) -> Evidence:
        return self.contest.evidence

    def whole_claim(self, member: SeverityFamily) -> Distribution:
        model = shifted(self.evidence.on_sample_scale(member), self.evidence.sample.origin)
        return truncated(model, self.low, self.high)

    def quantile(self, level: float, member: SeverityFamily) -> float:
        return self.whole_claim(member).quantile(level)

    def proper_claim(self, member: SeverityFamily | None) -> Distribution | None:
        """The whole claim, or None where the member makes no true distribution of it."""
        try:
            return self.whole_claim(member) if member and not member.defect() else None
        except NotApplicable:
            return None

    def plausible(self, generator: np.random.Generator, count: int) -> list[Distribution | None]:
        from actuarial_engine.severity.averaging.members import plausible_members, rivals

        members = plausible_members(rivals(self.contest, self.fit), generator, count)
        return list(map(self.proper_claim, members))

    def free_tail(self) -> "FreeTail | None":
        from actuarial_engine.severity.averaging.free_tail import FreeTail

        sample = self.evidence.sample
        return FreeTail.of(sample, sample.size, 0, None if self.was_chosen else self.selected)

    @cached_property
    def selected(self) -> Distribution:
        assert self.fit.member is not None
        return self.whole_claim(self.fit.member)

    @cached_property
    def end_is_estimated(self) -> bool:
        """Whether the sizes have an end that the claims set, and not a split point or the family."""
        member = self.fit.member
        assert member is not None
        if self.selected.support()[1] >= self.high:
            return False
        nudged = member.unchecked({name: value * (1 + 1e-6) for name, value in member.parameters.items()})
        return member.nonparametric or nudged.support()[1] != member.support()[1]

    @property
    def is_open(self) -> bool:
        """Whether its claims could be of any size."""
        return self.end_is_estimated or self.selected.support()[1] == math.inf

    @property
    def was_chosen(self) -> bool:
        """Whether the claims chose the shape, and not the user."""
        names = {entry.fit.family.name for entry in self.contest.entries if not entry.fit.entered}
        return len(names) > 1 or self.fit.family.nonparametric


@dataclass(frozen=True, eq=False)
class Joined:
    """`whole` is the sample that the parts divide, out of `counted` positive claims and `zeros` others."""

    parts: Sequence[Part]
    whole: Sample
    counted: float
    zeros: int = 0
    open_tail: bool = True
    """Whether the claims could have a tail of any weight. Damage ratios, which stop at one, could not."""
    rows: Sequence[Mask] = ()
    """Each part's claims among the study's, where the parts are classes under different terms."""

    def model(self) -> SizeModel:
        selected = self._assembled([part.selected for part in self.parts], self._group_sizes())
        estimated = any(part.end_is_estimated for part in self.parts)
        return replace(
            selected,
            refit=self.refit,
            plausible=self.plausible,
            candidates=self.candidates,
            by_deductible=self._by_class if self.rows else None,
            upper_end=selected.distribution.support()[1] if estimated else math.inf,
        )

    def refit(self, generator: np.random.Generator) -> SizeModel | None:
        members = [redrawn(part.fit, part.evidence, generator) for part in self.parts]
        return self._varied(list(map(Part.proper_claim, self.parts, members)), generator)

    def plausible(self, generator: np.random.Generator, count: int) -> list[SizeModel]:
        """Posterior draws in a random order. Those that are no proper model are left out."""
        draws: list[SizeModel] = []
        if self._pooled_tail:
            draws = self._pooled_tail.draws(generator, count)
        columns = [part.plausible(generator, count - len(draws)) for part in self.parts]
        for column, tail in zip(columns, self._class_tails, strict=True):
            if tail is None:
                continue
            for row, drawn in enumerate(tail.draws(generator, count)):
                column[row] = tail.over_hidden_claims(drawn.distribution, column[row])
        varied = (self._varied(row, generator, quickly=True) for row in zip(*columns, strict=True))
        draws += filter(None, varied)
        return [draws[row] for row in generator.permutation(len(draws))]

    def candidates(self) -> list[Candidate]:
        """The selected fits, the other usable ones, and the leading families over higher thresholds."""
        from actuarial_engine.severity.averaging import alternatives

        kept = self.parts[:-1] if self._is_splice else ()
        varied = self.parts[len(kept) :]
        low, usable = varied[0].low, [alternatives.usable_fits(part.contest, part.fit) for part in varied]
        found = [
            Candidate(" and ".join(dict.fromkeys(next(iter(fits)) for fits in usable)), low, self.model())
        ]
        for label in usable[0]:
            members = [fits[label] for fits in usable if label in fits]
            if len(members) == len(varied) and members != [part.fit.member for part in varied]:
                models = [*(part.selected for part in kept), *map(Part.proper_claim, varied, members)]
                is_bad = any(
                    alternatives.fits_badly(p.contest, p.fit, one)
                    for p, one in zip(varied, members, strict=True)
                )
                found += (
                    [Candidate(label, low, model, fits_badly=is_bad)]
                    if (model := self._varied(models))
                    else []
                )
        found = found[: alternatives.MOST_WHOLE_FITS]
        if self._pooled_tail is None:
            return found
        leaders = alternatives.leading_fits(varied[-1].contest, varied[-1].fit)
        return found + alternatives.over_thresholds(leaders, self.whole, self._pooled_tail.average)

    def _by_class(self) -> list[tuple[Mask, Distribution]]:
        return [(rows, part.selected) for rows, part in zip(self.rows, self.parts, strict=True)]

    @property
    def _is_splice(self) -> bool:
        return self.parts[-1].share is not None

    @property
    def _can_pool(self) -> bool:
        """Classes under different deductibles or limits are no sample of their mixture."""
        alike = self.whole.shares_window and isinstance(self.whole.limit, float)
        return alike or len(self.parts) == 1 or self._is_splice

    @cached_property
    def _pooled_tail(self) -> "FreeTail | None":
        from actuarial_engine.severity.averaging.free_tail import FreeTail

        open_parts = [part for part in self.parts if part.is_open]
        if not (self.open_tail and self._can_pool and open_parts):
            return None
        trusted = None if any(part.was_chosen for part in open_parts) else self.model().distribution
        return FreeTail.of(self.whole, self.counted, self.zeros, trusted)

    @cached_property
    def _class_tails(self) -> list["FreeTail | None"]:
        apart = self.open_tail and not self._can_pool
        return [part.free_tail() if apart and part.is_open else None for part in self.parts]

    @cached_property
    def _censuses(self) -> list[Census]:
        samples = [self.whole] if self._is_splice else [part.evidence.sample for part in self.parts]
        return [Census.of(sample.whole_amounts(), sample.size) for sample in samples]

    def _varied(
        self,
        models: Sequence[Distribution | None],
        generator: np.random.Generator | None = None,
        quickly: bool = False,
    ) -> SizeModel | None:
        if len(proper := [model for model in models if model]) < len(models):
            return None
        # Gamma draws in place of the counts carry the uncertainty of the shares.
        sizes = generator.standard_gamma(self._group_sizes()).tolist() if generator else self._group_sizes()
        try:
            return self._assembled(proper, sizes, quickly)
        except NotApplicable:
            return None

    def _group_sizes(self) -> list[float]:
        """The claims in each part, the zeros, and the claims left out below a tail."""
        return [
            *(part.evidence.sample.size for part in self.parts),
            self.zeros,
            self.counted - self.whole.size,
        ]

    def _assembled(self, models: list[Distribution], sizes: list[float], quickly: bool = False) -> SizeModel:
        """`quickly` counts the hidden claims from a condensed list of the deductibles."""

        def represented(place: int, model: Distribution, sample: Sample) -> float:
            return self._censuses[place].represented(model) if quickly else claims_represented(model, sample)

        *part_sizes, zeros, below = sizes
        growth = [size / part.evidence.sample.size for size, part in zip(part_sizes, self.parts, strict=True)]
        if shares := [part.share for part in self.parts if part.share is not None]:
            total = represented(0, Mixture(models, shares), self.whole)
            weights = [total * share for share in shares]
        else:
            weights = [represented(k, models[k], part.evidence.sample) for k, part in enumerate(self.parts)]
        weights = [weight * factor for weight, factor in zip(weights, growth, strict=True)]
        counted = (
            self.whole.size * sum(part_sizes) / sum(part.evidence.sample.size for part in self.parts) + below
        )
        described = sum(weights) + zeros
        classes = [(rows, weights[k] / described, models[k]) for k, rows in enumerate(self.rows)]
        if self.zeros:
            models, weights = [Zero(), *models], [zeros, *weights]
        return SizeModel(
            models[0] if len(models) == 1 else Mixture(models, weights),
            count_factor=sum(weights) / counted,
            floor=min(part.low for part in self.parts),
            is_tail=self.counted > self.whole.size,
            classes=classes,
        )
