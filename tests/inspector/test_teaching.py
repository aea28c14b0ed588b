"""Reading a run on the page: message by message, with 30 agents, and on a phone."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from playwright.sync_api import expect

import maom

PHONE = {"width": 390, "height": 700}


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    """Three islands, each with a decision maker, six searchers and three helpers."""
    problem = maom.QAP(*np.random.default_rng(1).integers(9, size=(2, 40, 40)))
    trace = tmp_path_factory.mktemp("run") / "run.jsonl"
    config = {"pipeline": {"batch_work": 0.002}, "archive": {"capacity": 6}}
    options = {
        "generations": 90,
        "seed": 1,
        "workers": 6,
        "islands": 3,
        "transport": "local",
        "config": config,
    }
    with ThreadPoolExecutor(1) as pool:  # Playwright may have this thread's event loop.
        pool.submit(maom.solve, problem, trace=trace, **options).result()
    with maom.Inspector(trace) as inspector:
        yield inspector


def test_thirty_agents_are_folded_by_role_or_by_island_and_can_be_left_out(replay, visit):
    page = visit(replay.url)
    lanes = page.locator("#lanes b")
    expect(lanes.filter(has_text="local-search")).to_have_text("local-search \N{MULTIPLICATION SIGN}18")
    assert lanes.count() <= 11
    assert page.evaluate("(({scrollWidth, clientWidth}) => scrollWidth <= clientWidth)(scroller)")

    page.get_by_role("button", name="Lanes").click()
    page.get_by_label("Fold each island").check()
    teams = (
        f"team of {name} \N{MULTIPLICATION SIGN}10" for name in ("decision-maker", "island-2", "island-3")
    )
    expect(lanes).to_have_text(["client", *teams])
    page.get_by_label("Fold each island").uncheck()
    page.get_by_label("Fold local-search").uncheck()
    expect(lanes.filter(has_text="local-search")).to_have_count(18)
    page.get_by_label("local-search", exact=True).uncheck()
    expect(lanes.filter(has_text="local-search")).to_have_count(0)
    expect(page.locator(".row").first).to_be_attached()
    expect(page.locator(".row[aria-label^=' to'], .row[aria-label*='to : ']")).to_have_count(0)

    page.keyboard.press("Escape")
    page.get_by_role("tab", name="Learning").click()
    expect(page.locator("#learning h2")).to_have_text("decision-maker: which agents to activate")
    page.get_by_role("button", name="local-search-12").click()
    expect(page.locator("#learning h2").last).to_have_text("local-search-12: which local search to run")


def test_the_view_moves_by_one_message_and_in_slow_motion(replay, visit):
    page = visit(replay.url)
    expect(page.locator(".row").first).to_contain_text("request solve")
    page.get_by_label("Position in the run").press("Home")
    expect(page.locator(".row")).to_have_count(0)
    for count in (1, 2):
        page.get_by_label("Next message").click()
        expect(page.locator(".row")).to_have_count(count)
    page.keyboard.press(",")
    expect(page.locator("#caption")).to_contain_text("client gives decision-maker a job, with 40 facilities")
    page.get_by_label("Speed of play").select_option(label="4 messages/s")
    page.get_by_role("button", name="Play").click()
    expect(page.locator(".row").nth(3)).to_be_attached()
    page.get_by_role("button", name="Hold").click()
    expect(page.locator("#caption span")).to_have_text(page.locator(".row").last.get_attribute("title"))


def test_long_arrays_are_folded_until_they_are_clicked(replay, visit):
    page = visit(replay.url)
    page.get_by_role("tab", name="Algorithm").click()
    page.locator("#step-finish").get_by_role("button").click()
    page.locator(".row", has_text="inform report").first.click()
    content = page.locator("#detail pre")
    expect(content.get_by_role("button").first).to_have_text(re.compile(r"\[\d+, \d+, \d+, … 40 numbers\]"))
    content.get_by_role("button").first.click()
    expect(content).to_contain_text(re.compile(r"\[(\d+, ){39}\d+\]"))


@pytest.mark.parametrize(
    ("policy", "weights", "chances", "words"),
    [
        ("weight-matrix", ([0, 0], [3, 0]), [0.98, 0.02], "default action, a, gets nearly all"),
        ("bandit", ([0, 0], [0, 0]), [0.98, 0.02], "default action, a, gets nearly all"),
        ("bandit", ([0, 0], [3, 0]), [0.98, 0.02], "what they had earned under the others"),
        ("bandit", ([0, 0], [0, 0]), [0.5, 0.5], "all were equally likely"),
        ("q-learning", ([0, 1], [0, 0]), [0.6, 0.4], "did not have the highest weight"),
        ("mine:Own", ([0, 0], [0, 0]), [0.98, 0.02], "from something else"),
        ("bandit", ([1, 2], [0, 0]), [0.1, 0.9], "A likelier action lost the draw"),
    ],
)
def test_a_chance_that_the_weights_do_not_explain_is_explained(
    replay, visit, policy, weights, chances, words
):
    decision = {
        "condition": "now",
        "action": "a",
        "probabilities": dict(zip("ab", chances, strict=True)),
        "weights": {
            name: dict(zip("ab", row, strict=True))
            for name, row in zip(("now", "other"), weights, strict=True)
        },
    }
    script = "async (given) => (await import('./learning.js')).basis(...given)"
    assert words in visit(replay.url).evaluate(script, [decision, policy])


def test_on_a_phone_the_views_get_most_of_the_screen_and_nothing_is_cut_off(replay, visit):
    page = visit(replay.url)
    page.set_viewport_size(PHONE)
    page.reload()
    expect(page.locator(".sentence").first).to_contain_text("client gives decision-maker a job")
    for view in ("Messages", "Society", "Learning", "Search", "Algorithm"):
        page.get_by_role("tab", name=view).click()
        expect(page.get_by_role("tabpanel", name=view).locator("h2, .row").first).to_be_visible()
        assert page.locator("main").bounding_box()["height"] > 0.75 * PHONE["height"]
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    for part in page.locator("footer :is(button, select, input, span):visible").all():
        expect(part).to_be_in_viewport(ratio=1)
