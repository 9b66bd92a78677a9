"""Whatever the manual tells a user to type works, in a fresh copy of the built-in study."""

import re
import shlex
import shutil
import tomllib
from contextlib import ExitStack
from pathlib import Path

import pytest

from netsim.formats.toml import validate
from netsim.study.layers import merge, read_layers
from netsim.study.risk import RiskSettings
from netsim.study.schema import Settings
from scripts import write_reference
from tests.support.commands import netsim
from tests.support.importers import map_server, nominatim_place, town

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SCHEDULER = "tcp://HEAD:8786"
BLOCK = re.compile(r"(.*?)^```(\w*)\n(.*?)^```", re.S | re.M)
"""The text that leads to a block, which names the file of a csv block; its kind; its content."""


def check_toml(code):
    """Check a scenario's fragment. A block that names its file is saved, unless that is shipped."""
    keys = tomllib.loads(code)
    if named := re.match(r"# (\S+\.toml)", code):
        if "events" in keys:
            validate(RiskSettings, keys, named[1])
        if not Path(named[1]).exists():
            Path(named[1]).write_text(code, encoding="utf-8")
    else:
        validate(Settings, merge(read_layers(Path("scenarios/coquimbo.toml"))[0], keys), "block")


class Shell:
    """Runs the manual's commands, with servers of its own on loopback for those that they name."""

    def __init__(self, monkeypatch, servers):
        self.monkeypatch, self.servers = monkeypatch, servers

    def run(self, line):
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program == "cd":
            self.monkeypatch.chdir(*arguments)
        elif program == "make":
            assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text(encoding="utf-8")
        elif program:
            assert program == "netsim"
            if "--scheduler" in arguments:
                arguments[arguments.index("--scheduler") + 1] = self.start_cluster()
            if "--place" in arguments:
                self.serve_a_map()
            if arguments[0] == "serve":
                self.monkeypatch.setattr("webbrowser.open", lambda address: None)
                self.monkeypatch.setattr("uvicorn.Server.run", lambda server, sockets: None)
            finished = netsim(*arguments)
            assert finished.code == 0, f"{line}\n{finished.stderr}"

    def start_cluster(self):
        cluster = pytest.importorskip("distributed").LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=50,
        )
        return self.servers.enter_context(cluster).scheduler_address

    def serve_a_map(self):
        server = map_server([nominatim_place()], {"elements": town().elements})
        address, _ = self.servers.enter_context(server)
        self.monkeypatch.setenv("NETSIM_NOMINATIM_URL", address)
        self.monkeypatch.setenv("NETSIM_OVERPASS_URL", address)
        self.monkeypatch.setenv("no_proxy", "127.0.0.1")
        self.monkeypatch.setattr("time.sleep", lambda _: None)


@pytest.fixture
def shell(monkeypatch):
    with ExitStack() as servers:
        yield Shell(monkeypatch, servers)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_block_works(page, tmp_path_factory, monkeypatch, shell):
    # Always at the same place, so that the cache knows its roads.
    shutil.rmtree(study := tmp_path_factory.getbasetemp() / "manual", ignore_errors=True)
    assert netsim("init", study).code == 0
    monkeypatch.chdir(study)
    monkeypatch.delenv("NETSIM_DATA", raising=False)
    names = {"__name__": "__main__"}
    for before, kind, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if kind == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                shell.run(line)
        elif kind == "toml":
            check_toml(code)
        elif kind == "csv":
            Path(re.findall(r"`(\S+\.csv)`", before)[-1]).write_text(code, encoding="utf-8")
        elif named := re.match(r"# (\S+\.py)", code):
            Path(named[1]).write_text(code, encoding="utf-8")
        elif kind == "python":
            if SCHEDULER in code:
                code = code.replace(SCHEDULER, shell.start_cluster())
                monkeypatch.setattr("netsim.planning.trials.WORTH_WORKERS_S", -1)
            exec(compile(code, str(page), "exec"), names)
        else:
            assert kind == "text"
            assert not re.search(r"^netsim ", code, re.M), "a command belongs in an sh block"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ]


@pytest.mark.parametrize("name", write_reference.PAGES)
def test_the_generated_pages_are_current(name):
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    assert page.endswith(write_reference.PAGES[name]()), "run scripts/write_reference.py"
