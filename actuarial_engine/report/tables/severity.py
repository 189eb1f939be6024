"""A severity step: ranked fits by segment, the selected parameters, the model, and the model beside the claims."""

from actuarial_engine.records import Figure, StepRecord
from actuarial_engine.report.listing import Listing
from actuarial_engine.report.tables.common import figure_table, parameter_table, ranked_fits, side_by_side

_OF_THE_MODEL = (
    *("mean", "sd", "skewness", "kurtosis", "prob_zero", "split_point", "ks"),
    *("cdf", "sf", "quantile", "tvar", "hazard", "mean_excess", "capped_mean_excess", "limited_mean"),
)
_MOST_COLUMNS = 6


def tables(step: StepRecord, detailed: bool) -> list[Listing]:
    # Segments with an @ belong to split points that were passed over.
    split = any(figure.metric == "split_score" for figure in step.figures)
    fits = [fit for fit in step.fits if detailed or not (split and "@" in fit.segment)]
    fitted = [fit for fit in fits if fit.method != "given"]
    listings = []
    for segment in dict.fromkeys(fit.segment for fit in fits if fit.claims is not None):
        own = [fit for fit in fits if fit.segment == segment]
        listings += ranked_fits(own, f"Fits to segment '{segment}' ({own[0].claims:,} claims; * is selected)")
    of_model = [figure for figure in step.figures if figure.subject == "model"]
    scores = [figure for figure in of_model if figure.metric in ("split_score", "candidate_point")]
    listings += [
        parameter_table(
            (fit for fit in fitted if fit.selected and not (split and "@" in fit.segment)),
            "Selected parameters",
        ),
        side_by_side(
            scores if len(scores) > 2 else [],
            "candidate",
            lambda f: f.metric.replace("_", " "),
            "Split candidates",
        ),
        figure_table((figure for figure in of_model if figure.metric in _OF_THE_MODEL), "The model"),
        _beside_claims(
            step, "observed_quantile", "fitted_quantile", "level", "Observed and model quantiles", detailed
        ),
        _beside_claims(
            step,
            "empirical_cdf",
            "cdf_relative_error",
            "amount",
            "Observed CDF, and each fit's relative error",
            detailed,
        ),
    ]
    if detailed:
        listings += [
            _beside_claims(
                step, "observed_count", "expected_count", "over", "Observed and expected counts", detailed
            ),
            side_by_side(
                (f for f in of_model if f.metric == "return_level"),
                "years",
                lambda _: "claim",
                "The claim exceeded once in so many years",
            ),
        ]
    return listings


def _beside_claims(
    step: StepRecord, observed: str, fitted: str, first: str, title: str, detailed: bool
) -> Listing:
    def heading(figure: Figure) -> str:
        if figure.metric == observed:
            return "observed"
        return figure.subject if figure.method in (None, "mle") else f"{figure.subject} ({figure.method})"

    figures = [figure for figure in step.figures if figure.metric in (observed, fitted)]
    figures.sort(key=lambda figure: (figure.metric != observed, figure.subject != "model"))
    listing = side_by_side(figures, first, heading, title)
    width = 2 * _MOST_COLUMNS if detailed else _MOST_COLUMNS
    return Listing(listing.columns[:width], [row[:width] for row in listing.rows], title)
