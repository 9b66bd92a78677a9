"""What users wait for, in CPU time beside the last release.

python -m benchmarks.waiting [compiled] [new-region] [first-run] [sample] [tests] [NETWORK ...]
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.data import data_folder
from benchmarks.release import CHECKOUT, RELEASE, Usage, release_checkout, run_python

SAMPLES = 20
_WHOLE_SAMPLES = """
import sys, time, netsim
from netsim.simulation.model import Model
from netsim.simulation.sample import simulate_sample
model, count = Model(netsim.load(sys.argv[1])), int(sys.argv[2])
simulate_sample(model, count)  # This one loads the kernels.
started = time.process_time()
for index in range(count):
    simulate_sample(model, index)
print((time.process_time() - started) / count)
"""
_SOLVES = """
import sys, time
from pathlib import Path
from benchmarks.traffic import _read, _solve_cold, timed
given, gap = _read(Path(sys.argv[1]), sys.argv[2]), float(sys.argv[3])
print(min(timed(lambda: _solve_cold(*given, gap), time.process_time)[0] for _ in range(6)))
"""
_GAPS = {"Barcelona": 1e-6, "ChicagoSketch": 1e-6, "Coquimbo": 1e-4, "LosAngeles": 1e-4}


def known_damage(root: Path, env: dict[str, str] | None = None) -> Usage:
    """Run known-damage.toml from start to written report."""
    with tempfile.TemporaryDirectory() as folder:
        command = "-m", "netsim", "run", "scenarios/known-damage.toml", "--out", f"{folder}/run"
        return run_python(root, *command, env=env)


def new_region(root: Path) -> Usage:
    """Run the same on a region that is not in the cache."""
    with tempfile.TemporaryDirectory() as cache:
        return known_damage(root, {"NETSIM_CACHE_DIR": cache})


def first_run(root: Path) -> Usage:
    """Run the same with every cache empty, so that it compiles."""
    with tempfile.TemporaryDirectory() as cache:
        return known_damage(root, {"NUMBA_CACHE_DIR": cache, "NETSIM_CACHE_DIR": cache})


def sample(root: Path) -> Usage:
    """Give the mean time of a whole Los Angeles sample, and the peak of a process that runs it."""
    scenario = data_folder() / "los-angeles" / "thrust.toml"
    usage = run_python(root, "-c", _WHOLE_SAMPLES, str(scenario), str(SAMPLES))
    return usage._replace(cpu_s=float(usage.output))


def equilibrium(network: str, root: Path) -> Usage:
    """Solve a network that AequilibraE is raced on. No ratio to it falls unless this time rises."""
    usage = run_python(root, "-c", _SOLVES, str(data_folder()), network, str(_GAPS[network]))
    return usage._replace(cpu_s=float(usage.output))


def tests(root: Path) -> Usage:
    """Run the tests as `make test` does on a fresh machine: with no real data, nothing compiled."""
    with tempfile.TemporaryDirectory() as empty:
        env = {"NUMBA_CACHE_DIR": empty, "NETSIM_DATA": f"{empty}/none"}
        return run_python(root, "-m", "pytest", "-q", "-n", "2", "--dist", "loadfile", env=env)


CASES = {
    "compiled": (known_damage, 2.5, 6),
    "new-region": (new_region, 2.5, 6),
    "first-run": (first_run, 2, 2),
    "sample": (sample, 3, 3),
    "tests": (tests, 1, 1),
    **{network: (partial(equilibrium, network), 1, 3) for network in _GAPS},
}
"""Each with its target and its rounds. The least of those counts, so the first may compile."""

if __name__ == "__main__":
    names = sys.argv[1:] or list(CASES)
    if not set(names) <= set(CASES):
        sys.exit(__doc__)
    print(f"| Case | {RELEASE} (s) | Now (s) | Times as fast | Target | Peak (MB) |\n|{'---|' * 6}")
    for name in names:
        measure, target, rounds = CASES[name]
        # In turns, since a shared machine's speed drifts.
        runs = [(measure(release_checkout()), measure(CHECKOUT)) for _ in range(rounds)]
        then, now = (min(each) for each in zip(*runs, strict=True))
        peak_mb = min(each.peak_mb for _, each in runs)
        print(
            f"| {name} | {then.cpu_s:.3f} | {now.cpu_s:.3f} | {then.cpu_s / now.cpu_s:.2f} "
            f"| {target:g} | {peak_mb:.0f} |",
            flush=True,
        )
