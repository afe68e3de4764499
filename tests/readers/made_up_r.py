"""A writer of R's file format, and a made-up stock as an FLStock and as a SAM fit.

None is NULL; a dict is a named list; a list is a list, or a vector if it holds only strings;
numbers and arrays are vectors. `R` adds attributes, and `S4` is an object with slots.
"""

import bz2
import gzip
import lzma
import struct
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np

COMPRESSORS = {
    "gzip": lambda content: gzip.compress(content, 1, mtime=0),
    "bzip2": bz2.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    None: bytes,
}
AGES = np.arange(1, 9)
BREAK, PLATEAU, RECRUITMENT_SD = 160_000.0, 200_000.0, 0.35
"""The hockey stick: the SSB (t) at its break, and the median recruits (thousands) above that."""
PROCESS_SD, LAST_STATE_SD = 0.05, 0.15


@dataclass
class R:
    """A value with attributes."""

    value: object
    attributes: dict = field(default_factory=dict)

    def __getitem__(self, name):
        return self.value[name]


class S4(dict):
    """An S4 object: its slots, and its "class"."""


@dataclass
class Verbatim:
    """Bytes that are already in the format."""

    content: bytes


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def string(text, encoding="utf-8", flag=1 << 15):
    if text is None:
        return integers(9, -1)
    return integers(9 | flag, len(text.encode(encoding))) + text.encode(encoding)


def symbol(name):
    return integers(1) + string(name)


def pairlist(items):
    cells = [integers(2 | 1 << 10) + symbol(name) + encode(x) for name, x in items.items()]
    return b"".join(cells) + integers(254)


def altrep(name, state, **attributes):
    """A vector as a recipe. `state` is in the format already."""
    about = b"".join(integers(2) + x for x in (symbol(name), symbol("base"), encode(13)))
    return Verbatim(integers(238) + about + integers(254) + state + pairlist(attributes))


def closure():
    """A compiled function, whose environment holds a pointer and a promise."""
    pointer = Verbatim(integers(22, 254) + symbol("ADFun"))
    promise = Verbatim(integers(5 | 1 << 10, 253, 252) + symbol("x"))
    environment = (
        integers(4, 0, 253) + pairlist({"ptr": pointer, "p": promise}) + integers(254, 254)
    )
    call = integers(244, 0, 6, 254, 0) + symbol("f") + integers(2, 254, 0) + encode(1.0)
    constants = call + integers(0, 254) + integers(243, 0) + integers(14) + encode(2.0)
    code = integers(21, 1) + encode(np.array([12, 1])) + integers(3) + constants
    formals = pairlist({"x": Verbatim(integers(251))})
    return Verbatim(integers(3 | 1 << 10) + environment + formals + code)


def encode(value):
    """An object in R's XDR format."""
    value, attributes = (value.value, value.attributes) if isinstance(value, R) else (value, {})
    if value is None or isinstance(value, Verbatim):
        return value.content if value else integers(254)
    if isinstance(value, S4):
        code, body, attributes = 25 | 1 << 8 | 1 << 16, b"", value
    elif isinstance(value, dict):
        return encode(R(tuple(value.values()), {"names": list(value), **attributes}))
    elif isinstance(value, str):
        code, body = 16, integers(1) + string(value)
    elif isinstance(value, list) and value and all(isinstance(x, str) for x in value):
        code, body = 16, integers(len(value)) + b"".join(map(string, value))
    elif isinstance(value, list | tuple):
        code, body = 19, integers(len(value)) + b"".join(map(encode, value))
    else:
        array = np.asarray(value)
        code, stored = {"b": (10, ">i4"), "i": (13, ">i4"), "f": (14, ">f8")}[array.dtype.kind]
        body = integers(array.size) + array.astype(stored).tobytes(order="F")
        if array.ndim > 1:
            attributes = {"dim": np.array(array.shape), **attributes}
    if attributes:
        return integers(code | 1 << 9) + body + pairlist(attributes)
    return integers(code) + body


def serialized(value, version=3, encoding="UTF-8"):
    """The content of an .rds file, before it is compressed."""
    native = integers(len(encoding)) + encoding.encode() if version == 3 else b""
    return b"X\n" + integers(version, 0x40400, 0x30500) + native + encode(value)


def write_rds(path, obj, compress="gzip", version=3):
    path.write_bytes(COMPRESSORS[compress](serialized(obj, version)))
    return path


def write_rdata(path, **objects):
    path.write_bytes(COMPRESSORS["gzip"](b"RDX3\n" + serialized(Verbatim(pairlist(objects)))))
    return path


def history(seed=1, years=30, discards=False, process_sd=0.0):
    """A stock from 1991 that is fished down past its break, and recovers. Arrays are [year, age].

    Fish spawn at the start of the year, and recruit at age 1. The last age is a plus group.
    """
    random = np.random.default_rng(seed)
    shape = (years, len(AGES))
    effort = np.interp(np.linspace(0, 1, years), [0, 0.4, 0.6, 0.8, 1], [0.2, 0.95, 0.9, 0.3, 0.25])
    selectivity = np.array([0.1, 0.4, 0.8, 1, 1, 1, 1, 1])
    f = (effort * random.lognormal(0, 0.05, years))[:, None] * selectivity
    m = np.broadcast_to([0.4, 0.3, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2], shape).copy()
    maturity = np.broadcast_to([0, 0.2, 0.6, 0.9, 1, 1, 1, 1], shape).copy()
    weights = 5 * (1 - np.exp(-0.3 * AGES)) ** 3 * random.lognormal(0, 0.06, shape)
    share = np.broadcast_to([0.2, 0.6, 0.9, 1, 1, 1, 1, 1] if discards else 1.0, shape).copy()
    landings_weights, discard_weights = 1.1 * weights, np.where(share < 1, 0.8 * weights, 0)

    survival = np.exp(-f - m)
    recruitment_errors = random.lognormal(0, RECRUITMENT_SD, years)
    survival_errors = np.exp(process_sd * random.normal(size=shape))
    numbers = np.empty(shape)
    numbers[0] = PLATEAU * np.cumprod([1, *survival[0, :-1]])
    numbers[0, -1] /= 1 - survival[0, -1]
    for year in range(1, years):
        ssb = numbers[year - 1] @ (weights * maturity)[year - 1]
        survivors = numbers[year - 1] * survival[year - 1]
        numbers[year, 1:] = survivors[:-1]
        numbers[year, -1] += survivors[-1]
        numbers[year, 1:] *= survival_errors[year, 1:]
        numbers[year, 0] = PLATEAU * min(ssb / BREAK, 1) * recruitment_errors[year]
    return SimpleNamespace(
        years=np.arange(1991, 1991 + years),
        numbers=numbers,
        f=f,
        natural_mortality=m,
        weights=weights,
        maturity=maturity,
        landed_fraction=share,
        landings_weights=landings_weights,
        discard_weights=discard_weights,
        catch_weights=share * landings_weights + (1 - share) * discard_weights,
        catch_numbers=numbers * f / (f + m) * (1 - survival),
        ssb=(numbers * weights * maturity).sum(axis=1),
    )


def labels(values):
    return [str(value) for value in values]


def flquant(values, years, units="NA", ages=AGES):
    """From [year, age] or [year, age, iteration]. Its `value` has FLR's six dimensions."""
    values = np.array(np.atleast_3d(values), float).transpose(1, 0, 2)
    names = {"age": labels(ages), "year": labels(years), "unit": "unique", "season": "all"}
    names |= {"area": "unique", "iter": labels(range(1, values.shape[2] + 1))}
    attributes = {"dimnames": names, "units": units, "class": "FLQuant"}
    return R(values[:, :, None, None, None], attributes)


def flstock(seed=1, years=30, iterations=1, discards=False, name="Made-up stock"):
    """`history` as an FLStock. Iterations after the first scale N and the catches alike."""
    past = history(seed, years, discards)
    scales = np.random.default_rng(seed).lognormal(0, 0.1, iterations)
    scales /= scales[0]
    catch, share = past.catch_numbers[..., None] * scales, past.landed_fraction[..., None]
    slots = {
        "catch.n": (catch, "thousands"),
        "catch.wt": (past.catch_weights, "kg"),
        "discards.n": (catch * (1 - share), "thousands"),
        "discards.wt": (past.discard_weights, "kg"),
        "landings.n": (catch * share, "thousands"),
        "landings.wt": (past.landings_weights, "kg"),
        "stock.n": (past.numbers[..., None] * scales, "thousands"),
        "stock.wt": (past.weights, "kg"),
        "m": (past.natural_mortality, "m"),
        "mat": (past.maturity, ""),
        "harvest": (past.f[..., None] * np.ones(iterations), "f"),
        "harvest.spwn": (0 * past.f, ""),
        "m.spwn": (0 * past.f, ""),
    }
    limits = ["min", "max", "plusgroup", "minyear", "maxyear", "minfbar", "maxfbar"]
    return S4(
        {slot: flquant(values, past.years, units) for slot, (values, units) in slots.items()},
        range=R(np.array([1.0, 8, 8, *past.years[[0, -1]], 3, 6]), {"names": limits}),
        name=name,
        desc="",
        **{"class": "FLStock"},
    )


def sam_fit(seed=1, years=30, discards=False, process_sd=PROCESS_SD):
    """`history` as a SAM fit, whose last year has a survey and no catch. Ages 4-8 share one F."""
    past = history(seed, years, discards, process_sd)

    def table(values):
        return R(np.array(values), {"dimnames": (labels(past.years[: len(values)]), labels(AGES))})

    log_n, log_f = np.log(past.numbers.T), np.log(past.f.T[:4])
    seen = [(y, fleet, a) for y in past.years for fleet in (1, 2) for a in AGES]
    seen = np.array([row for row in seen if row[:2] != (past.years[-1], 1)])
    observed = np.stack([past.catch_numbers, past.numbers / 1000])
    data = {
        "noFleets": 2,
        "fleetTypes": np.array([0, 2]),
        "years": past.years,
        "aux": R(seen, {"dimnames": (None, ["year", "fleet", "age"])}),
        "logobs": np.log(observed[seen[:, 1] - 1, seen[:, 0] - past.years[0], seen[:, 2] - 1]),
        "propMat": table(past.maturity),
        "stockMeanWeight": table(past.weights),
        "catchMeanWeight": table(past.catch_weights[:-1]),
        "natMor": table(past.natural_mortality),
        "landFrac": table(past.landed_fraction[:-1]),
        "disMeanWeight": table(past.discard_weights[:-1]),
        "landMeanWeight": table(past.landings_weights[:-1]),
        "propF": table(0 * past.f),
        "propM": table(0 * past.f),
    }
    conf = {
        "minAge": 1,
        "maxAge": 8,
        "maxAgePlusGroup": np.array([1, 0]),
        "keyLogFsta": np.array([[0, 1, 2, 3, 3, 3, 3, 3], [-1] * 8]),
        "keyVarLogN": np.array([0, 1, 1, 1, 1, 1, 1, 1]),
        "noScaledYears": 0,
        "fbarRange": np.array([3, 6]),
    }
    signs = np.repeat([1, -1], [8, 4])  # More fish go with a lower F.
    reported = ["logssb"] * years + ["logfbar"] * years
    sdrep = {
        "value": R(np.log([*past.ssb, *past.f[:, 2:6].mean(axis=1)]), {"names": reported}),
        "pdHess": True,
        "gradient.fixed": np.full(3, 1e-9),
        "estY": np.concatenate([log_n[:, -1], log_f[:, -1]]),
        "covY": LAST_STATE_SD**2 * (0.6 * np.eye(12) + 0.4 * np.outer(signs, signs)),
    }
    sds = np.log([RECRUITMENT_SD, max(process_sd, 1e-9)])
    parts = {
        "sdrep": sdrep,
        "pl": {"logSdLogN": sds, "logF": log_f, "logN": log_n},
        "data": data,
        "conf": conf,
        "obj": {"fn": closure()},
        "opt": {"convergence": 0, "message": "relative convergence (4)"},
    }
    return R(parts, {"class": "sam"})
