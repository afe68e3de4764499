"""A finished projection's blocks, with what their receipts say."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from mse.findings import Finding
from mse.ground.arrays import Floats
from mse.ground.workers.execution import Workers
from mse.scenario.case import Case
from mse.simulation.blocks import BLOCK_SIZE, members_of
from mse.store.block_files import BlockFiles


@dataclass
class Tally:
    """What one model's blocks say, added up in their order."""

    failures: dict[str, str] = field(default_factory=dict)
    findings: dict[str, dict[Finding, None]] = field(default_factory=dict)
    """What each strategy said, each thing once."""
    varying: set[str] = field(default_factory=set)
    """The strategies under which the replicates differ."""
    parts: list[int] = field(default_factory=list)
    no_catch_parts: list[int] | None = field(default_factory=list)
    """None if any block has no run with no catch."""
    kinds: dict[str, str] = field(default_factory=dict)
    sums: dict[tuple[str, str], Any] = field(default_factory=dict)
    troubles: Counter[tuple[str, int, str]] = field(default_factory=Counter)
    digest: str = ""
    """That of every chunk's checksum."""

    def add(self, receipt: Mapping[str, Any]) -> None:
        self.digest = hashlib.sha256(f"{self.digest}{receipt['chunks']}".encode()).hexdigest()
        self.failures = receipt["failures"] | self.failures
        for name, records in receipt["warnings"].items():
            self.findings.setdefault(name, {}).update({Finding(*x): None for x in records})
        self.varying.update(receipt["varying"])
        self.parts = self.parts or receipt["parts"]
        if self.no_catch_parts is not None:
            self.no_catch_parts = receipt["no_catch_parts"]
        self.kinds |= receipt["kinds"]
        for strategy, sums in receipt["sums"].items():
            for name, values in sums.items():
                self.sums[strategy, name] = self.sums.get((strategy, name), 0) + np.array(values)
            for name, counts in receipt["troubles"][strategy].items():
                self.troubles.update(
                    {(name, stock, strategy): count for stock, count in enumerate(counts)}
                )


@dataclass
class Tallied:
    """The blocks of every model, and the members that their replicates start from."""

    files: BlockFiles
    fits: Mapping[str, xr.Dataset]
    threads: Workers = field(default_factory=lambda: Workers(1))
    tallies: list[Tally] = field(init=False)

    def __post_init__(self) -> None:
        self.tallies = [Tally() for _ in self.cases]
        for model, tally in enumerate(self.tallies):
            for block in self.blocks:
                tally.add(self.files.receipt(model, block))

    @property
    def cases(self) -> list[Case]:
        return self.files.scenario.cases

    @property
    def blocks(self) -> range:
        return range(-(-self.files.scenario.replicates // BLOCK_SIZE))

    def members(self, case: Case, count: int | None = None) -> Any:
        """The member that each replicate, or each of the first so many, starts from."""
        replicates = np.arange(count or self.files.scenario.replicates)
        return members_of(replicates, self.fits[case.name].sizes["member"], case.spread_over)

    def quantity(self, case: Case, name: str, count: int) -> Floats:
        """Each of the first replicates' own value, [stock, replicate]."""
        return (
            self.fits[case.name]["quantities"]
            .sel(quantity=name)
            .values[:, self.members(case, count)]
        )
