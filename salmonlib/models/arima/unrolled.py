"""`likelihood.deviance` without seasons, as Python source written out for one pair of orders.

Python is slow at short loops over lags and quick at arithmetic on local names, so only the loop
over years is left. Each sum keeps the order that it has in `likelihood` and `polynomials`, and the
tests hold the results equal to the last bit. `print(deviance_source(1, 1, 1, 0, True))` shows one.

In the source, a0, a1, ... are the AR coefficients and m0, m1, ... the MA ones.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from salmonlib.models.arima.likelihood import SETTLED

Lines = Iterator[str]

# The filter reads ahead of the last year, by up to the AR and MA orders together.
PADDING = [0.0] * 10


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{i}" for i in range(count)]


def _listed(items: Iterable[str]) -> str:
    return "(" + "".join(f"{item}, " for item in items) + ")"


def _indented(lines: Iterable[str]) -> Lines:
    return (f"    {line}" for line in lines)


def _less(first: str, terms: Iterable[str]) -> str:
    return " - ".join([first, *terms])


def _levinson_step(name: str, order: int, sign: str, scale: str = "") -> Lines:
    if order:
        old = _names(name, order)
        new = (f"({old[i]} {sign} {name}{order} * {old[~i]}){scale}" for i in range(order))
        yield f"{_listed(old)} = {_listed(new)}"


def _autocovariances(p: int, q: int) -> Lines:
    """Leaves lag k in ck."""
    width = max(p, q)
    yield from (f"s{i} = a{i}" for i in range(p))
    for order in reversed(range(p)):
        yield f"if not abs(s{order}) < 1.0: raise ValueError"
        yield f"scale = 1.0 / (1.0 - s{order} * s{order})"
        yield from _levinson_step("s", order, "+", " * scale")
    yield "pure0 = 1.0" + "".join(f" / (1.0 - s{i} * s{i})" for i in range(p))
    for lag in range(1, width + q + 1):
        if lag <= p:
            yield from _levinson_step("s", lag - 1, "-")
        terms = " + ".join(f"s{i} * pure{lag - 1 - i}" for i in range(min(lag, p)))
        yield f"pure{lag} = {terms or 0.0}"
    for shift in range(q + 1):
        terms = "".join(f" + m{i} * m{i + shift}" for i in range(q - shift))
        yield f"w{shift} = m{shift - 1}{terms}" if shift else f"w0 = (1.0{terms}) / 2.0"
    for lag in range(width + 1):
        shifts = (f"w{s} * (pure{lag + s} + pure{abs(lag - s)})" for s in range(q + 1))
        yield f"c{lag} = {' + '.join(shifts)}"


def _exact_gains(p: int, q: int) -> Lines:
    """Leaves `log_determinant`, and in `steps` each year's precision and gains."""
    width = max(p, q)
    yield from _autocovariances(p, q)
    yield "variance, r0 = c0, 0.0"
    for j in range(width):
        yield f"r{j} = " + _less(f"c{j + 1}", (f"a{i} * c{j - i}" for i in range(min(j, p))))
        yield f"g{j} = r{j}" + (f" - a{j} * variance" if j < p else "")
    yield "log_determinant, product, steps = 0.0, 1.0, []"
    yield "for t in range(1, length + 1):"
    yield "    inverse = 1.0 / variance"
    yield "    lead = r0"
    yield "    reflection = lead * inverse"
    yield f"    steps.append({_listed(['inverse', *(f'g{j} * inverse' for j in range(width))])})"
    yield "    product *= variance"
    yield "    if product > 1e200: log_determinant, product = log_determinant + log(product), 1.0"
    left = "".join(f"r{j} * r{j} + " for j in range(1, width))
    yield f"    if ({left}lead * lead) * inverse * inverse < {SETTLED!r} and t >= {p}: break"
    for j in range(width - 1):
        yield f"    g{j}, r{j} = g{j} - reflection * r{j + 1}, r{j + 1} - reflection * g{j}"
    if width:
        yield f"    r{width - 1} = -reflection * g{width - 1}"
    yield "    variance -= reflection * lead"
    yield "steps += steps[-1:] * (length - t)"


def _cross_products(p: int, q: int, rows: int, exact: bool) -> Lines:
    """Whiten each row, and leave the weighted sum of products of rows i and j in sum{i}_{j}.

    u{row}_{j} is the value j years on, less its prediction from the innovations so far. The next
    year after those comes in as x{row}_0, and its lags as x{row}_1 and so on.
    """
    start, depth = (0, max(p, q)) if exact else (p, q)
    pairs = [(i, j) for i in range(rows) for j in range(i + 1)]
    names = [_listed(["precision", *_names("g", depth)])] if exact else []
    sources = ["steps"] if exact else []
    for row in range(rows):
        yield f"row{row} = data[{row}]"
        for t in range(start, start + depth):
            lags = (f"a{i} * row{row}[{t - i - 1}]" for i in range(min(p, t)))
            yield f"u{row}_{t - start} = " + _less(f"row{row}[{t}]", lags)
        names += _names(f"x{row}_", p + 1)
        sources += [f"row{row}[{start + depth - i}:length + {depth - i}]" for i in range(p + 1)]
    yield " = ".join([*(f"sum{i}_{j}" for i, j in pairs), "0.0"])
    yield "year = 0"
    several = len(names) > 1
    yield f"for {', '.join(names)} in {'zip' if several else ''}({', '.join(sources)}):"
    if depth - 1 > q:
        yield "    year += 1"
    for row in range(rows):
        incoming = _less(f"x{row}_0", (f"a{i} * x{row}_{i + 1}" for i in range(p)))
        waiting = [*_names(f"u{row}_", depth), incoming]
        yield f"    e{row} = {waiting[0]}"
        for j in range(depth):
            yield f"    u{row}_{j} = {waiting[j + 1]}" + (
                f" - {'g' if exact else 'm'}{j} * e{row}" if j < q else ""
            )
            if q <= j < p - 1:  # A gain past the last MA lag counts only in the first p years.
                yield f"    if year < {p - j}: u{row}_{j} -= g{j} * e{row}"
    yield from (f"    sum{i}_{j} += e{i} * e{j}{' * precision' if exact else ''}" for i, j in pairs)


def _eliminate(rows: int) -> Lines:
    """Factor the sums as L D L'. Leaves L in l{i}_{j} and D in sum{i}_{i}."""
    for i in range(rows):
        for j in range(i + 1):
            if j:
                terms = (f"sum{i}_{k} * l{j}_{k}" for k in range(j))
                yield f"sum{i}_{j} = {_less(f'sum{i}_{j}', terms)}"
            if j < i:
                yield f"l{i}_{j} = sum{i}_{j} / sum{j}_{j}"


def deviance_source(p: int, q: int, rows: int, missing: int, exact: bool) -> str:
    """`deviance(free, data, length)` gives the deviance and the fitted constant, or zero for none.

    Each row of `data` is a list that ends in PADDING. ValueError or ZeroDivisionError stands for
    a deviance that is not finite.
    """
    parameters = _listed([*_names("a", p), *_names("m", q)])
    body = [f"{parameters} = free"]
    if exact:
        body += [f"a{i} = tanh(a{i})" for i in range(p)]
        body += [line for order in range(p) for line in _levinson_step("a", order, "-")]
        body += _exact_gains(p, q)
        body += ["log_determinant = log_determinant + log(product) + (length - t) * log(variance)"]
    else:
        body += ["log_determinant = 0.0"]
    body += [*_cross_products(p, q, rows, exact), *_eliminate(rows)]
    body += [f"log_determinant += log(sum{i}_{i})" for i in range(missing)]
    last = rows - 1
    constant = f"l{last}_{last - 1}" if last > missing else "0.0"
    body += [f"count = length - {missing}"]
    body += [f"return (log(sum{last}_{last} / count) + log_determinant / count) / 2.0, {constant}"]
    return "\n".join(["def deviance(free, data, length):", *_indented(body)])


def _defined(source: str, name: str) -> Callable[..., Any]:
    scope: dict[str, Any] = {"log": math.log, "tanh": math.tanh}
    exec(source, scope)  # The source is made above, from whole numbers alone.
    return scope[name]


@cache
def deviance_function(p: int, q: int, rows: int, missing: int, exact: bool) -> Callable[..., Any]:
    return _defined(deviance_source(p, q, rows, missing, exact), "deviance")


@cache
def last_gains_function(q: int) -> Callable[..., Any]:
    """`last_gains(ma, length)` gives the gains of a pure MA filter after `length` years."""
    body = [f"{_listed(_names('m', q))} = ma", *_exact_gains(0, q), "return steps[-1][1:]"]
    return _defined("\n".join(["def last_gains(ma, length):", *_indented(body)]), "last_gains")
