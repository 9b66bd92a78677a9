"""Which figures a run's report shows, and what it says above each."""

from typing import NamedTuple

from matplotlib.figure import Figure

from netsim.report import words
from netsim.report.map_spec.still import StillMaps
from netsim.report.run import figures, selection, tolls
from netsim.report.run.findings import NEGLIGIBLE, Findings, mean
from netsim.report.run.map import RunMap


class Exhibit(NamedTuple):
    """A figure with its heading and what a reader needs in order to read it."""

    title: str
    caption: str
    figure: Figure


def exhibits(findings: Findings, run_map: RunMap) -> dict[str, Exhibit]:
    """Draw every figure that the run has something to show in, by the name of its file."""
    return _maps(findings, run_map) | _policy_charts(findings) | _hospital_charts(findings)


def _maps(findings: Findings, run_map: RunMap) -> dict[str, Exhibit]:
    maps = StillMaps(run_map.spec.focus)

    def still(*keys: str) -> Figure:
        return maps.draw([run_map.layers[key] for key in keys if key in run_map.layers])

    discs = "Discs are hospitals and clinics, sized by beds."
    if findings.counts_lives:
        title, caption = "Where delay costs lives", f"Under “{findings.baseline}”. {discs}"
        where = Exhibit(title, caption, still("deaths", "roads", "capacity"))
    elif findings.anyone_missed:
        title, caption = "Where the injured miss care", f"Under “{findings.baseline}”. {discs}"
        where = Exhibit(title, caption, still("missed", "roads", "capacity"))
    else:
        where = Exhibit("Time to hospital", discs, still("after", "roads", "capacity"))
    found = {
        "where": where,
        "access-before": Exhibit(
            "Time to hospital before", "In everyday traffic.", still("before", "roads")
        ),
        "access-after": Exhibit(
            "Time to hospital after",
            "When there is a road, on the same scale.",
            still("after", "roads"),
        ),
    }
    if findings.run.zones.p_cut_off.any():
        caption = "From every open hospital that treats every injury."
        found["cut-off"] = Exhibit(
            "Who may be cut off", caption, still("cut_off", "roads", "closures")
        )
    if "shaking" in run_map.layers:
        low, high = (words.number(end, 2) for end in findings.run.zones.pga_g.agg(["min", "max"]))
        caption = f"The median in each zone: {low if low == high else f'{low} to {high}'} g."
        if len(findings.run.bridges):
            caption += " Dots are bridges."
        found["shaking"] = Exhibit("Shaking", caption, still("shaking", "roads", "bridges"))
    return found


def _policy_charts(findings: Findings) -> dict[str, Exhibit]:
    summary, baseline = findings.run.summary, findings.baseline
    whiskers = " Whiskers are 95% intervals of the average." if findings.sampled else ""
    caption = "100% is every patient treated without delay."
    if findings.sampled:
        caption += f" For “{baseline}”, the dark band is the 95% interval of the average, and the"
        caption += " pale one holds 80% of simulations."
    title = "How well care works, hour by hour"
    found = {"functionality": Exhibit(title, caption, figures.functionality(findings))}
    if (findings.anyone_missed or findings.counts_lives) and len(summary["policies"]) > 1:
        found["policies"] = Exhibit(
            "More people treated in time" if findings.goal == "missed" else "More lives saved",
            f"Than under “{baseline}”, in the same simulated earthquakes.{whiskers}",
            figures.gains(findings),
        )
    if tolls.toll_varies(findings) and findings.counts_lives:
        caption = "Dots are simulations, and lines join the averages of those with like tolls."
        found["tolls"] = Exhibit("Deaths from delay by the toll", caption, tolls.chart(findings))
    if "causes" in summary and mean(summary["causes"]["total"]) >= NEGLIGIBLE:
        caption = f"Under “{summary['causes']['uncoordinated']}”.{whiskers}"
        found["causes"] = Exhibit("Missed care by cause", caption, figures.causes(findings.run))
    return found


def _hospital_charts(findings: Findings) -> dict[str, Exhibit]:
    run, found = findings.run, {}
    hospitals = selection.hospitals(run)
    if hospitals.arrivals.sum() >= NEGLIGIBLE:
        found["hospitals"] = Exhibit(
            "The injured at each facility" + ", for the busiest" * (len(hospitals) > figures.BARS),
            f"Under “{findings.baseline}”.",
            figures.loads(run),
        )
    if run.hospital_timeline["wait_severity1_min"].notna().any():
        found["waits"] = Exhibit(
            "The wait with a minor injury" + ", at the busiest" * (len(hospitals) > figures.PANELS),
            "Averaged while the facility is open.",
            figures.waits(findings),
        )
    if run.recovery:
        caption = "Hospital capacity times the ease of driving there; 100% is as before."
        caption += " The band holds 80% of simulations." if findings.sampled else ""
        found["recovery"] = Exhibit("Service during the repairs", caption, figures.recovery(run))
        caption = "Averaged over the simulations." if findings.sampled else ""
        found["repairs"] = Exhibit("What is still out of use", caption, figures.repairs(run))
    return found
