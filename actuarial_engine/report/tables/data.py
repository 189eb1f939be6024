"""The description of a study's claims."""

from actuarial_engine.records import StepRecord
from actuarial_engine.report.listing import Listing
from actuarial_engine.report.tables.common import cell

_SUMMARY = ("total", "mean", "sd", "skewness", "kurtosis")


def tables(step: StepRecord, detailed: bool) -> list[Listing]:
    types = [
        (figure.subject, int(figure.number)) for figure in step.figures if figure.metric == "claims_of_type"
    ]
    plain = {figure.metric: figure for figure in step.figures if figure.metric != "claims_of_type"}
    counts = [
        (metric.replace("_", " "), int(f.number))
        for metric, f in plain.items()
        if metric.startswith("claims")
    ]
    listings = [Listing(("count", "claims"), counts, "Claims used and left out")] if detailed else []
    if "mean" in plain:
        summary = [
            int(plain["claims"].number),
            *(cell(plain[metric]) for metric in _SUMMARY),
            f"{plain['top_share'].number:.1%}",
        ]
        spread = [figure for figure in step.figures if figure.metric in ("minimum", "quantile", "maximum")]
        headings = [f"{100 * figure.point:g}%" if figure.point else figure.metric for figure in spread]
        listings += [
            Listing(("claims", *_SUMMARY, "cost in largest 5%"), [summary], "Amounts"),
            Listing(headings, [[figure.value for figure in spread]], "Quantiles"),
        ]
    return [*listings, Listing(("claim type", "claims"), types, "Claim types")]
