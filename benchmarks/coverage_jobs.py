"""How often the 95% intervals of `rank`, `plan` and `risk` hold, on the built-in study.

python -m benchmarks.coverage_jobs [rank] [plan] [risk] [--seeds 40] [--samples 30]

The mean over all seeds stands for the true one, so nothing rarer than their samples can show.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import netsim
from netsim.simulation.rarity import RARE, ROUNDING, with_marks

_OPTIONS = """id,action,target,value,cost
retrofit,retrofit,coquimbo,immediate-occupancy,1
center,center,,,1
"""
_ECHOES = ("events", "frontier", "rules")
"""Parts of a summary that repeat others, or hold no intervals."""


def intervals(content: Any, path: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Name each interval of a summary by its keys, and by the asset or the plan that it is of."""
    if isinstance(content, list):
        for each in content:
            yield from intervals(each, path)
    elif isinstance(content, dict) and "mean" in content and "low" in content:
        yield path, content
    elif isinstance(content, dict):
        own = content.get("id") or content.get("options") or ""
        for key in content.keys() - _ECHOES:
            yield from intervals(content[key], f"{path}{own}/{key}")


def score(job: Callable[..., Any], seeds: int, samples: int) -> pd.DataFrame:
    """Give the coverage of each figure that varies and that half of the seeds report."""
    # A plan is chosen on the next seed, which must not be another run's own.
    rows = pd.DataFrame(
        {"figure": path, **found}
        for seed in range(0, 2 * seeds, 2)
        for path, found in intervals(with_marks(job(samples=samples, seed=seed).summary))
        if found["mean"] is not None
    )
    means = rows.groupby("figure")["mean"]
    rows["holds"] = means.transform("mean").between(rows.low - ROUNDING, rows.high + ROUNDING)
    rows["marked"] = rows.reindex(columns=[RARE])[RARE].notna() | (rows.low == rows.high)
    rows["holds or marked"] = rows.holds | rows.marked
    rows = rows[(means.transform("size") >= seeds / 2) & (means.transform("std") > ROUNDING)]
    return rows.groupby("figure")[["holds", "marked", "holds or marked"]].mean()


def main() -> None:
    """Print a line for each job, and its worst figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=["rank", "plan", "risk"])
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--samples", type=int, default=30)
    options, demo = parser.parse_args(), netsim.load(netsim.example() / "demo.toml")
    with tempfile.TemporaryDirectory() as folder:
        (offered := Path(folder, "options.csv")).write_text(_OPTIONS, encoding="utf-8")
        jobs = {
            "rank": partial(netsim.rank, demo, short_list=2),
            "plan": partial(netsim.plan, demo, 2, options=offered),
            "risk": partial(netsim.risk, netsim.example() / "risk.toml"),
        }
        for name in options.jobs:
            table = score(jobs[name], options.seeds, options.samples)
            safe = table["holds or marked"]
            print(
                f"\n{name}: {(safe >= 0.9).sum()} of {len(table)} figures hold or are marked in "
                f"90% of runs. Of all intervals, {table.holds.mean():.0%} hold and "
                f"{table.marked.mean():.0%} are marked. The worst:",
                table.nsmallest(5, "holds or marked").round(2).to_string(),
                sep="\n",
                flush=True,
            )


if __name__ == "__main__":
    main()
