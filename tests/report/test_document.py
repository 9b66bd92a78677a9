import io
import re
import shutil
import warnings
import xml.etree.ElementTree as ET

import matplotlib
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

import netsim
from netsim.report import charts
from netsim.report.run import figures
from netsim.report.run.document import Document, summary_html
from netsim.report.run.findings import Findings
from netsim.report.words import number
from tests.support import commands
from tests.support.report import (
    CLINIC,
    CREDIT,
    HOSPITAL,
    POLICY,
    TITLE,
    ZONE,
    Parsed,
    town,
    town_pages,
    town_run,
    town_tables,
)

ONE_SAMPLE = {"samples": 1, "horizon_h": 6}


@pytest.fixture(scope="module")
def report():
    return Parsed(town_pages()["report.html"])


@pytest.fixture(scope="module")
def calm_folder(tmp_path_factory):
    tables = town_tables()
    del tables["bridges"]
    folder = tmp_path_factory.mktemp("calm")
    netsim.run(
        town(tables, hazard={}, run=ONE_SAMPLE, dispatch={"policies": ["nearest"]}), out=folder
    )
    return folder


def read(html):
    page = Parsed(html)
    assert not re.search(r"\b(nan|NaN|inf|None|Undefined)\b", page.text)
    return page


def test_names_appear_as_typed_and_never_as_markup(report):
    for text in (TITLE, HOSPITAL, CLINIC, ZONE, POLICY, CREDIT, "<west>", "<em>illustration"):
        assert text in report.text
    assert not report.tags & {"img", "script", "u", "em", "i", "west"}


def test_the_report_links_to_nothing_outside_itself(report):
    assert all(link.startswith(("#", "data:")) for link in report.links)
    assert {link[1:] for link in report.links if link.startswith("#")} <= set(report.ids)
    assert len(report.ids) == len(set(report.ids))


def test_the_report_gives_the_figures_of_the_run(report):
    run = town_run()
    rows = run.samples.groupby("policy")
    treated, missed = rows.treated.mean(), rows.missed.mean()
    deaths = number(rows.delay_deaths.median()["nearest"])
    assert f"{deaths} deaths from delay under “nearest”" in report.text
    assert f"{rows.missed.median()['nearest']:,.0f} miss care" in report.text
    assert re.search(
        rf"least .{{,50}} {treated[POLICY]:,.0f} .{{,20}} {missed[POLICY]:,.0f} ", report.text
    )
    assert "Deaths above the bound" in report.text
    worst = run.zone_outcomes.query("policy == 'nearest'").eval("untreated + cut_off").max()
    assert re.search(
        rf"^.{{,150}} 9,000 [\d,]+ {worst:,.0f} ",
        report.text.split("Chance of no road to a hospital")[1],
    )


def test_the_report_owns_up_to_what_it_rests_on(report):
    record = town_run().record
    expected = [
        *record["warnings"],
        *(gap["column"] for gap in record["imputed"]),
        *(default["key"] for default in record["defaults"]),
        *record["tables"],
        "drawn as the land nearest to each point",
    ]
    assert [text for text in expected if " ".join(text.split()) not in report.text] == []


def test_causes_costs_and_recovery_are_drawn_when_the_run_has_them(report):
    assert {"figure-causes", "figure-recovery", "figure-repairs"} <= set(report.ids)
    summary = town_run().summary
    assert f"Service falls to {summary['recovery']['robustness']['mean']:.0%} of" in report.text
    millions = float(f"{summary['losses']['total_loss']['mean'] / 1e6:.2g}")
    assert f"Cost of all repairs {millions:g} million" in report.text


def test_a_calm_day_without_bridges_has_no_empty_exhibits(calm_folder):
    page = read((calm_folder / "report.html").read_text(encoding="utf-8"))
    assert "Nobody is hurt" in page.text
    assert "as before. Nobody is cut off." in page.text
    assert "Bridges" not in page.text
    absent = {"figure-shaking", "figure-policies", "figure-causes", "figure-hospitals", "recovery"}
    assert not absent & set(page.ids)


def test_a_town_whose_hospitals_have_all_fallen_is_told_so(tmp_path):
    states = tmp_path / "states.csv"
    pd.DataFrame({"id": list("abc"), "state": "complete"}).to_csv(states, index=False)
    results = netsim.run(town(damage={"hospitals": states}, run=ONE_SAMPLE))
    page = read(Document(results).pages()["report.html"])
    assert "none has a road to a facility" in page.text
    assert "No dispatch policy can help" in page.text
    assert "nobody has a road to an open hospital" in page.text


def test_a_notebook_gets_a_small_summary_that_leaves_its_page_alone():
    html = summary_html(town_run())
    page = Parsed(html)
    assert TITLE in page.text
    assert POLICY in page.text
    assert not page.tags & {"html", "script", "iframe", "u"}
    assert all(rule.startswith(".netsim-summary") for rule in re.findall(r"\s(\S.*) \{ ", html))


def test_a_chart_keeps_dollars_and_scripts_as_text_whatever_the_users_settings():
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        page = Parsed(charts.svg(figures.waits(Findings(town_run()))))
    assert POLICY in page.text
    assert CLINIC in page.text


def test_no_chart_cuts_off_its_text_or_covers_its_axes_with_a_legend():
    for name, exhibit in Document(town_run()).exhibits.items():
        charts.svg(figure := exhibit.figure)
        figure.set_dpi(300)
        with warnings.catch_warnings(action="ignore"):
            renderer = FigureCanvasAgg(figure).get_renderer()
            whole = figure.get_tightbbox(renderer)
            axes = [each.get_tightbbox(renderer) for each in figure.axes if each.get_visible()]
            legends = [each.get_window_extent(renderer) for each in figure.legends]
        assert (whole.min >= 0).all() and (whole.max <= figure.get_size_inches()).all(), name
        assert not any(legend.count_overlaps(axes) for legend in legends), name


def test_functionality_is_drawn_from_the_timeline():
    run = town_run()
    line = figures.functionality(Findings(run)).axes[0].lines[1]
    expected = run.timeline[run.timeline.policy == POLICY].functionality
    assert line.get_ydata()[1:-1].tolist() == expected.tolist()


def test_a_figure_can_be_had_as_png_with_room_for_its_caption():
    figure = figures.causes(town_run())
    plain, captioned = (
        Image.open(io.BytesIO(content))
        for content in (
            charts.image(figure, "png"),
            charts.captioned_image(figure, "png", "$a^$", ["b"]),
        )
    )
    assert captioned.format == "PNG"
    assert captioned.height > plain.height
    assert figure.texts == []


def test_the_command_rebuilds_the_pages_and_writes_figures(calm_folder, tmp_path):
    folder = shutil.copytree(calm_folder, tmp_path / "moved")
    before = Parsed((folder / "report.html").read_text(encoding="utf-8")).text
    (folder / "report.html").unlink()

    assert commands.netsim("report", folder, "--tiles", "--figures", "svg").code == 0

    assert Parsed((folder / "report.html").read_text(encoding="utf-8")).text == before
    assert "tile.openstreetmap.org" in (folder / "map.html").read_text(encoding="utf-8")
    text = "".join(ET.parse(folder / "figures" / "access-after.svg").getroot().itertext())
    assert "Time to hospital after" in text
    assert CREDIT in text


def test_the_command_refuses_a_folder_without_a_run_and_writes_nothing(tmp_path):
    finished = commands.netsim("report", tmp_path)
    assert finished.code == 2
    assert "no whole run" in finished.stderr
    assert list(tmp_path.iterdir()) == []
