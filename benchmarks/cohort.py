"""The cohort model's sampler beside JAGS, and its simulation-based calibration.

JAGS gets the same model, priors and data, written as the report writes them, with its multinomial
as a chain of binomials so that the ages not yet seen can be left out. Each rate is the smallest
bulk ESS among the shared parameters, per CPU-second of warm-up and sampling. Ours is over several
seeds, and pays for its convergence checks and for any run that they reject.

The calibration draws parameters from the prior, and no draw is discarded. A series in which no fish
at all returned is refused by the model, and is counted apart.
"""

import argparse
import resource
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit, softmax

from salmonlib.datasets import has_public
from salmonlib.datasets.cohort import chilko, simulate_cohorts, snake_pit
from salmonlib.errors import ModelError, NotEnoughData
from salmonlib.models.cohort import (
    Cohorts,
    Sampling,
    Spec,
    cohort_history,
    fit_cohorts,
    predict,
    priors,
)
from salmonlib.models.cohort.diagnostics import rhat_and_ess
from salmonlib.parallel import parallel_map, seeded

CHAINS, SEEDS = 4, 10
SHARED = {
    "survival, logit of mean": "b0",
    "survival precision": "ms",
    "survival AR(1)": "rs",
    **{f"share of ocean age {age}": f"share[{age}]" for age in (1, 2, 3)},
    "age precision": "mp",
    "age AR(1)": "rp",
}


def _normal(prior: tuple[float, float]) -> str:
    return f"dnorm({prior[0]}, {prior[1] ** -2})"


JAGS_MODEL = f"""
model {{
  b0 ~ {_normal(priors.INTERCEPT)}
  lk ~ {_normal(priors.LOG_STEADINESS)}
  lmp ~ {_normal(priors.LOG_AGE_PRECISION)}
  rs ~ dunif(-1, 1)
  rp ~ dunif(-1, 1)
  ms <- exp(lk) / ilogit(b0)
  mp <- exp(lmp)
  for (k in 1:2) {{ z[k] ~ {_normal(priors.AGE)} }}
  mu <- axes %*% z
  share <- weight / sum(weight)
  e[1] <- 0
  for (a in 1:3) {{
    d[1, a] <- 0
    weight[a] <- exp(mu[a])
  }}
  for (t in 1:T) {{
    phi[t] <- ilogit(b0 + rs * e[t])
    s[t] ~ dbeta(phi[t] * ms, (1 - phi[t]) * ms + phi[t])
    f[t] <- {priors.FLOOR_FISH} / left[t, 1]
    e[t + 1] <- log(s[t] / (1 - s[t]) + f[t]) - log(exp(b0) + f[t])
    p[t, 1:3] ~ ddirch(mp * w[t, ] / sum(w[t, ]))
    for (a in 1:3) {{
      w[t, a] <- exp(mu[a] + rp * d[t, a])
      d[t + 1, a] <- log(s[t] * p[t, a] + f[t]) - log(s[t] * share[a] + f[t])
    }}
    for (a in 1:seen[t]) {{
      R[t, a] ~ dbin(s[t] * p[t, a] / (1 - s[t] * (sum(p[t, 1:a]) - p[t, a])), left[t, a])
    }}
  }}
}}
"""


def _dump(values: dict[str, object]) -> str:
    """R's text format, which JAGS reads."""
    lines = []
    for name, value in values.items():
        array = np.asarray(value, dtype=float)
        text = f"c({', '.join(map(repr, array.ravel('F').tolist()))})"
        if array.ndim == 2:
            text = f"structure({text}, .Dim = c{array.shape})"
        lines.append(f'"{name}" <- {text}')
    return "\n".join(lines) + "\n"


def _child_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def run_jags(cohorts: Cohorts, axes: np.ndarray, iterations: int) -> tuple[np.ndarray, float]:
    """Draws of SHARED as chains by draws by parameters, and the CPU time. It starts at the data."""
    counts = np.nan_to_num(cohorts.returns)
    left = cohorts.smolts[:, None] - counts.cumsum(axis=1) + counts
    filled = np.where(cohorts.seen, counts + 0.5, np.nanmean(cohorts.returns, axis=0))
    data = {"T": len(counts), "R": counts, "left": left, "seen": cohorts.seen.sum(axis=1)}
    start = {"s": filled.sum(axis=1) / cohorts.smolts, "p": filled / filled.sum(axis=1)[:, None]}
    script = ["model in model.bug", "data in data.R", f"compile, nchains({CHAINS})"]
    script += [f"parameters in start{chain}.R, chain({chain + 1})" for chain in range(CHAINS)]
    script += ["initialize", f"update {iterations // 5}"]
    script += [f"monitor {name}" for name in ("b0", "ms", "rs", "share", "mp", "rp")]
    script += [f"update {iterations}", "coda *", "exit"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.bug").write_text(JAGS_MODEL)
        (folder / "data.R").write_text(_dump(data | {"axes": axes}))
        for chain in range(CHAINS):
            seed = _dump(start | {".RNG.seed": chain + 1}) + '".RNG.name" <- "base::Super-Duper"\n'
            (folder / f"start{chain}.R").write_text(seed)
        (folder / "script").write_text("\n".join(script) + "\n")
        before = _child_seconds()
        done = subprocess.run(["jags", "script"], cwd=folder, capture_output=True, text=True)
        seconds = _child_seconds() - before
        if not (folder / "CODAindex.txt").exists():
            raise RuntimeError(f"JAGS failed:\n{done.stdout}{done.stderr}")
        names = (folder / "CODAindex.txt").read_text().split()[::3]
        chains = [np.loadtxt(folder / f"CODAchain{c + 1}.txt")[:, 1] for c in range(CHAINS)]
    draws = np.reshape(chains, (CHAINS, len(names), -1)).mT
    return draws[..., [names.index(name) for name in SHARED.values()]], seconds


def series() -> dict[str, pd.DataFrame]:
    """Stretches with every smolt count, since a chain of binomials needs them."""
    if not has_public("cohort"):
        return {"Simulated": simulate_cohorts(seeded(0, "benchmark"))}
    return {
        "Snake River tags": snake_pit(),
        "Chilko, 1960–1990": chilko().query("1960 <= year <= 1990"),
    }


def _least_ess(draws: np.ndarray) -> float:
    return rhat_and_ess(draws)[1].min()


def speed(iterations: int, engines: list[str]) -> None:
    print(
        "| Data | Engine | ESS per CPU-s | JAGS | Ratio | Largest gap in means (sd) "
        "| First fit (s) | Peak MB |"
    )
    print("|---" * 8 + "|")
    for name, table in series().items():
        cohorts, peer = Cohorts.of(cohort_history(table), "stock"), None
        for engine in engines:
            start = time.process_time()
            fit_cohorts(cohorts, Spec(), Sampling(draws=20, tune=20, attempts=1, engine=engine))
            compiled = time.process_time()
            seeds = range(SEEDS if engine == "numba" else 2)
            fits = [fit_cohorts(cohorts, Spec(), Sampling(seed, engine=engine)) for seed in seeds]
            seconds, design = time.process_time() - compiled, fits[0].design
            ours = np.array([fit.parameters()[list(SHARED)] for fit in fits])
            effective = sum(_least_ess(draws.reshape(CHAINS, -1, len(SHARED))) for draws in ours)
            peer = peer or run_jags(design.fitted, design.data["age_axes"], iterations)
            rates = effective / seconds, _least_ess(peer[0]) / peer[1]
            gap = np.abs(ours.mean(axis=(0, 1)) - peer[0].mean(axis=(0, 1))) / ours.std(axis=(0, 1))
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(
                f"| {name} | {engine} | {rates[0]:,.0f} | {rates[1]:,.1f} "
                f"| {rates[0] / rates[1]:.0f} | {gap.max():.2f} "
                f"| {compiled - start:.0f} | {peak:.0f} |",
                flush=True,
            )


def simulate_with_floor(rng: np.random.Generator, **truth) -> pd.DataFrame:
    """`simulate_cohorts`, but with the fitted model's floors in the AR(1) terms and the beta."""
    table = simulate_cohorts(rng, **truth)
    trend = logit(truth["survival"]) + truth["slopes"]["x"] * table["x"]
    usual, surprise, surprises = truth["shares"], 0.0, np.zeros(3)
    for t, smolts in enumerate(table["smolts"]):
        mean, floor = expit(trend[t] + truth["survival_rho"] * surprise), priors.FLOOR_FISH / smolts
        precision = truth["survival_precision"]
        alive = rng.beta(precision * mean, precision * (1 - mean) + mean)
        alpha = softmax(np.log(usual) + truth["age_rho"] * surprises)
        shares = rng.dirichlet(truth["age_precision"] * alpha)
        table.loc[t, "ocean1":"ocean3"] = rng.multinomial(rng.binomial(int(smolts), alive), shares)
        surprise = np.log((alive / (1 - alive) + floor) / (np.exp(trend[t]) + floor))
        surprises = np.log((alive * shares + floor) / (alive * usual + floor))
    return table


# Only the first must give uniform ranks. In the second an age, or the stock, can die out for good.
PROCESSES = {"the fitted model": simulate_with_floor, "the model with no floor": simulate_cohorts}


def from_prior(
    rng: np.random.Generator, simulate: Callable[..., pd.DataFrame]
) -> tuple[list[float], pd.DataFrame]:
    """Parameters in the order of `Fit.parameters`, and 15 finished cohorts drawn with them."""
    intercept, slope = rng.normal(*priors.INTERCEPT), rng.normal(*priors.SLOPE)
    precision = np.exp(rng.normal(*priors.LOG_STEADINESS)) / expit(intercept)
    age_precision = np.exp(rng.normal(*priors.LOG_AGE_PRECISION))
    shares, (survival_rho, age_rho) = softmax(rng.normal(*priors.AGE, 3)), rng.uniform(-1, 1, 2)
    table = simulate(
        rng,
        years=range(2000, 2015),
        survival=expit(intercept),
        slopes={"x": slope},
        survival_precision=precision,
        survival_rho=survival_rho,
        shares=shares,
        age_precision=age_precision,
        age_rho=age_rho,
        finished=True,
    )
    return [intercept, slope, precision, survival_rho, *shares, age_precision, age_rho], table


def calibration_ranks(process: str, replicate: int) -> dict[str, float]:
    """Draw the truth from the prior, simulate, fit, and place the truth among the draws."""
    rng = seeded(0, "calibration", replicate)
    truth, table = from_prior(rng, PROCESSES[process])
    history = cohort_history(table)
    cohorts = Cohorts.of(history.cut(2014), "stock")
    facts = {"zeros": (cohorts.returns == 0).sum(), "refused": 0, "failed": 0, "retried": 0}
    facts["all back"] = np.nanmax(cohorts.survival) > 0.999
    try:
        fit = fit_cohorts(cohorts, Spec(("x",)), Sampling(seed=replicate))
    except NotEnoughData:
        return facts | {"refused": 1}
    except ModelError:
        return facts | {"failed": 1}
    ranks = (fit.parameters() < truth).mean().to_dict()
    for year, draws in enumerate(predict(fit, range(2015, 2017)).totals.T, start=2015):
        came = history.series("stock")[year]
        tied = np.mean(draws == came)
        ranks[f"run, {year - 2014} ahead"] = np.mean(draws < came) + rng.random() * tied
    checks = fit.diagnostics
    return ranks | facts | {"failed": int(bool(checks.faults)), "retried": int(checks.attempts > 1)}


def calibration(process: str, replicates: int, jobs: int | None) -> None:
    ranks = pd.DataFrame(parallel_map(partial(calibration_ranks, process), range(replicates), jobs))
    zeros, refused, failed, retried = map(ranks.pop, ("zeros", "refused", "failed", "retried"))
    all_back = ranks.pop("all back")
    print(
        f"\n{replicates} series simulated from the prior of {process}: {(zeros > 0).sum()} have a "
        f"zero count, and {(zeros > 2).sum()} more than two. {refused.sum()} had no fish and were "
        f"refused. {retried.sum()} fits took more than one run. {failed.sum()} failed their "
        f"checks ({failed[zeros > 0].sum()} with a zero count), and are kept. In {all_back.sum()} "
        f"series a cohort's survival passed 99.9%, and {failed[all_back].sum()} of those failed.\n"
    )
    print("| Quantity | Truth in 80% interval (%) | p that ranks are uniform |\n|---|---|---|")
    for name, values in ranks.dropna().items():
        held = 100 * values.between(0.1, 0.9).mean()
        print(f"| {name} | {held:.0f} | {stats.kstest(values, 'uniform').pvalue:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=3000, help="of each JAGS chain; 0 skips")
    parser.add_argument("--replicates", type=int, default=150, help="of the calibration; 0 skips")
    parser.add_argument("--pymc", action="store_true", help="also time the code that PyMC compiles")
    parser.add_argument("--jobs", type=int, help="workers for the calibration")
    options = parser.parse_args()
    if options.iterations and shutil.which("jags"):
        speed(options.iterations, ["numba", *(["pymc"] if options.pymc else [])])
    elif options.iterations:
        print("JAGS is not installed, so the speed comparison is left out.")
    if options.replicates:
        for process in PROCESSES:
            calibration(process, options.replicates, options.jobs)


if __name__ == "__main__":
    main()
