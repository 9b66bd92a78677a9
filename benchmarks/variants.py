"""The first new sample after a change to the loaded built-in study, beside the last release.

python -m benchmarks.variants

Each figure is CPU time, as a mean over seeds, since the two releases draw different earthquakes.
"""

import json

from benchmarks.release import CHECKOUT, RELEASE, release_checkout, run_python

SEEDS, ROUNDS, TARGET = 8, 3, 3
_MEASURE = """
import gc, json, sys, time, netsim
from netsim.simulation.model import Model
from netsim.simulation.sample import simulate_sample

BRIDGE = "elqui-puente-fiscal"
CHANGES = {
    "bridge": (
        {f"region.edit.bridges.{BRIDGE}.strength_factor": 2},
        {"action": "strengthen-bridge", "bridge": BRIDGE},
    ),
    "hospital": (
        {"region.edit.hospitals.la-serena.beds": 384},
        {"action": "enlarge-hospital", "hospital": "la-serena", "beds": 100},
    ),
    "policy": ({"dispatch.ambulances": 30}, {"action": "policy", "ambulances": 30}),
}
def whole_run(base):
    netsim.run(base)
    return lambda keys, change: netsim.run(base.changed(keys))

def sample(base):
    model = Model(base)
    simulate_sample(model, 0)
    return lambda keys, change: simulate_sample(Model(base.changed(keys), model), 0)

def answer(base):
    study = netsim.WhatIf(base)
    study.ask().refine()
    return lambda keys, change: study.ask([change]).refine()

seeds, opened, found = int(sys.argv[1]), [], {}
sys.addaudithook(lambda event, what: event == "open" and opened.append(str(what[0])))
for way in [whole_run, sample, *[answer] * hasattr(netsim, "WhatIf")]:
    # Each way loads its own study, so that none profits from another's solutions.
    study = netsim.load("scenarios/demo.toml")
    for seed in range(seeds):
        first_sample = way(study.changed({"run": {"seed": seed, "samples": 1}}))
        for kind, change in CHANGES.items():
            opened.clear()
            gc.collect()  # Or one change would pay for the garbage of all.
            started = time.process_time()
            first_sample(*change)
            totals = found.setdefault(f"{kind} {way.__name__}", [0, 0])
            totals[0] += (time.process_time() - started) / seeds
            totals[1] += len(set(opened) & set(study.inputs))
print(json.dumps(found))
"""
_WAYS = {
    "whole_run": ("`netsim.run` of one sample, with its tables", "whole_run"),
    "sample": ("the sample alone, every policy", "sample"),
    "answer": ("`WhatIf`, the policy in force", "sample"),
}
"""What each way does, and the release's way that it is set beside."""

if __name__ == "__main__":
    # In turns, since a shared machine's speed drifts. The least of the rounds counts.
    rounds = [
        [json.loads(run_python(root, "-c", _MEASURE, str(SEEDS)).output) for root in roots]
        for roots in [(release_checkout(), CHECKOUT)] * ROUNDS
    ]
    then, now = (
        {key: min(each[key] for each in found) for key in found[0]}
        for found in zip(*rounds, strict=True)
    )
    titles = ["Changed", "Way", f"{RELEASE} (s)", "Now (s)", f"Times as fast (target {TARGET})"]
    print(f"| {' | '.join(titles)} | Files read |\n|{'---|' * 6}")
    for kind in ("bridge", "hospital", "policy"):
        for way, (title, old_way) in _WAYS.items():
            old_s, (new_s, files) = then[f"{kind} {old_way}"][0], now[f"{kind} {way}"]
            times = f"{old_s:.3f} | {new_s:.3f} | {old_s / new_s:.1f}"
            print(f"| {kind} | {title} | {times} | {files} |")
