"""Prices"""

from actuarial_engine.core.findings import note, warning

YEAR_COST = note("year_cost", "What a year costs, gross or net.")
TREATY_COST = note("treaty_cost", "What a treaty pays in a year.")
BEST_APPROXIMATION = note("best_approximation", "Which approximation matches the exact total best.")
INFINITE_MOMENT = warning(
    "infinite_moment",
    "A total's mean or variance is infinite.",
    "Quantiles and limited layers still hold. Give the policies' limit as `policy`, or limit the treaty.",
)
METHOD_SILENT = warning(
    "method_silent",
    "A method gave no figures at all.",
    "The finding gives the reason. Mend that, or drop the method.",
)
NOTHING_PRICED = warning(
    "nothing_priced",
    "No method gave any figure, so the step has no price.",
    "Mend what `method_silent` names.",
)
NEVER_PAYS = warning(
    "never_pays",
    "A treaty can pay nothing under the model.",
    "Check its attachment against the policy limit, and against what the treaties before it leave.",
)
FIGURES_MISSING = warning(
    "figures_missing", "No method gives a subject's distribution.", "Add `simulation` to `methods`."
)
FIGURES_DOUBTFUL = warning(
    "figures_doubtful",
    "Some figures are less accurate than they look.",
    "Read their notes. More `years`, or more `most_points` for a grid, usually helps.",
)
COUNTS_ADJUSTED = note(
    "counts_adjusted", "How the counts were made to describe the same claims as the sizes."
)
COUNTS_GIVEN = warning(
    "counts_given",
    "Given counts are paired with sizes that describe more or fewer claims than the data has.",
    "Check which claims the given count is of, or fit the count.",
)
CLAIMS_MAY_DIFFER = warning(
    "claims_may_differ",
    "The counts and the sizes were not fitted to the same claims.",
    "Check that both describe the same kinds of claim, from the same size, in the same year's money.",
    doubts_price=True,
)
FAR_EXTRAPOLATED = warning(
    "far_extrapolated",
    "Most of the modelled claims were never seen, because they lie under the deductibles.",
    "Segment by the classes that have different deductibles, or set `above` to the highest deductible.",
    doubts_price=True,
)
CAPPED_CLAIMS_UNCOUNTED = warning(
    "capped_claims_uncounted",
    "Claims that stopped at a policy limit below a tail could not be counted by their chance of reaching it.",
    "Lower `above` to under the lowest limit, or fit the counts in the same study.",
    doubts_price=True,
)
NEGATIVE_CLAIMS = warning(
    "negative_claims",
    "A modelled claim can be negative, and then counts as zero.",
    "Add `truncate = [0, inf]`.",
)
POLICY_TERMS_IGNORED = warning(
    "policy_terms_ignored",
    "The claims carry deductibles or limits, but the price is of whole ground-up losses.",
    'Set `policy = "claims"`, or give next year\'s terms as `policy`.',
    doubts_price=True,
)
TERMS_GO_WITH_SIZES = warning(
    "terms_go_with_sizes",
    "The model has larger losses under some policy terms than others, but `policy` spreads all over all.",
    "Price each class of terms as a line, from a `[book.ID]` of its own.",
    doubts_price=True,
)
POLICY_APPLIED = note("policy_applied", "Gross is what the insurer pays under the policy terms.")
TOTALS_FROM = note("totals_from", "Gross and net leave out the claims below a size.")
SMALL_CLAIMS_MISSING = warning(
    "small_claims_missing",
    "A treaty would also pay on the claims below the size from which the model starts.",
    "Remove `above` or `threshold`, or model the small claims as a line of their own.",
    doubts_price=True,
)
MERGED_AS_CLAIMS = warning(
    "merged_as_claims",
    "Per-claim terms act on merged totals.",
    'Remove `merge`. For a cover of events, set `per = "event"`.',
)
COLUMNS_BORROWED = note(
    "columns_borrowed", "Simulated claims borrow columns from observed ones of like size."
)
EXPENSES_MISSING = warning(
    "expenses_missing", "Some claims have no expense, and are taken to have had none.", "Fill them in."
)
TIMES_ASSUMED = warning(
    "times_assumed",
    "A treaty's terms turn on when in the year a claim fell, and the claims do not all say.",
    "Date every claim to the month or the day.",
)
HISTORY_UNDATED = warning(
    "history_undated", "Some claims have no date, so past years give only means.", "Date the claims."
)
HISTORY_PART_YEARS = warning(
    "history_part_years",
    "The period has part years, which count towards burning cost's means alone.",
    "Give a `period` of whole years, set `year_start`, or use `as_if`.",
)
HISTORY_UNADJUSTED = warning(
    "history_unadjusted",
    "Burning cost allows neither for exposure nor for claims not yet reported.",
    "Use `as_if`, which does.",
)
HISTORY_LIMITED = warning(
    "history_limited",
    "Past claims were cut by other terms than those that are priced, and cannot be restored.",
    "Give the models more weight than the experience.",
)
YEARS_USED = note("years_used", "Where each year starts, for want of `year_start`.", "Set `year_start`.")
ORDER_ASSUMED = warning(
    "order_assumed",
    "The order of claims of one date matters to the programme, and they are taken smallest first.",
    "Import finer dates, or rely on simulation.",
)
BACKTEST_PASSED = note("backtest_passed", "The claims in each layer are plausible under the model.")
BACKTEST_FAILED = warning(
    "backtest_failed",
    "What the study's claims did in a layer is implausible under the model.",
    'Do not use the price. Check `threshold`, then fit the tail with `above` or `families = "auto"`.',
    doubts_price=True,
)
BEYOND_EXPERIENCE = warning(
    "beyond_experience",
    "A layer attaches above the largest claim, so its price is extrapolated.",
    "Read the interval and the table of candidates, and blend in an exposure rate.",
    doubts_price=True,
)
BEYOND_SUPPORT = warning(
    "beyond_support",
    "A layer reaches past a fitted upper end, where the model gives free cover.",
    "Fit a family with no upper end, unless one is known to exist.",
    doubts_price=True,
)
TAIL_SHARE_DRIFTS = warning(
    "tail_share_drifts",
    "The claims that reach a layer are a changing share of all claims, and the price takes its pace from "
    "all.",
    "Set `above`, so that the tail's own claims are counted, or allow for inflation with `trend`.",
    doubts_price=True,
)
PRICE_RANGE = note("price_range", "How far the choice of family and threshold moves a layer's price.")
TAIL_LOOKS_HEAVIER = warning(
    "tail_looks_heavier",
    'A layer costs under a third of what it would with `families = "auto"`.',
    "The family was chosen on the bulk of the claims. Use `auto`, unless the tail is known to be light.",
    doubts_price=True,
)
PRICE_IN_DOUBT = warning(
    "price_in_doubt",
    "A price rests on a model or on claims that another warning doubts.",
    "Deal with the warnings that it names.",
)
INTERVALS = note("intervals", "What the intervals allow for.")
NO_INTERVALS = warning(
    "no_intervals",
    "`uncertainty` gives no intervals, since nothing is fitted or too few draws have an estimate.",
    "Fit the counts or the sizes in this study, with a family that the claims support.",
)
