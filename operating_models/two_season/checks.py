"""The findings of the two-season model."""

from collections.abc import Iterator

from mse.findings import Finding, caution, note, serious, unused
from mse.inference import stock_size
from mse.inference.importance import Resample
from mse.sections import Projection, Uncertainty
from operating_models import shared_findings
from operating_models.two_season.keys import TwoSeasonKeys
from operating_models.two_season.posterior import Posterior

_LEAST_SIZE = 100  # An effective sample size below this, and below its target, is serious.


def check_settings(
    settings: TwoSeasonKeys,
    whole: Posterior,
    uncertainty: Uncertainty,
    projection: Projection | None,
) -> Iterator[Finding]:
    """Settings that have no effect, and recruitment that cannot respond."""
    reason = "all recruited fish are equally vulnerable"
    yield from shared_findings.no_selectivity_noise(uncertainty, projection, reason)
    yield from unused("model", settings, ["stock"], "model.stocks names the stocks")
    if len(settings.stocks) == 1:
        yield from unused("model", settings, ["recruitment_correlation"], "there is one stock")
    for index in whole.indices:
        place = f"model.indices.{index.name}"
        if index.settings.follows != "year_end":
            yield from unused(place, index.settings, ["first_age"], "the index follows spawners")
        all_open = (whole.catches.open_share[:, index.area] == 1).all()
        if index.settings.follows == "open_spawners" and all_open:
            yield note("unused", f"{place} follows all spawners: no open_share is below 1.")
    if any(each.steepness.span[0] > shared_findings.FLAT_STEEPNESS for each in whole.priors):
        yield shared_findings.steepness_of_one()


def check_sample(group: Posterior, found: Resample, uncertainty: Uncertainty) -> Iterator[Finding]:
    """Whether the sample is large enough, and whether the data bound each stock's size."""
    if found.effective_size < uncertainty.effective_size:
        yield (serious if found.effective_size < _LEAST_SIZE else caution)(
            "sampler", f"The effective sample size of {group.target.name} is only ",
            round(found.effective_size), " after ", found.total_draws,
            f" draws, short of {uncertainty.effective_size}. Raise uncertainty.max_draws.",
        )  # fmt: skip
    absolute = any(shared_findings.ties_size(each.settings.catchability) for each in group.indices)
    scores = found.scores.reshape(len(group.stocks), -1, uncertainty.samples)[:, 0]
    for (name, stock), priors, own in zip(group.stocks.items(), group.priors, scores, strict=True):
        if not priors.b0.fixed:
            informed = absolute or stock.depletion is not None
            yield from stock_size.by_prior(
                own, shared_findings.is_flat(stock.b0), informed, f"{name}'s b0"
            )
