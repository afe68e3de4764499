"""The state-space production model's posterior, laid out for its compiled density.

A point holds the normal score of each free parameter under its prior, then a score for each year.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mse.ground.arrays import Floats
from mse.inference.distributions import SCORES, follow_tables
from mse.inference.hamiltonian import Target
from operating_models.catch_and_indices import CatchAndIndices
from operating_models.production import density
from operating_models.production.density import B0, MID_YEAR, SERIES, START, Evidence
from operating_models.production.keys import ProductionKeys
from operating_models.production.priors import Priors
from operating_models.production.stocks import Stocks

CORE = "b0", "r", "shape", "initial_depletion", "process_sd"  # In the order of the density's rows.
DEPLETION_SD = 0.01  # The log error with which a year's depletion follows its prior.
_FLAT_SD = 20.0  # Of the normal prior that stands for a flat one on log q.
_NO_SD = -700.0  # A logarithm.
_TRIALS = 3000  # The draws from the priors among which chains start.


@dataclass(frozen=True)
class Posterior(Target):
    """The density's parameters are `base + mixing @` the logarithms of the free ones.

    An index's level is log(q B0). A prior on a year's depletion is an all but exact observation of
    it, whose value is a parameter; so the bounds of that prior are no walls to the sampler.
    """

    settings: ProductionKeys
    free: list[str]
    tables: Floats
    """[free parameter, score]"""
    base: Floats
    """[row, 1]"""
    mixing: Floats
    """[row, free parameter]"""
    tilt: Floats
    """[row]: 1 for the level of a depletion, whose prior is a density of it and not of its log."""
    evidence: Evidence
    guide: Floats
    """[year, 1 + free parameter]: the regression of the path on the parameters' scores."""

    @classmethod
    def of(cls, settings: ProductionKeys, data: CatchAndIndices, priors: Priors) -> "Posterior":
        rows = SERIES + 2 * (len(data.names) + len(settings.depletion))
        unit, base, tilt = np.eye(rows), np.zeros(rows), np.zeros(rows)
        parameters = {name: (priors.log_table(name), unit[row]) for row, name in enumerate(CORE)}
        observations: list[tuple[Any, ...]] = []
        timing = MID_YEAR if settings.index_timing == "mid_year" else START
        for number, name in enumerate(data.names):
            row, logs = SERIES + 2 * number, np.log(data.indices[number, :, 0])
            if f"q_{name}" in priors.given:
                parameters[f"q_{name}"] = priors.log_table(f"q_{name}"), unit[row]
                parameters["b0"] = parameters["b0"][0], parameters["b0"][1] + unit[row]
            else:
                parameters[f"level_{name}"] = np.nanmean(logs) + _FLAT_SD * SCORES, unit[row]
            sd = f"estimated_sd_{name}"
            parameters[sd] = priors.log_table(sd), unit[row + 1]
            known = data.known_variance[number]
            years = np.flatnonzero(np.isfinite(logs))
            observations += [(y, timing, row, logs[y], known[y]) for y in years]
        timing = START if settings.status == "spawning" else MID_YEAR
        for number, year in enumerate(settings.depletion, start=len(data.names)):
            row, name = SERIES + 2 * number, f"depletion_{year}"
            parameters[name] = priors.log_table(name), -unit[row]
            base[row + 1], tilt[row] = _NO_SD, 1
            observations.append((data.years.index(year), timing, row, 0.0, DEPLETION_SD**2))

        free = {name: own for name, own in parameters.items() if np.ptp(own[0])}
        base += sum(logs[0] * to for name, (logs, to) in parameters.items() if name not in free)
        kinds = np.int64, np.int64, np.int64, float, float
        columns = [np.array([x[i] for x in observations], kind) for i, kind in enumerate(kinds)]
        return cls(
            settings,
            list(free),
            np.reshape([logs for logs, _ in free.values()], (len(free), len(SCORES))),
            base[:, None],
            np.reshape([to for _, to in free.values()], (len(free), rows)).T,
            tilt,
            Evidence._make([data.catch[:, 0].copy(), float(settings.max_f), *columns]),
            np.zeros((len(data.years), 1 + len(free))),
        )

    @property
    def size(self) -> int:
        """The number of scores in a point."""
        return len(self.free) + len(self.guide)

    def gradient(self, points: Floats) -> tuple[Floats, Floats]:
        own, yearly = points[: len(self.free)], points[len(self.free) :]
        values, slopes = follow_tables(self.tables, own)
        logs = self.base + self.mixing @ values
        total, _, by_logs, by_yearly, by_guides = density.evaluate(
            logs, yearly, self._guides(own), self.evidence
        )
        by_own = slopes * (self.mixing.T @ (by_logs + self.tilt[:, None]))
        by_own += self.guide[:, 1:].T @ by_guides - own
        total += self.tilt @ logs - (own * own).sum(axis=0) / 2
        return total, np.concatenate([by_own, by_yearly])

    def stocks(self, points: Floats) -> Stocks:
        """The stocks at some points."""
        own, yearly = np.split(np.ascontiguousarray(points), [len(self.free)])
        logs = self._logs(own)
        paths = density.evaluate(logs, yearly, self._guides(own), self.evidence)[1]
        return Stocks(self.settings, self.evidence.catch, logs, paths)

    def adapted(self, points: Floats) -> Self:
        return self._guided_by(points[: len(self.free)], self.stocks(points).paths)

    def peeled(self, years: int, depletion_years: int) -> Self:
        """With the indices of only the first `years`, and one year more to predict.

        Priors on depletion are kept for the first `depletion_years`.
        """
        evidence = self.evidence
        kept = evidence.year < np.where(self.tilt[evidence.row], depletion_years, years)
        columns = [column[kept] for column in evidence[2:]]
        shorter = Evidence._make([evidence.catch[: years + 1], evidence.max_f, *columns])
        tilt = self.tilt * np.isin(np.arange(len(self.tilt)), shorter.row)
        return replace(self, evidence=shorter, tilt=tilt, guide=self.guide[: years + 1])

    def without_indices(self) -> Self:
        """With only the priors and the catches."""
        evidence = self.evidence
        columns = [column[self.tilt[evidence.row] > 0] for column in evidence[2:]]
        return replace(self, evidence=Evidence._make([*evidence[:2], *columns]))

    @np.errstate(all="ignore")
    def started(self, chains: int, generator: np.random.Generator) -> tuple[Self, Floats]:
        """A first guide, and points for the chains: the likeliest of many draws from the priors.

        Each draw's catchabilities and path are first brought into line with the data.
        """
        years, count = len(self.guide), max(_TRIALS, 10 * chains)
        own: Floats = generator.standard_normal((len(self.free), count))
        if "b0" in self.free:  # A vague prior may have few draws at which the catches matter.
            catch = self.evidence.catch
            sizes = generator.uniform(np.log(catch.max()), np.log(5 * catch.sum()), count // 2)
            own[0, : len(sizes)] = np.interp(sizes, self.tables[0], SCORES)
        paths = np.tile(np.log(generator.uniform(0.1, 1, count)), (years + 1, 1))
        for _ in range(4):
            own = self._with_levels(own, paths)
            logs = self._logs(own)
            total, paths, *_ = density.evaluate(
                logs, np.zeros((years, count)), paths[:-1], self.evidence
            )
            paths = np.clip(np.nan_to_num(paths), -5, 1)
        total += self.tilt @ logs - (own * own).sum(axis=0) / 2
        order = np.argsort(-total)[: max(4 * len(self.free), 2 * chains)]
        yearly = generator.standard_normal((years, chains))
        guided = self._guided_by(own[:, order], paths[:, order])
        return guided, np.concatenate([own[:, order[:chains]], yearly])

    def _with_levels(self, own: Floats, paths: Floats) -> Floats:
        """Scores at which each index's catchability suits the paths."""
        own, logs, evidence = own.copy(), self._logs(own), self.evidence
        for position, name in enumerate(self.free):
            if name.startswith(("q_", "level_")):
                row, table = self.mixing[:, position].argmax(), self.tables[position]
                seen = evidence.row == row
                level = evidence.log_value[seen].mean() - paths[evidence.year[seen]].mean(axis=0)
                wanted = level - logs[B0] if name.startswith("q_") else level
                own[position] = np.interp(wanted, table, SCORES)
        return own

    def _logs(self, own: Floats) -> Floats:
        return self.base + self.mixing @ follow_tables(self.tables, own)[0]

    def _guides(self, own: Floats) -> Floats:
        return self.guide[:, :1] + self.guide[:, 1:] @ own

    def _guided_by(self, own: Floats, paths: Floats) -> Self:
        """With the guide that a ridge regression of these paths on these scores gives."""
        paths = np.clip(np.nan_to_num(paths[:-1]), -7, 2)
        centre, spread = own.mean(axis=1), own.std(axis=1, keepdims=True) + 1e-9
        standard = (own - centre[:, None]) / spread
        normal = standard @ standard.T + np.eye(len(own))
        slopes = (np.linalg.solve(normal, standard @ paths.T) / spread).T
        return replace(self, guide=np.column_stack([paths.mean(axis=1) - slopes @ centre, slopes]))
