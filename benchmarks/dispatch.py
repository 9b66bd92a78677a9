"""The lives that each policy saves beside the bound, and how much the time step matters.

Run from the repository's root: python -m benchmarks.dispatch SCENARIO [--samples 30]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats

from netsim.dispatch.emergency import Emergency
from netsim.dispatch.settings import BUILT_IN
from netsim.simulation.aftermath import Aftermath
from netsim.simulation.model import Model
from netsim.study.scenario import Scenario, load


def with_variants(scenario: Scenario) -> Scenario:
    """List every built-in policy, and the two centers under other limits."""
    silent = list(scenario.region.hospitals.ids[::2])
    limits = {
        "all ask": {"ignore_share": 0},
        "hour-old reports": {"information_delay_min": 60},
        "3/4 ignore, half silent": {"ignore_share": 0.75, "silent_hospitals": silent},
    }
    variants = [
        {"policy": name, "label": f"{name}, {label}", **keys}
        for name in ("operative-center", "forecast")
        for label, keys in limits.items()
    ]
    return scenario.changed({"dispatch.policies": [*BUILT_IN, *variants]})


def measure(scenario: Scenario, emergencies: list[Emergency]) -> Iterator[dict[str, Any]]:
    """Yield a row for each emergency and policy, and for the bound."""
    step_min = scenario.settings.dispatch.time_step_min
    finer = scenario.changed({"dispatch.time_step_min": step_min / 2}).care
    for index, emergency in enumerate(emergencies):
        fewest = scenario.care.fewest_deaths(emergency)
        yield {"sample": index, "policy": "bound", "delay_deaths": fewest}
        timeline, halved = scenario.care.lay_out(emergency), finer.lay_out(emergency)
        for label, plan in scenario.policies.items():
            row = {"sample": index, "policy": label}
            if label in BUILT_IN:
                row["halved"] = finer.simulate(halved, plan).delay_deaths.sum()
            yield row | scenario.care.simulate(timeline, plan).figures()


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """Give one line to each policy. Its loss is paired with the forecast, with a 95% margin."""
    means = rows.groupby("policy", sort=False).mean()
    deaths = rows.pivot(index="sample", columns="policy", values="delay_deaths")
    nearest, loss = means.delay_deaths["nearest"], deaths.sub(deaths["forecast"], axis=0)
    return means[["delay_deaths", "missed", "missed_severity3", "everyday_untreated"]].assign(
        share_of_gain=(nearest - means.delay_deaths) / (nearest - means.delay_deaths["bound"]),
        above_forecast=loss.mean(),
        margin=stats.t.ppf(0.975, len(loss) - 1) * loss.sem(),
        least_above=loss.min(),
        half_step_moves=means.halved / means.delay_deaths - 1,
    )


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--samples", type=int, default=30)
    arguments = parser.parse_args()
    scenario = with_variants(load(arguments.scenario))
    model = Model(scenario)
    emergencies = [Aftermath(model, model.quake(e)).emergency for e in range(arguments.samples)]
    print(summarise(pd.DataFrame(measure(scenario, emergencies))).round(3).to_string())


if __name__ == "__main__":
    main()
