"""One trace and one series, written as a table in a dialect that a seed chooses."""

import random
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from decimal import Decimal

_DATES = (
    *("%Y-%m-%d %H:%M:%S{}", "%Y-%m-%dT%H:%M:%S{}Z", "%Y-%m-%dT%H:%M:%S{}+01:00", "%Y/%m/%d %H:%M:%S{}"),
    *("%d.%m.%Y %H:%M:%S{}", "%d/%m/%Y %H:%M:%S{}", "%m/%d/%Y %I:%M:%S{} %p", "%d-%b-%y %H:%M:%S{}"),
    *("%b %d, %Y %H:%M:%S{} UTC", "%d %B %Y %H:%M:%S{}", "%a %b %d %H:%M:%S{} %Y", "%Y%m%dT%H%M%S{}Z", "%H:%M:%S{}"),
)
_TIME_UNITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_BIN_S = (1, 10, 60, 300, 3600)
# The bytes in one of each, and whether that is in each second.
_UNITS = {"bytes": (1, False), "bits": (0.125, False), "kB": (1000, False), "B/s": (1, True)}
_UNITS |= {"bps": (0.125, True), "kbit/s": (125, True), "Mbps": (125_000, True)}


@dataclass
class Written:
    text: bytes
    seconds: list[Decimal]
    """From the first row."""
    bytes: list[float]
    """Of each packet or bin."""


class _Dialect:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.separator = rng.choice([",", ",", ";", "\t", " ", "|", ", "])
        self.mark = rng.choice(".," if self.separator in ";\t " else ".")
        self.has_header, self.quotes_all = rng.random() < 0.75, rng.random() < 0.2
        self.rows = rng.choice([30, 120, 400])

    def number(self, value):
        return f"{value:f}".replace(".", self.mark)

    def named(self, names, unit=None):
        name = self.rng.choice([str, str.title, str.upper])(self.rng.choice(names))
        return self.rng.choice(["{} ({})", "{}_{}", "{} [{}]"]).format(name, unit) if unit else name

    def times(self, seconds, decimals):
        rng = self.rng
        start = datetime(2024, rng.randint(1, 12), rng.randint(1, 28), rng.choice([0, 9, 23]), 55, tzinfo=timezone.utc)
        form, names = rng.choice(["date", "date", "epoch", "relative", "duration", "serial"]), ["time", "timestamp"]
        if form == "date":
            layout, dates = rng.choice(_DATES), [start + timedelta(microseconds=int(s * 10**6)) for s in seconds]
            return self.named(names), [date.strftime(layout.format(".%f" if decimals else "")) for date in dates]
        if form == "duration":
            clock = [(int(s) // 86_400, int(s) // 3600 % 24, int(s) // 60 % 60, s % 60) for s in seconds]
            width = 2 + (decimals and decimals + 1)
            return self.named(names), [f"{d} days {h:02}:{m:02}:{s:0{width}.{decimals}f}" for d, h, m, s in clock]
        if form == "serial" and not decimals:
            days = [(Decimal(start.timestamp()) + s) / 86_400 + 25_569 for s in seconds]
            return self.named(names), [self.number(round(day, 10)) for day in days]
        # With no header, 0, 1, 2 could as well be the numbers of the rows.
        origin = Decimal(start.timestamp()) if form == "epoch" or (seconds[1] == 1 and not self.has_header) else 0
        # With no header, only the size of a time since 1970 can show its unit.
        unit = rng.choice(list(_TIME_UNITS)) if self.has_header or origin else "s"
        cells = [self.number((origin + s).scaleb(_TIME_UNITS[unit])) for s in seconds]
        return self.named(names, unit if (unit != "s" and not origin) or rng.random() < 0.5 else None), cells

    def text(self, columns, total):
        rng = self.rng
        if self.has_header and rng.random() < 0.3:
            columns.append((self.named(["protocol", "host"]), [rng.choice(["alpha", "beta"])] * self.rows))
        rng.shuffle(columns)
        if self.has_header and rng.random() < 0.3:
            columns.insert(0, (rng.choice(["No.", "index"]), [str(row + 1) for row in range(self.rows)]))
        rows = [[name for name, _ in columns]] * self.has_header + list(zip(*(c for _, c in columns), strict=True))
        if rng.random() < 0.15:
            rows.append([rng.choice(["Total", "Sum:"]), *[total] * (len(columns) - 1)])
        lines = [self.separator.join(map(self._quoted, row)) for row in rows]
        lines = rng.choice([[], [], ["# exported by a tool"], ["Traffic on the link", ""]]) + lines
        end = rng.choice(["\n", "\r\n"])
        return (end.join(lines) + end * rng.randint(0, 2)).encode(rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))

    def _quoted(self, cell):
        # Dates between spaces are left bare, as shell scripts print them.
        is_bare_date = self.separator == " " and ":" in cell
        return f'"{cell}"' if self.quotes_all or (self.separator[0] in cell and not is_bare_date) else cell


def trace(seed):
    dialect = _Dialect(f"trace {seed}")
    rng, seconds = dialect.rng, [Decimal("0.000000")]
    mean_us = rng.choice([300, 20_000, 2_000_000])
    for _ in range(dialect.rows - 1):
        seconds.append(seconds[-1] + Decimal(1 + int(rng.expovariate(1 / mean_us))).scaleb(-6))
    sizes = [rng.choice([60, 1514, rng.randint(60, 1514)]) for _ in seconds]
    unit = rng.choice([None, "bytes", "bits"]) if dialect.has_header else None
    form = rng.choice(["{}", "{}", "{}" + dialect.mark + "0"])
    cells = [form.format(size * (8 if unit == "bits" else 1)) for size in sizes]
    columns = [dialect.times(seconds, 6), (dialect.named(["length", "size", "len"], unit), cells)]
    return Written(dialect.text(columns, str(sum(sizes))), seconds, sizes)


def series(seed):
    dialect = _Dialect(f"series {seed}")
    rng = dialect.rng
    bin_s, decimals = rng.choice(_BIN_S), rng.choice([0, 0, 1, 2, 3, 6])
    seconds = [Decimal(row * bin_s) for row in range(dialect.rows)]
    values = [Decimal(rng.randint(2000, 900_000)).scaleb(-decimals) for _ in seconds]
    unit = rng.choice([None, *_UNITS])
    in_cells = unit is not None and (not dialect.has_header or rng.random() < 0.3)
    cells = [dialect.number(value) + f" {unit}" * in_cells for value in values]
    name = dialect.named(["value", "traffic", "eth0"], None if in_cells else unit)
    scale, is_rate = _UNITS.get(unit, (1, False))
    amounts = [float(value) * scale * (bin_s if is_rate else 1) for value in values]
    return Written(dialect.text([dialect.times(seconds, 0), (name, cells)], str(int(sum(values)))), seconds, amounts)
