"""Western Channel plaice: ICES's category 3 rules"""

import pandas as pd

from mse import methods
from tests.helpers import reference_data
from tests.published.comparison import Row, worst

YEARS = range(2014, 2022)
LC = 240, 260, 260, 270, 260, 260, 260, 270
MEAN_LENGTH = 310.6955, 322.8089, 333.1876, 326.9434, 326.5741, 339.8752, 321.5979, 319.1974


def _table(name):
    return pd.read_csv(reference_data("cat3_plaice") / f"ple7e_{name}.csv")


def _rows(lead, result, **printed):
    """Each figure is held to half a unit in the last digit of its text, or in its twelfth."""
    rows = []
    for name, text in printed.items():
        whole, _, decimals = text.partition(".")
        places = min(len(decimals), 12 - len(whole.lstrip("0")))
        tolerance = float(f"5e-{places + 1}")
        rows.append(Row(f"{lead}: {name}", float(text), result[name].item(), tolerance))
    return rows


def lengths():
    """Plaice: lengths

    From the vignette of the R package cat3advice.
    """
    ours = methods.mean_length(_table("length"))
    by_year = [
        worst(name, dict(zip(YEARS, printed, strict=True)), ours[key].to_series(), 5e-5)
        for name, key, printed in (
            ("Lc by year", "lc_by_year", LC),
            ("Mean length", "mean_length_by_year", MEAN_LENGTH),
        )
    ]
    return [*by_year, Row("Lc, pooled over 2017-2021", 260, ours["lc"].item(), 0)]


def advice():
    """Plaice: advice for 2023

    The vignette takes the mean length above an Lc of 260, but Lref from an Lc of 264 for rfb, and
    as 330 for chr. All three rules end on the limit of -30%.
    """
    catch, lengths = _table("catch"), _table("length")
    shared = {"index": _table("idx"), "advice": catch, "discard_rate": 0.27}
    end = {"advice": "1219.4", "landings": "890"}
    reference = methods.rfb(**shared, lengths=lengths, lc=264, linf=585, k=0.11)
    rfb = methods.rfb(**shared, lengths=lengths, reference_length=344.25, k=0.11)
    harvested = methods.chr(**shared, catch=catch, lengths=lengths, reference_length=330)
    return [
        *_rows("rfb", rfb, previous_advice="1742", r="0.73871806243358", trigger="0.3924721"),
        *_rows("rfb", reference, reference_length="344.25"),
        *_rows("rfb", rfb, f="0.927225455656142", b="1.00", multiplier="0.95"),
        *_rows("rfb", rfb, before_limit="1134", **end),
        *_rows("rb", methods.rb(**shared), before_limit="643", **end),
        *_rows("chr", harvested, harvest_rate="2212.27020813614", index="1.028429723"),
        *_rows("chr", harvested, before_limit="1138", **end),
    ]


def tuned():
    """Plaice: the tuned chr rule for 2025 and 2026

    Half of the discards survive. There is no limit on change, as b is below 1.
    """
    table = _table("WKBPLAICE")
    ours = methods.chr(
        **dict.fromkeys(table.columns.drop("year"), table),
        recent=2, harvest_years="2003-2023", harvest_multiplier=0.66, multiplier=1,
        trigger_year=2007, trigger_multiplier=3.7, discard_survival=0.5, discard_years="2012-2023",
    )  # fmt: skip
    return _rows(
        "chr", ours, previous_advice="1056.5", index="0.71643679885",
        harvest_rate="1395.32308253007", b="0.690709424407383", discard_rate="0.2643168",
        before_limit="690", advice="795.623467588535", landings="585", discards="210",
    )  # fmt: skip


SECTIONS = [lengths, advice, tuned]
