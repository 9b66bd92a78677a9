"""A whole study of a generated state, stage by stage, beside one of a tenth its size.

Run from the repository's root:

    python -m benchmarks.whole_state [--sizes 0.1 1] [--samples 3]
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

from benchmarks.generated_state import write_state
from benchmarks.samples import peak_resident_mb
from netsim.simulation.ensemble import tabulate
from netsim.simulation.model import Model
from netsim.simulation.progress import Progress
from netsim.simulation.sample import simulate_sample
from netsim.study.scenario import load

Name = str | Callable[..., str]

ONCE: dict[str, Name] = {
    "netsim.roads.snapping.Snapper.__init__": "snapping",
    "netsim.roads.snapping.Snapper.snap": "snapping",
    "netsim.study.region.read_bridge_table": "bridge matching",
    "netsim.study.assembly.find_crossings": "crossings",
    "netsim.simulation.travel.gravity_demand": "gravity demand",
    "netsim.roads.traffic.Traffic.__init__": "hierarchies",
    "netsim.roads.traffic.Traffic.solve": "intact equilibrium",
}
EACH_SAMPLE: dict[str, Name] = {
    "netsim.simulation.model.Model.quake": "shaking and casualties",
    "netsim.simulation.model.sample_road_damage": "road damage and debris",
    "netsim.roads.traffic.Traffic.solve": "damaged equilibrium",
    "netsim.simulation.travel.RoadModel.with_times": "travel times",
    "netsim.dispatch.care.CareSystem.simulate": lambda care, emergency, plan: plan.label,
}


class Stopwatch:
    """Gives each stage the CPU time that is not spent in another stage within it."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    def timed(self, name: Name, job: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap a function so that its calls count towards a stage."""

        def counted(*arguments: Any, **options: Any) -> Any:
            stage = name if isinstance(name, str) else name(*arguments, **options)
            so_far = self.seconds.setdefault(stage, 0.0)
            start = time.process_time() - sum(self.seconds.values())
            result = job(*arguments, **options)
            self.seconds[stage] = so_far + time.process_time() - sum(self.seconds.values()) - start
            return result

        return counted

    def watch(self, stages: dict[str, Name]) -> ExitStack:
        """Time the named functions until the context ends."""
        stack = ExitStack()
        for target, name in stages.items():
            stack.enter_context(patch(target, self.timed(name, resolve_name(target))))
        return stack


def study(path: Path, samples: int) -> tuple[dict[str, float], dict[str, float]]:
    """Give the seconds of each stage, and what else describes the study."""
    once, each, progress = Stopwatch(), Stopwatch(), Progress()
    with once.watch(ONCE):
        scenario = once.timed("reading and checking", load)(path)
        model = once.timed("the rest of the set-up", Model)(scenario)
    with each.watch(EACH_SAMPLE):
        for index in range(samples):
            each.timed("totals", lambda at: progress.add(simulate_sample(model, at)))(index)
    once.timed("tables", tabulate)(model, progress)
    peak_mb = peak_resident_mb()
    once.timed("reading again, from the cache", load)(path)
    per_sample = {stage: seconds / samples for stage, seconds in each.seconds.items()}
    seconds = once.seconds | per_sample | {"a whole sample": sum(per_sample.values())}
    damaged = [model.roads(model.quake(index).link_state).equilibrium for index in range(samples)]
    region, figures = scenario.region, ("injured", "bridges_closed", "links_closed")
    facts = {
        "links": len(region.roads.ids),
        "people": region.zones.population.sum(),
        **{name: progress.column("earthquake", name).mean() for name in figures},
        "iterations, intact": model.road_model.intact.equilibrium.iterations,
        "iterations, damaged": sum(each.iterations for each in damaged) / samples,
        "samples that reached the gap": progress.column("traffic", "converged").sum(),
        "peak memory (MB)": peak_mb,
    }
    return seconds, facts


def _warm_then_study(warm_up: Path, path: Path, samples: int) -> Any:
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NETSIM_CACHE_DIR=empty):
        study(warm_up, 1)
        return study(path, samples)


def compare(sizes: list[float], samples: int) -> None:
    """Run each size in a process of its own, and print a Markdown table."""
    found = []
    with tempfile.TemporaryDirectory() as tiny, tempfile.TemporaryDirectory() as folder:
        warm_up = write_state(Path(tiny), 0.01)
        for size in sizes:
            path = write_state(Path(folder), size)
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                found.append(process.submit(_warm_then_study, warm_up, path, samples).result())
    print(f"| | {' | '.join(f'Size {size:g}' for size in sizes)} | Ratio |")
    print("|---" * (len(sizes) + 2) + "|")
    for tables, digits in zip(zip(*found, strict=True), (3, 0), strict=True):
        for name in tables[0]:
            cells = " | ".join(f"{table[name]:,.{digits}f}" for table in tables)
            print(f"| {name} | {cells} | {tables[-1][name] / (tables[0][name] or 1):.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=float, nargs="+", default=[0.1, 1.0])
    parser.add_argument("--samples", type=int, default=3)
    compare(**vars(parser.parse_args()))
