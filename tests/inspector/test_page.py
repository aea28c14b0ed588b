"""The page in Chromium. One real run serves the module: first paused, and then finished."""

import json
import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

import maom
from maom.inspector.trace import read_trace


@pytest.fixture(scope="module")
def runs(kit, tmp_path_factory):
    """Gives the run in progress, or with `finished` one that has ended, whatever the order of the tests."""
    started = []

    def give(finished):
        fitting = [run for run in started if finished or not run.result.done()]
        if not fitting:
            started.append(stack.enter_context(kit.paused_run(tmp_path_factory.mktemp("run"))))
        return (fitting or started)[-1]

    with ExitStack() as stack:
        yield give


@pytest.fixture
def run(runs):
    return runs(finished=False)


@pytest.fixture
def finished(runs):
    run = runs(finished=True)
    run.stop.set()
    run.result.result()
    return run


def number(page, id):
    return int(page.inner_text(f"#{id}").replace(",", ""))


def show(page, view):
    page.get_by_role("tab", name=view).click()
    return page.get_by_role("tabpanel", name=view)


def expect_only(page, pattern):
    expect(page.locator(".row").filter(has_not_text=re.compile(pattern))).to_have_count(0)
    expect(page.locator(".row").first).to_be_attached()


def test_arrows_appear_a_filter_filters_and_a_message_opens(run, visit):
    page = visit(run.visitor.url)
    expect(page.locator(".arrow").last).to_be_visible()
    expect(page.locator("#lanes")).to_contain_text("local-search-2")
    assert "token" not in page.url

    expect(page.locator(".row", has_text="inform report")).to_have_count(0)
    page.get_by_role("button", name="Filter", exact=True).click()
    page.get_by_label("Performative").first.select_option("request")
    expect_only(page, "request ")
    page.keyboard.press("Tab")
    page.get_by_label("Text", exact=True).fill("EXPLORE")
    expect_only(page, "request explore")
    page.get_by_label("Agent", exact=True).select_option(label="local-search-2")
    expect(page.locator(".row:not([aria-label^='decision-maker to local-search-2'])")).to_have_count(0)

    page.locator(".row").last.click()
    detail = page.locator("#detail")
    expect(detail).to_contain_text("local-search-2@localhost")
    expect(detail.locator(".why")).to_contain_text("has local-search-2 make one tabu search")
    assert json.loads(detail.locator("pre").inner_text())["type"] == "explore"
    detail.get_by_role("button", name="XMPP stanza").click()
    expect(detail.locator("pre")).to_contain_text('to="local-search-2@localhost"')
    with page.expect_download() as saved:
        detail.get_by_text("Save as Mermaid").click()
    assert "a1->>a2: request explore" in saved.value.path().read_text(encoding="utf-8")

    detail.get_by_role("button", name="Show only this").click()
    expect(page.locator(".label b")).to_have_text(["request", "inform"])
    expect(page.locator(".latency").last).to_have_text(re.compile(r"\d m?s"))
    page.locator("#scroller").press("End")
    expect(detail.locator(".pill")).to_have_text("inform")
    page.keyboard.press("Escape")
    expect(detail).to_be_hidden()

    page.get_by_label("Text", exact=True).fill("said by nobody")
    expect(page.locator("#no-rows")).to_have_text("No message passes the filter.")


def test_step_advances_exactly_one_generation_and_a_frozen_view_loses_nothing(run, visit, kit):
    page = visit(run.visitor.url)
    expect(page.locator("#phase")).to_have_text("Paused")
    page.get_by_label("Hide routine").uncheck()
    before = number(page, "generations")
    page.get_by_role("button", name="Step").click()
    expect(page.locator("#generations")).to_have_text(str(before + 1))
    expect(page.locator("#phase")).to_have_text("Paused")

    page.get_by_role("button", name="Freeze").click()
    expect(page.locator("#position")).to_contain_text("newer kept")
    held = page.inner_text("#shown")
    assert run.visitor.ask("/api/control", {"action": "step"})[0] == 200
    kit.eventually(lambda: (now := run.visitor.search())["paused"] and now["generations"] > before + 1)
    latest = run.visitor.get("/api/state")["last"]
    kit.eventually(lambda: number(page, "message-count") > latest)
    assert (page.inner_text("#shown"), number(page, "generations")) == (held, before + 1)

    page.get_by_role("button", name="Unfreeze").click()
    expect(page.locator("#generations")).to_have_text(str(before + 2))
    counts = "['shown', 'message-count'].map((id) => document.getElementById(id).textContent)"
    kit.eventually(lambda: (texts := page.evaluate(counts))[0] == f"{texts[1]} messages")


def test_composed_messages_are_answered_and_markup_stays_text(run, visit, kit):
    page = visit(run.visitor.url)
    expect(page.locator("#phase")).to_have_text("Paused")
    compose = show(page, "Compose")
    compose.get_by_role("button", name="Send").click()
    expect(page.locator("#answers .pill")).to_have_text("inform")
    answer = page.locator("#answers article pre")
    for fold in answer.get_by_role("button", name="rows of numbers").all():  # Two rows are not folded.
        fold.click()
    archive = json.loads(answer.inner_text())["solutions"]
    assert min(run.problem.costs(archive)) >= number(page, "best-cost")

    compose.get_by_label("Content").fill(kit.MARKUP)
    compose.get_by_role("button", name="Send").click()
    expect(page.locator("#answers .pill")).to_have_text("not-understood")

    page.get_by_role("tab", name="Compose").press("/")
    page.get_by_label("Text", exact=True).fill("onerror")
    page.get_by_label("Performative").first.select_option("query-ref")  # The job has the same name.
    expect(page.locator(".label").first).to_have_text(f"query-ref {kit.MARKUP}")
    page.locator(".row").first.click()
    expect(page.locator("#detail pre")).to_contain_text("<img src=x")

    search = show(page, "Search")
    expect(search.get_by_role("cell", name=kit.MARKUP)).to_be_attached()
    expect(search.locator(".tile")).to_have_count(8)
    expect(page.locator("#subject")).to_contain_text(kit.MARKUP)
    assert page.locator("img").count() == 1  # the logo

    expect(show(page, "Learning").locator(".why")).to_have_count(3)
    society = show(page, "Society")
    expect(society.get_by_role("row", name="local-search-1").first).to_contain_text(re.compile(r"idle.*%"))
    expect(society.get_by_role("row", name="client").first).to_contain_text("waiting")


def test_a_breakpoint_holds_the_view_and_pauses_the_search(run, visit, kit):
    page = visit(run.visitor.url)
    expect(page.locator("#phase")).to_have_text("Paused")
    page.get_by_role("button", name="Filter", exact=True).click()
    page.get_by_label("Performative").first.select_option("request")
    page.get_by_label("Part of the algorithm").select_option("cross")
    page.get_by_role("button", name="Break on this filter").click()
    notices, caption = page.locator("#notices"), page.locator("#caption")
    expect(notices).to_contain_text("Waiting for such a message")
    page.get_by_role("button", name="Resume").click()
    expect(notices).to_contain_text("The search is paused")
    expect(caption).to_contain_text("chooses crossover")
    expect(page.locator("#phase")).to_have_text("Paused")

    def held_at():
        return int(re.search(r"message ([\d,]*\d)", page.inner_text("#position"))[1].replace(",", ""))

    first = held_at()
    page.get_by_role("button", name="Continue").click()
    kit.eventually(lambda: held_at() > first)
    expect(caption).to_contain_text("chooses crossover")
    caption.get_by_role("link").click()
    expect(page.locator("[aria-current=step]")).to_contain_text("The decision maker chooses crossover")

    page.get_by_role("button", name="Remove the breakpoint").click()
    expect(page.locator("#phase")).to_have_text("Searching")
    run.pause()


def test_a_worker_of_a_single_run_is_suspended_resumed_and_retired(kit, visit, tmp_path):
    with kit.paused_run(tmp_path) as run:
        page = visit(run.visitor.url)
        society = show(page, "Society")
        for name, steps in {
            "local-search-2": ("Suspend", "Resume"),
            "crossover-2": ("Retire", "Retire it"),
        }.items():
            society.get_by_role("button", name=name).click()
            for step in steps:
                society.get_by_role("button", name=step, exact=True).click()
                status = {"Suspend": "suspended", "Retire it": "left"}.get(step, "idle")
                expect(page.locator("#roster").get_by_role("row", name=name)).to_contain_text(status)
        before = number(page, "generations")
        page.locator("#controls").get_by_role("button", name="Resume").click()
        kit.eventually(lambda: number(page, "generations") > before + 20)
        expect(page.locator("#notices")).to_be_empty()
        page.close()
    assert run.result.result().faults == []


def test_the_page_saves_a_trace_and_a_conversation_with_its_token(run, visit):
    page = visit(run.visitor.url)
    page.locator(".row", has_text="request explore").last.click()
    for button, beginning in {
        "Export trace": '{"format_version"',
        "Save as Mermaid": "sequenceDiagram",
    }.items():
        with page.expect_download() as saved:
            page.get_by_role("button", name=button).click()
        assert saved.value.path().read_text().startswith(beginning)


def test_only_the_printed_link_can_watch_resume_and_stop(run, visit):
    onlooker = visit(run.visitor.origin)
    expect(onlooker.locator("#notices")).to_contain_text("Open the whole link")
    expect(onlooker.locator("#best-cost")).to_have_text("–")  # noqa: RUF001
    expect(onlooker.get_by_role("button", name="Stop")).to_be_hidden()
    onlooker.close()

    first_tab = visit(run.visitor.url)
    expect(first_tab.get_by_role("button", name="Resume")).to_be_enabled()
    page = first_tab.context.new_page()
    page.goto(run.visitor.origin)
    page.get_by_role("button", name="Resume").click()
    expect(page.locator("#phase")).to_have_text("Searching")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#phase")).to_have_text("Finished")
    result = run.result.result()
    assert (result.stop_reason, result.cost) == ("stopped", number(page, "best-cost"))


def test_every_message_that_the_agents_sent_is_in_the_inspector(finished):
    state = finished.visitor.get("/api/state")
    seen = [json.loads(line) for line in finished.visitor.ask("/api/trace")[1].splitlines()]
    sent = list(read_trace(finished.trace))

    def timeless(records):
        return sorted(json.dumps(record | {"time": 0}) for record in records)

    assert timeless(record for record in seen if record["sender"] != "inspector@localhost") == timeless(sent)
    assert len(sent) == finished.result.result().messages > 30
    assert (state["dropped"], state["interruptions"]) == (0, 0)


def test_a_replay_ends_on_the_same_best_cost_and_survives_its_server(finished, visit):
    best = f"{finished.result.result().cost:,}"
    with maom.Inspector(finished.trace) as inspector:
        page = visit(inspector.url, may_lose_server=True)
        expect(page.locator("#best-cost")).to_have_text(best)
        page.get_by_label("Hide routine").uncheck()
        expect(page.locator("#message-1")).to_be_in_viewport()
        page.get_by_label("Position in the run").press("Home")
        expect(page.locator(".row")).to_have_count(1)
        expect(page.locator("#best-cost")).to_have_text("–")  # noqa: RUF001

        page.get_by_label("Speed of play").select_option("100")
        page.get_by_role("button", name="Play").click()
        expect(page.locator("#shown")).to_have_text(f"{inspector.hub.log.last:,} messages")
        expect(page.locator("#best-cost")).to_have_text(best)
        expect(show(page, "Search").locator(".dot").last).to_contain_text(f"{best}, by ")
    expect(page.locator("#phase")).to_have_text("Disconnected")
    expect(page.locator("#best-cost")).to_have_text(best)


def test_a_long_trace_draws_only_what_is_in_sight_and_tells_of_drops(visit, kit, tmp_path):
    # All are asked before any is answered.
    lines = [kit.message(n, "a", "b", "request", {"type": "ask"}, f"c-{n}")[0] for n in range(1500)]
    lines += [kit.message(1500 + n, "b", "a", "inform", {"type": "tell"}, f"c-{n}")[0] for n in range(1500)]
    (tmp_path / "long.jsonl").write_text("\n".join(lines))
    with maom.Inspector(tmp_path / "long.jsonl") as inspector:
        page = visit(inspector.url)
        expect(page.locator("#shown")).to_have_text("3,000 messages")
        page.get_by_role("button", name="Filter", exact=True).click()
        page.get_by_label("Group conversations").check()
        expect(page.locator(".row").nth(1)).to_have_id("message-1501")
        page.get_by_role("button", name="Latest").click()
        expect(page.locator("#message-3000")).to_be_in_viewport()
        assert page.locator(".row").count() < 50

        inspector.hub.inbox.put([], dropped=7, sender="a@localhost")
        expect(page.locator("#notices")).to_contain_text("7 messages dropped from a")
        page.locator("#notices").get_by_label("Dismiss").click()
        expect(page.locator("#notices")).to_be_empty()
        expect(page.locator("#shown")).to_contain_text("7 dropped")
        page.close()
