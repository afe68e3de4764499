"""A made-up assessment, worked out in plain NumPy and printed in the layout of a Report.sso."""

from dataclasses import dataclass

import numpy as np

AGES = np.arange(8)
FLEETS = "trawl", "longline", "acoustic"
R0, SIGMA = 1000.0, 0.4


@dataclass
class MadeUpReport:
    """Two sexes, each settling in the spawning season and in the last; two fleets and a survey.

    The trawl discards young fish, half of which live. Arrays are [year, season, area, morph, age].
    """

    durations: tuple = (0.4, 0.6)
    areas: int = 2
    pope: bool = False
    curve: int = 3
    spawn_month: float = 1
    forecast: int = 4
    mortality: float = 0.3
    regime: float = 1.0
    seed: int = 1
    first: int = 2001
    last: int = 2014

    def __post_init__(self):
        self.years = np.arange(self.first, self.last + 1 + self.forecast)
        self.starts = np.cumsum([0, *self.durations[:-1]])
        self.seasons = range(len(self.durations))
        self.spawning = int(np.searchsorted(self.starts, (self.spawn_month - 1) / 12, "right")) - 1
        self.sex = np.array([1, 1, 2, 2])
        self.settles = np.array([self.spawning, self.seasons[-1]] * 2)
        self.shares = np.outer([0.7, 0.3][: self.areas], [0.3, 0.2, 0.3, 0.2])
        self.shares /= self.shares.sum()
        self.m = self.mortality * (1 + 0.5 / (1 + AGES)) * np.array([1, 1, 1.2, 1.2])[:, None]
        size = 1 - np.exp(-0.4 * (AGES + 0.6 + self.starts[:, None, None] - [[0], [0.3]] * 2))
        self.weight = 4 * size**3 * np.array([1, 1, 0.8, 0.8])[:, None]
        self.length = 80 * size * np.array([1, 1, 0.7, 0.7])[:, None]
        self.fecundity = self.weight[0] * np.clip((AGES - 1) / 3, 0, 1) * (self.sex == 1)[:, None]
        self.selected = np.array(
            [np.exp(-((AGES - 2) ** 2) / 8), AGES**3 / (60 + AGES**3), AGES > 0]
        )
        self.kept = np.array([np.clip(AGES / 2, 0, 1), np.ones(8)])
        self.dead = self.selected[:2] * (self.kept + (1 - self.kept) / 2)
        self.area = [0, self.areas - 1, 0]
        leaving = np.array([0.05 * AGES / 2, 0.1 * (AGES > 0)])
        self.moving = np.array([[1 - leaving[0], leaving[0]], [leaving[1], 1 - leaving[1]]])
        self.shape = {2: [1.2], 7: [0.6, 1.5]}.get(self.curve, [0.75])
        self._run()

    def on_curve(self, ssb):
        ratio, (h, *power) = ssb / self.ssb0, self.shape
        if self.curve == 2:
            return R0 * ratio * np.exp(h * (1 - ratio))
        if self.curve == 7:
            z = np.log(R0 / self.ssb0)
            return ssb * np.exp((1 - ratio ** power[0]) * (z * (1 - h) - z) + z)
        ratio = min(ratio, 1) if self.curve == 6 else ratio
        return R0 if self.curve == 4 else 4 * h * R0 * ratio / (1 - h + (5 * h - 1) * ratio)

    def year(self, numbers, f, recruits_from):
        """From numbers [area, morph, age] without recruits, at F [season, fleet]."""
        rows, catches = [], []
        for season, span in enumerate(self.durations):
            fishing = np.zeros_like(numbers)
            for fleet in range(2):
                fishing[self.area[fleet]] += f[season, fleet] * self.dead[fleet]
            z = self.m + fishing
            if season == self.spawning:
                wait = (self.spawn_month - 1) / 12 - self.starts[season]
                ssb = (numbers * np.exp(-z * wait) * self.fecundity).sum()
                recruits = recruits_from(ssb)
            for morph in np.flatnonzero(self.settles == season):
                numbers[:, morph, 0] = recruits * self.shares[:, morph]
            rows.append(numbers.copy())
            if self.pope:
                exposed = numbers * np.exp(-self.m * span / 2)
                numbers = numbers * np.exp(-self.m * span) * (1 - fishing)
            else:
                exposed, numbers = (
                    numbers * (1 - np.exp(-z * span)) / z,
                    numbers * np.exp(-z * span),
                )
            mass = exposed[self.area[:2]] * self.weight[season] * f[season][:, None, None]
            shares = self.dead, self.selected[:2] * self.kept
            catches.append([(mass * each[:, None]).sum(axis=(1, 2)) for each in shares])
            if season == self.seasons[-1]:
                plus, numbers = numbers[..., -1], np.roll(numbers, 1, axis=-1)
                numbers[..., 0], numbers[..., -1] = 0, numbers[..., -1] + plus
            if self.areas > 1:
                numbers = np.einsum("sga,sta->tga", numbers, self.moving)
        return numbers, (np.array(rows), np.array(catches), ssb, recruits)

    def _run(self):
        numbers, random = np.zeros((self.areas, 4, 8)), np.random.default_rng(self.seed)
        for _ in range(150):
            numbers, (*_, self.ssb0, _) = self.year(numbers, np.zeros((9, 2)), lambda _: R0)
        self.f = random.uniform(0.1, 0.4, (len(self.years), len(self.seasons), 2)) / (1 + self.pope)
        strengths = random.lognormal(-0.08, SIGMA, len(self.years))
        found = []
        for f, strength in zip(
            self.f, np.where(self.years > self.last, self.regime, strengths), strict=True
        ):
            numbers, row = self.year(numbers, f, lambda ssb, x=strength: x * self.on_curve(ssb))
            found.append(row)
        self.numbers, self.catches, self.ssb, self.recruits = map(
            np.array, zip(*found, strict=True)
        )
        z = self.m + self.f[:, 0, 0, None, None] * self.dead[0]
        z = z + self.f[:, 0, 1, None, None] * self.dead[1] * (self.areas == 1)
        present = self.numbers[:, 0, 0] * np.exp(-z * self.durations[0] / 2)
        self.surveyed = (present * self.selected[2] * self.weight[0]).sum(axis=(1, 2))
        self.index = 0.5 * self.surveyed * random.lognormal(0, 0.1, len(self.years))

    def _places(self):
        for y, year in enumerate(self.years):
            for season in self.seasons:
                for area in range(self.areas):
                    yield y, year, season, area, "TIME" if year <= self.last else "FORE"

    def sections(self):
        """The lines of each section, as lists of cells."""
        morphs = list(enumerate(self.sex))
        return {
            "DEFINITIONS": [
                ["Season_Durations:", *self.durations],
                ["Spawn_month:", self.spawn_month],
                ["#"],
                [
                    "Fleet fleet_type timing area catch_units catch_mult",
                    "survey_units survey_error name",
                ],
                *(
                    [
                        k + 1,
                        3 if k == 2 else 1,
                        1 if k == 2 else -1,
                        self.area[k] + 1,
                        1,
                        0,
                        1,
                        0,
                        name,
                    ]
                    for k, name in enumerate(FLEETS)
                ),
            ],
            "Biology_at_age_in_endyr": [
                ["Seas Morph int_Age Age_Mid Len_Beg Len_Mid SD_Beg SD_Mid"],
                *(
                    [
                        s + 1,
                        g + 1,
                        age,
                        age + self.starts[s] + self.durations[s] / 2,
                        1,
                        x,
                        1,
                        x / 8,
                    ]
                    for (s, g, age), x in np.ndenumerate(self.length)
                ),
            ],
            "PARAMETERS": [
                ["Num Label Value Min Max"],
                [1, "SR_LN(R0)", np.log(R0), 1, 20],
                *(
                    [2, f"SR_shape_{n}", x, 0.2, 5 if x > 1 else 1]
                    for n, x in enumerate(self.shape)
                ),
                [3, "SR_sigmaR", SIGMA, 0, 2],
                [4, "SR_autocorr", 0, 0, 0],
            ],
            "DERIVED_QUANTITIES": [
                ["Label Value StdDev"],
                *([k, *x] for k, x in self.derived().items()),
            ],
            "MOVEMENT": [
                ["Seas GP Source_area Dest_area minage maxage", *AGES],
                *(
                    [s + 1, 1, a + 1, b + 1, 0, 7, *self.moving[a, b]]
                    for s in self.seasons
                    for a, b in np.ndindex(2, 2)
                    if self.areas > 1
                ),
            ],
            "TIME_SERIES " + ("Pope's_approx" if self.pope else "Continuous_F"): list(
                self._series()
            ),
            f"SPAWN_RECRUIT Function: {self.curve}": [
                ["Yr SpawnBio exp_recr pred_recr"],
                *(
                    [year, ssb, self.on_curve(ssb), recruits]
                    for year, ssb, recruits in zip(self.years, self.ssb, self.recruits, strict=True)
                ),
            ],
            "INDEX_2": [
                ["Fleet Yr Seas Month Vuln_bio Obs Exp SE Use"],
                *(
                    [3, year, 1, 1 + 6 * self.durations[0], x, self.index[y], 0.5 * x, 0.2, 1]
                    for y, (year, x) in enumerate(zip(self.years, self.surveyed, strict=True))
                    if year <= self.last
                ),
            ],
            "AGE_SELEX": list(self._selection()),
            "NUMBERS_AT_AGE": [
                ["Area Bio_Pattern Sex Settlement Morph Yr Seas Beg/Mid Era", *AGES],
                *(
                    [
                        a + 1,
                        1,
                        sex,
                        g % 2 + 1,
                        g + 1,
                        year,
                        s + 1,
                        "B",
                        era,
                        *self.numbers[y, s, a, g],
                    ]
                    for y, year, s, a, era in self._places()
                    for g, sex in morphs
                ),
            ],
            "Natural_Mortality": [
                ["Bio_Pattern Sex Settlement Seas", *AGES],
                *(
                    [1, sex, g % 2 + 1, s + 1, *self.m[g]]
                    for g, sex in morphs
                    for s in self.seasons
                ),
            ],
        }

    def derived(self):
        """Each value and its SD."""
        found = {"SSB_Virgin": (self.ssb0, 0.05 * self.ssb0)}
        for year, ssb, recruits in zip(self.years, self.ssb, self.recruits, strict=True):
            found |= {f"SSB_{year}": (ssb, 0.2 * ssb), f"Recr_{year}": (recruits, 0.3 * recruits)}
        return found

    def _series(self):
        rate = "Hrate" if self.pope else "F"
        by_fleet = [f"{name}:_{k}" for k in (1, 2) for name in ("dead(B)", "retain(B)", rate)]
        yield ["Area Yr Era Seas Bio_all SpawnBio", *by_fleet]
        for y, year, s, area, era in self._places():
            here = np.equal(self.area[:2], area)
            cells = np.array([*self.catches[y, s], self.f[y, s]]) * here
            ssb = self.ssb[y] / self.areas if s == self.spawning else "_"
            total = (self.numbers[y, s, area] * self.weight[s]).sum()
            yield [area + 1, year, era, s + 1, total, ssb, *cells.T.ravel()]

    def _selection(self):
        yield ["Factor Fleet Yr Seas Sex Morph Label", *AGES]
        for g, sex in enumerate(self.sex):
            if sex == 1:
                yield [
                    "Fecund NA",
                    self.first,
                    self.spawning + 1,
                    sex,
                    g + 1,
                    "x",
                    *self.fecundity[g],
                ]
            for s, k in np.ndindex(len(self.seasons), 3):
                rows = {"Asel2": self.selected[k], "bodywt": self.weight[s, g]}
                if k < 2:
                    landed = self.selected[k] * self.kept[k]
                    numbers = {"sel": self.selected[k], "dead": self.dead[k], "sel*ret": landed}
                    rows |= {f"{name}_nums": x for name, x in numbers.items()}
                    rows |= {f"{name}*wt": x * self.weight[s, g] for name, x in numbers.items()}
                for factor, values in rows.items():
                    yield [factor, k + 1, self.first, s + 1, sex, g + 1, "x", *values]

    def text(self, without=()):
        def cell(value):
            return f"{value:.6g}" if isinstance(value, float) else str(value)

        lines = ["#V3.30.99; made up", ""]
        for title, rows in self.sections().items():
            if title.split()[0] not in without:
                lines += [title, *(" ".join(map(cell, row)) for row in rows), ""]
        return "\n".join([*lines, "SELEX_database", "", ""])

    def covariance(self):
        """A covar.sso, in which the spawners of all years go together, with half the recruits."""
        lines, known = (
            ["#V3.30.99", "active-i active-j all-i all-j Par?-i Par?-j label-i label-j corr"],
            self.derived(),
        )
        loads = {name: 0.95 if name.startswith("SSB") else 0.5 for name in known}
        for n, (name, (_, sd)) in enumerate(known.items()):
            lines.append(f"{n} 0 {n} {n} Der  Std {name}   _   {sd:.6g}")
            lines += [
                f"{n} 1 1 1 Der  Der {name} {x} {loads[name] * loads[x]:g}" for x in list(known)[:n]
            ]
        return "\n".join([*lines, ""])

    def write(self, folder, covariance=False):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "Report.sso").write_text(self.text())
        if covariance:
            (folder / "covar.sso").write_text(self.covariance())
        return folder / "Report.sso"
