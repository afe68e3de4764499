"""The summary that opens validation.md: words for each source, and counts from the page's text."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    """What a source's rows show. Read them again whenever one starts or stops being held."""

    reproduced: str
    differs: str = ""
    too_small: str = ""  # Rows whose printed effect cannot be told from none.
    caveat: str = ""  # Lost or assumed inputs, and whatever else weakens the comparison.

    @property
    def not_reproduced(self) -> str:
        parts = [f"**Different:** {self.differs}" if self.differs else "No row differs."]
        if self.too_small:
            parts.append(f"**Too small to test:** {self.too_small}")
        if self.caveat:
            parts.append(f"**Caveat:** {self.caveat}")
        return " ".join(parts)


# By the source's heading, which is the docstring of its module in tests/published.
VERDICTS = {
    "South Atlantic albacore (Punt, Butterworth and Penney 1993)": Verdict(
        "The base case, most sensitivity tests, Schaefer and Fox biomass, and risks under fixed "
        "TACs.",
        differs="the bootstrap's spread of MSY, replacement yield and B/B_MSY, and most of its "
        "response to selectivity noise; mean B/B_MSY projected from it (ours is higher); two "
        "replacement yields; the production models' MSY; the Pella-Tomlinson fit; the "
        "selectivity tests, whose inputs we partly assume.",
        too_small="chiefly selectivity noise in projections, and the smallest probabilities.",
        caveat="where the report's text and tables disagree, we follow the tables.",
    ),
    "Campbell Island southern blue whiting (Punt 1994)": Verdict(
        "The tuned VPA, its management quantities and TACs, and most standard errors.",
        differs="both plus-group tests; the status quo TAC in every sensitivity test; the errors "
        "of early biomass, MSY and B_MSY (ours are larger); ADAPT, whose F is far higher with "
        "our assumed settings.",
        too_small="a few changes from the base case.",
        caveat="the oldest catches are lost, and are inferred from the printed results.",
    ),
    "New Zealand hoki (Punt and others 1994)": Verdict(
        "Roughly: mean biomass and depletion, most of the priors' effects on biomass, and the "
        "acoustic prior.",
        differs="three of the four risks in the decision analysis; the eastern stock under the "
        "high prior on B0.",
        too_small="the priors' effects on depletion, and two on biomass.",
        caveat="the equations are lost and rebuilt, and some inputs are assumed or later "
        "revisions. The rows test the dynamics more than the likelihood.",
    ),
    "Bounty Platform southern blue whiting (Dunn and Hanchet 2015)": Verdict(
        "The proxy yield, projected lengths, and which run is the most hopeful.",
        differs="the assessment itself, in its biomass, catchabilities and projected risks.",
        caveat="the age data are lost. Eight of the held rows check only our own convergence.",
    ),
    "Methods of fish stock assessment (ICES 1985)": Verdict(
        "Catch ratios, discard proportions, the length VPA with most of its sensitivities, and "
        "Jones's method.",
        differs="three sensitivities, for no known cause; one discard mean, as we leave out "
        "blank years.",
        caveat="the length VPA's catches are inferred from its printed F.",
    ),
    "ICES methods of today": Verdict(
        "EqSim's reference points for one stock. Spawning biomass and its last error in two SAM "
        "fits.",
        caveat="the top of the F_MSY range agrees only narrowly. SAM's fits are read, not "
        "refitted.",
    ),
    "Western Channel plaice: ICES's category 3 rules": Verdict(
        "Length indicators, and the advice of the rfb, rb and chr rules, for one stock."
    ),
    "South Atlantic swordfish: Winker, Carvalho and Kapur (2018)": Verdict(
        "JABBA's K, r, MSY and status, given its priors and its choice of indices.",
        differs="the first depletion; status under the defaults of `mse init`, which is much "
        "more hopeful. Priors and indices decide which side of B_MSY the stock is on.",
        too_small="the process SD, which stays near its prior.",
    ),
    "Other programs' answers": Verdict(
        "FLasher's projection, a Schaefer fit, two untuned VPAs, per-recruit reference points, "
        "and CASAL's B0 and M.",
        caveat="the match with CASAL borrows its maturity, and assumes some inputs.",
    ),
    "Stock Synthesis": Verdict(
        "Spawning output under SS3's own catches, with nothing random; its CV in the last year; "
        "the equilibrium catch of most reports.",
        differs="spawning output at MSY in all but two simple reports, widely in several, "
        "chiefly as MSY is defined differently; the remaining equilibrium catches.",
        caveat="SS3's fits are read, not refitted.",
    ),
}

UNCHECKED = """\
**No outside check.** No closed-loop result, in which a rule acts on simulated data year after year,
is compared with a published evaluation or another program; that includes the ICES advice rule.
Nor are F_p05 with the trigger, the VPA's hybrid and Lewy-Armstrong tuning, the sharing of a TAC
among fleets, mixing between the hoki stocks, or the random futures of a Stock Synthesis stock.
SS3's Ricker and constant curves, and spawning within a season, are tested only on made-up reports.
"""

_COLUMNS = "| Source | Held | Not held | Reproduced | Not reproduced |\n|---|--:|--:|---|---|"
# The rows of a table, which follow the rule under its header.
_ROWS = re.compile(r"(?m)^\|[-:|]+\|\n((?:\|.*\n?)*)")


def counts(text: str) -> dict[str, tuple[int, int]]:
    """The numbers of rows held and not held, under each `##` heading of the page's text."""
    found = {}
    for source in re.split(r"(?m)^## ", text)[1:]:
        heading, _, body = source.partition("\n")
        rows = "".join(_ROWS.findall(body)).splitlines()
        not_held = sum(row.split("|")[4].strip() == "not held" for row in rows)
        found[heading] = len(rows) - not_held, not_held
    return found


def summary(text: str) -> str:
    """A table with a row for each source in the page's text, then what has no outside check."""
    lines = [_COLUMNS]
    for heading, (held, not_held) in counts(text).items():
        if heading not in VERDICTS:
            raise LookupError(
                f"The source '{heading}' has no summary. Say what it reproduces, and what it "
                "does not, in VERDICTS in docs/generators/validation_summary.py."
            )
        verdict = VERDICTS[heading]
        lines.append(
            f"| [{heading}](#{_anchor(heading)}) | {held} | {not_held} "
            f"| {verdict.reproduced} | {verdict.not_reproduced} |"
        )
    return "\n".join([*lines, "", UNCHECKED])


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
