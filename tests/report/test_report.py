import re
import shutil
from pathlib import Path
from random import Random

import pytest

from amlsi.induction.automaton import Automaton
from amlsi.jobs.logs import add_standings, learn_from
from amlsi.model.atoms import Action
from amlsi.problem.options import Options
from amlsi.report.domain_picture import draw_domain
from amlsi.report.dot import format_dot
from amlsi.report.page import format_page
from amlsi.watch import Watch
from tests.support import domain_of, example, files_of, saved, walks_of

HOSTILE = '<img/src=x/onerror=document.title=1>"&amp\\'


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser):
    """Opens a file. Any script error, and any request for anything else, fails the test."""
    troubles = []

    def opened(path, **options):
        page = browser.new_page(**options)
        page.on("pageerror", troubles.append)
        page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))
        page.goto(Path(path).absolute().as_uri())
        return page

    yield opened
    assert troubles == []


@pytest.fixture(scope="module")
def large_report(tmp_path_factory):
    options, random = Options(verify=True), Random(0)
    outcome = learn_from(example("airlock")[0].signature, walks_of("airlock", noise=0.1), options, Watch())
    add_standings(outcome, options)
    edges = (
        {Action("lock", ("a",)): (node + 1) % 200, Action("unlock", ("a",)): random.randrange(200)}
        for node in range(200)
    )
    outcome.automata = [Automaton(tuple(edges), ())]
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(format_page(outcome), encoding="utf-8")
    return path


@pytest.mark.parametrize(("width", "scheme"), [(1300, "light"), (360, "dark")])
def test_the_page_starts_with_the_verdict_and_fits_its_window(show, large_report, width, scheme):
    page = show(large_report, viewport={"width": width, "height": 800}, color_scheme=scheme)
    assert page.inner_text("body").split()[:2] == ["optimal", "airlock"]
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert (page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(255, 255, 255)") == (
        scheme == "light"
    )
    assert page.locator("article").count() == 6
    assert page.locator("article .forced").count() > 0
    assert page.locator("polyline.optimum").count() == 1


def test_an_automaton_of_200_nodes_can_be_walked(show, large_report):
    page = show(large_report)
    assert not page.is_visible(".canvas")
    page.click("#automaton summary >> nth=0")
    centres = page.eval_on_selector_all(".node circle", "all => all.map(c => [c.cx.baseVal.value, c.cy.baseVal.value])")
    assert len({(x // 30, y // 30) for x, y in centres}) == 200
    page.fill(".automaton input", "150")
    page.click(".transitions >> text=to 151")
    assert page.text_content(".picked") == "151"
    assert "from 150 (lock a)" in page.inner_text(".transitions")


def test_the_pddl_can_be_copied(show, large_report):
    page = show(large_report, permissions=["clipboard-read", "clipboard-write"])
    page.click("#copy")
    page.wait_for_selector("text=Copied")
    assert page.evaluate("navigator.clipboard.readText()").startswith("(define (domain airlock)")


def test_names_stay_text_in_the_page(run, show):
    Path("log.trace").write_text(
        f"(:observation (:init) (:action ({HOSTILE} </script>)) "
        f"(:state (</pre> </script>)) (:failed ({HOSTILE} </script>)))"
    )
    assert run("learn", "log.trace", "--report", "r.html").status == 0
    page = show("r.html")
    page.click("#automaton summary >> nth=0")
    page.click(".node")
    assert page.locator("img").count() == 0
    assert f"({HOSTILE} </script>)" in page.inner_text(".transitions")
    assert "renamed predicate </pre> -> pre" in page.inner_text("#pddl pre")


def test_names_stay_text_in_dot():
    assert '[label="(a\\"b\\\\n&amp;lt)"]' in format_dot([Automaton(({Action('a"b\\n&lt'): 0},), ())])


def test_the_report_of_a_wrong_domain_lists_the_lines_against_it(run):
    Path("lax.pddl").write_text(files_of("airlock")[0].read_text().replace("(not (unsealed)) (not (locked ?d))", ""))
    assert (
        run(
            "verify",
            "lax.pddl",
            saved(Path("w.trace"), walks_of("airlock")),
            "--report",
            "r.html",
            "--automaton",
            "a.dot",
        ).status
        == 1
    )
    assert "was refused, but the domain accepts it" in Path("r.html").read_text()
    assert Path("a.dot").read_text().startswith("digraph")


def test_the_picture_shows_what_rules_and_numbers_read_and_change():
    domain = domain_of("""(define (domain d) (:predicates (in ?x ?y) (big ?x) (gone ?x)) (:functions (room) (size ?x))
      (:action drop :parameters (?y) :precondition (> (room) 0)
        :effect (and (forall (?x) (when (big ?x) (not (in ?x ?y)))) (gone ?y) (decrease (room) (size ?y)))))""")
    assert re.findall("<title>(.*?)</title>", draw_domain(domain)) == [
        "drop, in: makes false",
        "drop, gone: makes true",
        "drop, room: reads, changes the number",
        "drop, big: reads",
        "drop, size: reads",
    ]
