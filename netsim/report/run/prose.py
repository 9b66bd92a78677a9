"""A run's findings in sentences that claim no more than its samples support."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup, escape

from netsim.report.run import selection, tolls
from netsim.report.run.findings import CAUSES, NEGLIGIBLE, ROUNDING, Findings, mean
from netsim.report.words import (
    about,
    counted,
    duration,
    listed,
    named,
    number,
    people,
    percent,
    roughly,
    say,
)
from netsim.simulation.rarity import RARE
from netsim.simulation.results import Run
from netsim.simulation.statistics import Interval, ratio, scaled

ENOUGH_SAMPLES = 30
"""With fewer, a rare disaster may well be missing, and the intervals too narrow."""
_CONSTANT = "the same in every simulation"
_NOTABLY_LESS = 0.05
_CLUSTERED = 1.5
"""Missed care clusters if its worse half falls on zones with this many times their share."""
_REASONS = {
    "missed_queue": "the queue",
    "missed_no_hospital": "the lack of a hospital that can treat them",
    "missed_no_road": "the lack of a road that is quick enough",
    "missed_no_vehicle": "the lack of a vehicle",
}
_GOALS = {"missed": ("missed care", "s"), "delay_deaths": ("deaths from delay", "")}
"""The subject of a sentence on each, and the ending of its verb."""


class KeyFigure(NamedTuple):
    """A number of the first screen, what it counts, and how sure it is."""

    value: str
    meaning: str
    doubt: str


def _confidence(interval: Interval) -> str:
    if interval["low"] == interval["high"]:
        return _CONSTANT
    ends = f"{number(interval['low'])} to {number(interval['high'])}"
    if RARE in interval:
        return f"roughly {ends}; it rests on rare events"
    return f"95% interval {ends}"


def headline(findings: Findings) -> Markup:
    """Give the one sentence to remember."""
    patients, missed = findings.figure("patients"), findings.figure("missed")
    if not findings.anyone_hurt:
        who = "Hardly anyone" if patients > ROUNDING else "Nobody"
        return say("<b>{} is hurt</b> in this scenario, so it shows access to care alone.", who)
    patients, missed = findings.median("patients"), findings.median("missed")
    if findings.all_cut_off:
        outcome = say('<b class="harm">none has a road</b> to a facility that can treat them')
    elif missed >= NEGLIGIBLE:
        share = percent(missed / patients)
        outcome = say('<b class="harm">{} do not get it in time</b>', share)
    else:
        outcome = say("<b>{}all are treated in time</b>", "nearly " * (missed > ROUNDING))
    count = number(roughly(patients))
    start = "In the middle simulation about" if findings.varies else "About"
    if not findings.sampled:
        start = "In this one simulation about"
    if not findings.counts_lives:
        need = "person</b> needs" if count == "1" else "people</b> need"
        return say("{} <b>{} injured " + need + " care, and {}.", start, count, outcome)
    deaths = findings.each_sample("delay_deaths")
    middle, worst = about(deaths.median()), about(deaths.quantile(0.95))
    who = {
        "0": "hardly anyone who could have lived dies",
        "1": "1 person who could have lived dies",
    }.get(middle, f"{middle} people who could have lived die")
    if middle == "0":
        start = start[: -len("about")]
        who = who if start else who.capitalize()
    text = say('{} <b class="harm">{} of delay</b>.', start.strip(), who).strip()
    if worst != middle and len(deaths) >= 20:
        text += say(' In one simulation out of 20, <b class="harm">{} or more</b> do.', worst)
    usually = " usually" if findings.varies else ""
    return text + say(" Of the {} injured who{} need care, {}.", count, usually, outcome)


def key_figures(findings: Findings) -> list[KeyFigure]:
    """Give the numbers of the first screen."""
    before, after = (findings.run.summary["access"][when] for when in ("before", "after"))
    if findings.anyone_hurt:
        figures = [
            KeyFigure(number(findings.median(name)), meaning, _spread(findings, name))
            for name, meaning in [
                ("delay_deaths", f"deaths from delay under “{findings.baseline}”")
                if findings.counts_lives
                else ("patients", "people seek care"),
                (
                    "missed",
                    "miss care"
                    if findings.counts_lives
                    else f"miss it under “{findings.baseline}”",
                ),
            ]
        ]
    else:
        cut_off = number(mean(after["population_cut_off"]))
        earlier = f"{number(before['population_cut_off'])} before"
        figures = [KeyFigure(cut_off, "people have no road to a hospital", earlier)]
    if findings.best is not None:
        gain = findings.gain(findings.best)
        what = "miss care" if findings.goal == "missed" else "deaths"
        meaning = f"fewer {what} under “{findings.best}”"
        meaning += ", on average" * findings.varies
        figures.append(KeyFigure(number(mean(gain)), meaning, _confidence(gain)))
    elif np.isfinite(minutes := mean(after["access_min"])):
        earlier = f"{duration(before['access_min'])} before"
        figures.append(KeyFigure(duration(minutes), "to an open hospital", earlier))
    return figures


def _spread(findings: Findings, figure: str) -> str:
    values = findings.each_sample(figure)
    if not findings.sampled:
        return ""
    if number(values.min()) == number(values.max()):
        return _CONSTANT
    if len(values) < 10:
        return f"{number(values.min())} to {number(values.max())} in {len(values)} simulations"
    return (
        f"{number(values.quantile(0.05))} to {number(values.quantile(0.95))} in 90% of simulations"
    )


def points(findings: Findings) -> dict[str, Markup | str]:
    """Answer where, why and what helps; a question that does not arise is left out."""
    answers: dict[str, Markup | str] = {}
    if tolls.toll_varies(findings):
        answers["Toll"] = escape(_toll(findings)) + " " + tolls.overload(findings)
    if skew := _skew(findings):
        answers["How sure"] = skew
    if findings.anyone_missed:
        answers |= {"Where": _where(findings), "Why": _why(findings)}
    else:
        answers["Access"] = access(findings.run)
    answers["Damage"] = damage(findings)
    if findings.anyone_hurt:
        answers["What helps"] = verdict(findings)
    if findings.run.recovery:
        answers["How long"] = recovery(findings.run)
    return answers


def _skew(findings: Findings) -> str:
    """Warn, where it is so, that a few bad outcomes decide the averages."""
    start = "What follows are averages, which a few bad outcomes decide."
    missed = findings.each_sample("missed")
    deaths = findings.each_sample("delay_deaths") if findings.counts_lives else 0 * missed
    if deaths.median() < deaths.mean() / 2:
        return (
            f"{start} Delay costs {counted(deaths.mean(), 'life', 'lives')} on average, and "
            f"{number(deaths.max())} in the worst simulation."
        )
    if findings.anyone_missed and missed.median() < missed.mean() / 2:
        return (
            f"{start} In the middle simulation, care is missed by {people(missed.median())}; in "
            f"the worst, by {number(missed.max())}."
        )
    return ""


def _toll(findings: Findings) -> str:
    def rough(name: str) -> list[str]:
        ends = findings.run.summary["ranges"]["earthquake"][name]
        return [about(ends[key]) for key in ("p50", "p05", "p95")]

    return "About {} are injured ({} to {}), and {} killed outright ({} to {}).".format(
        *rough("injured"), *rough("deaths")
    )


def _where(findings: Findings) -> Markup:
    zones = selection.zones(findings.run, findings.baseline)
    if len(zones) == 1:
        return say("The study has one zone, {}.", named(zones.label.iloc[0]))
    per_head = ratio(zones.missed, np.maximum(zones.population, ROUNDING))
    zones = zones.iloc[np.argsort(-per_head, kind="stable")]
    running = zones.missed.cumsum() / zones.missed.sum()
    count = int((running < 0.5 - ROUNDING).sum()) + 1
    share = running.iloc[count - 1]
    home = zones.population.iloc[:count].sum() / max(zones.population.sum(), ROUNDING)
    if share < _CLUSTERED * home:
        shares = ratio(zones.missed, zones.patients)
        ends = dict.fromkeys([percent(np.nanmin(shares)), percent(np.nanmax(shares))])
        pooled = " of all simulations together" * findings.sampled
        text = say(
            "Across the region: in each zone, {} of the injured{} miss care.",
            *(" to ".join(ends), pooled),
        )
    else:
        place = named(zones.label.iloc[0]) if count == 1 else counted(count, "zone")
        text = say(
            "{} of missed care is in {}, home to {} of the people.",
            *(percent(share), place, percent(home)),
        )
    hospitals = selection.hospitals(findings.run).sort_values("untreated", ascending=False)
    if len(hospitals) > 1 and hospitals.untreated.iloc[0] >= 1:
        text += say(
            " The worst overload is at <bdi>{}</bdi>, with {} not seen in time.",
            selection.names(hospitals, "Hospital")[0],
            people(hospitals.untreated.iloc[0]),
        )
    return text


def _why(findings: Findings) -> Markup:
    untreated, cut_off = findings.figure("untreated"), findings.figure("cut_off")
    reasons = {why: findings.figure(name) for name, why in _REASONS.items()}
    if told := [(count, why) for why, count in reasons.items() if count >= NEGLIGIBLE]:
        parts = [f"{why} for {number(count)}" for count, why in sorted(told, reverse=True)]
        start = "On average, what" if findings.varies else "What"
        text = f"{start} stands in the way is {listed(parts)}."
    elif untreated <= ROUNDING:
        text = "No road leads them to an open facility that can treat them."
    elif cut_off <= ROUNDING:
        text = "All have a road to care, but the journey and the queue take too long."
    else:
        text = (
            f"For {people(untreated)} the journey and the queue take too long, and for "
            f"{number(cut_off)} there is no road to care."
        )
    if findings.all_cut_off:
        return escape(text)
    causes = findings.run.summary.get("causes")
    if causes and causes["uncoordinated"] == findings.baseline:
        largest = max(CAUSES, key=lambda cause: mean(causes[cause]))
        count = people(mean(causes[largest]))
        return say("{} The largest cause is {} ({}).", text, CAUSES[largest], count)
    anyway = mean(findings.run.summary["undamaged"]["missed"])
    count = f"{people(anyway)} would still" if anyway > ROUNDING else "nobody would"
    return say("{} With roads and hospitals undamaged, {} miss care.", text, count)


def _rate_share(run: Run) -> float:
    """Give the standing hospitals' maximum rate over the emergency, as a share of that before."""
    standing = selection.hospitals(run).query("beds > 0 and opens_h == 0")
    before = standing.capacity_before_per_hour.sum()
    return float(standing.capacity_per_hour.sum() / before) if before else np.nan


def damage(findings: Findings) -> str:
    """Say what the earthquake breaks."""
    quake = {name: mean(value) for name, value in findings.run.summary["earthquake"].items()}
    if quake["bridges_closed"] > 0:
        total = counted(len(findings.run.bridges), "bridge")
        roads = f"the roads lose {number(quake['bridges_closed'])} of {total}"
    elif quake["links_closed"] > 0:
        roads = f"the roads lose {counted(quake['links_closed'], 'link')}"
    else:
        roads = "no road closes"
    text = f"{roads.capitalize()}."
    if np.isfinite(quake["hospital_capacity_share"]):
        kept = percent(quake["hospital_capacity_share"])
        text = f"Hospitals keep {kept} of their capacity, and {roads}."
        # Fewer beds and operating rooms, each working more slowly, compound.
        rate = _rate_share(findings.run)
        if rate < quake["hospital_capacity_share"] - _NOTABLY_LESS:
            text += f" Hospitals can then see only {percent(rate)} as many patients an hour."
    if quake.get("links_with_debris", 0) >= 0.5:
        text += f" Debris blocks about {counted(roughly(quake['links_with_debris']), 'road link')}."
    if (moving := findings.figure("inpatients_to_move")) >= 0.5:
        text += f" About {counted(roughly(moving), 'inpatient')} must be moved"
        left = findings.figure("inpatients_not_moved")
        text += f", and {number(roughly(left))} find no place." if left >= 0.5 else "."
    if quake["deaths"] >= 0.5 and not tolls.toll_varies(findings):
        text += f" Damaged buildings also kill about {people(roughly(quake['deaths']))}."
    return text


def verdict(findings: Findings) -> Markup:
    """Say which policy helps, by how much, and whether chance could explain it."""
    baseline = named(findings.baseline)
    if not findings.anyone_hurt:
        return say("There are no casualties for a policy to help.")
    if findings.all_cut_off:
        return say("No dispatch policy can help until a road or a facility is opened.")
    if findings.rival is None:
        return say("Only {} was simulated, so no policies are compared.", baseline)
    if findings.best is not None:
        return _recommend(findings, findings.best)
    gain, rival = findings.gain(findings.rival), named(findings.rival)
    if abs(mean(gain)) < NEGLIGIBLE:
        return say("No policy does better than {}.", baseline)
    subject, ending = _GOALS[findings.goal]
    size = scaled(gain, np.sign(mean(gain)))
    change = f"{subject} {'fall' if mean(gain) > 0 else 'rise'}{ending} by {number(mean(size))}"
    if not findings.sampled:
        doubt = "One simulation cannot show whether that is chance."
        return say("From {} to {}, {}. {}", baseline, rival, change, doubt)
    if findings.is_clear(gain):
        start = say("{} does best.", baseline)
    else:
        start = say("No policy is better than {} beyond sampling error.", baseline)
    return say("{} Under {}, {} ({}).", start, rival, change, _confidence(size))


def _recommend(findings: Findings, best: str) -> Markup:
    how = findings.describe(best)
    share = percent(mean(findings.gain(best)) / findings.figure(findings.goal))
    change = "{} fall{}".format(*_GOALS[findings.goal])
    sentences = [say("Under {}{}, {} by {}.", named(best), how and f" ({how})", change, share)]
    if findings.counts_lives and findings.goal == "missed":
        sentences.insert(0, escape("No policy changes the deaths from delay."))
    close = [
        named(name)
        for name in findings.policies[1:]
        if name != best and not findings.is_clear(findings.difference(findings.goal, name, best))
    ]
    if close:
        sentences.append(
            say("The simulations cannot tell it from {}.", Markup(listed(close, "or")))
        )
    if findings.goal != "missed" and len(findings.run.summary["survival_curves"]) > 1:
        against = Markup(listed([named(name) for name in findings.curves_against(best)], "or"))
        doubt = say("That advice does not hold by the survival curve {}.", against)
        sentences.append(doubt if against else escape("That holds by every survival curve."))
    critical = "missed" if "survival_curves" in findings.run.summary else "untreated"
    for figure, who in [
        ("missed", "the injured"),
        (f"{critical}_severity3", "the critically injured"),
        ("everyday_untreated", "everyday patients"),
    ]:
        cost = findings.difference(figure, best, findings.baseline)
        if findings.is_clear(cost) and mean(cost) >= 0.5:
            sentences.append(
                escape(f"Among {who}, though, missed care rises by {people(mean(cost))}.")
            )
    return Markup(" ").join(sentences)


def access(run: Run) -> str:
    """Say how the way to hospital changes."""
    before, after = run.summary["access"]["before"], run.summary["access"]["after"]
    minutes, cut_off = mean(after["access_min"]), mean(after["population_cut_off"])
    if not np.isfinite(minutes):
        return (
            "After the earthquake nobody has a road to an open hospital that treats every injury."
        )
    text = f"The drive to an open hospital takes {duration(minutes)} on average"
    if before["access_min"] is not None and np.isfinite(before["access_min"]):
        same = duration(before["access_min"]) == duration(minutes)
        text += ", as before" if same else f", against {duration(before['access_min'])} before"
    if cut_off <= ROUNDING:
        return f"{text}. Nobody is cut off."
    each = run.samples.drop_duplicates("sample")
    if not (nobody := each.access_min.isna()).any():
        return f"{text}. For {people(cut_off)} there is no road to one."
    # A mean of everybody now and then, and of nobody otherwise, would pass for closed roads.
    text += f". In {percent(nobody.mean())} of the simulations nobody can reach one that is open"
    otherwise = each.population_cut_off[~nobody].mean()
    rest = f"for {people(otherwise)} there is no road" if otherwise > ROUNDING else "everybody can"
    return f"{text} and treats every injury. In the others, {rest}."


def recovery(run: Run) -> str:
    """Say how far the service falls, and how long the repairs take."""
    figures = {name: mean(value) for name, value in run.summary["recovery"].items()}
    if figures["robustness"] >= 1 - ROUNDING and not figures["hospital_recovery_days"]:
        return "Service to patients does not fall."
    text = f"Service falls to {percent(figures['robustness'])} of normal."
    for key, event in [
        ("road_recovery_days", "Traffic is as before"),
        ("hospital_recovery_days", "The last hospital is repaired"),
    ]:
        if figures[key] > 0:
            text += f" {event} after about {counted(roughly(figures[key]), 'day')}."
    return text


def cautions(findings: Findings) -> list[str]:
    """List what a reader must know before trusting any figure."""
    texts = list(findings.run.record["cautions"])
    if findings.varies and findings.sample_count < ENOUGH_SAMPLES:
        texts.append(
            f"Only {findings.sample_count} simulations were run, too few to catch the rare worst "
            "cases. Run more before deciding."
        )
    if not findings.run.summary["traffic"]["converged"]:
        texts.append("The traffic did not always settle, so travel times are approximate.")
    return texts
