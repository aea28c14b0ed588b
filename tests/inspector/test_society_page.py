"""A first visit to a long-lived society, on Prosody."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from maom.cli import main

HOSPITAL = Path(__file__).parents[2] / "examples/hospital"


def link_of(inspector):
    return next(line for line in inspector.stderr if line.startswith("Inspector: ")).split()[1]


def status_of(page, name):
    return page.locator("#roster").get_by_role("row", name=name).locator(".pill")


def submit_the_hospital(page, **fields):
    """The README's example, under Contract Net."""
    page.get_by_role("tab", name="Jobs").click()
    for label, name in {"Flow": "trips", "Coordinates": "rooms", "Start from a solution": "today"}.items():
        page.get_by_label(label, exact=True).set_input_files(HOSPITAL / f"{name}.csv")
    texts = {
        "Metric": "manhattan",
        "Fix": "Emergency=Ambulance bay\nReception=Main entrance",
        "Forbid": "MRI=Beside the lifts",
        "Job's name": "<b>Ward</b>",
    }
    for label, text in (texts | fields).items():
        page.locator("#submission").get_by_label(label, exact=True).fill(text)
    page.get_by_label("Protocol for giving out work").select_option("contract-net")
    page.get_by_role("button", name="Read the problem").click()
    expect(page.locator("#preview")).to_contain_text(
        re.compile("trips.csv: .*today.csv: a start.*contract-net")
    )
    page.get_by_role("button", name="Start the job").click()
    expect(page.get_by_role("row", name="<b>Ward</b>")).to_contain_text("running")


def check_the_hospital(page, folder):
    """Download the result that is open. `maom check` refuses one that breaks a constraint."""
    expect(page.locator("#result .tile.fixed")).to_have_count(2)
    with page.expect_download() as saved:
        page.get_by_role("button", name="CSV").click()
    saved.value.save_as(result := folder / saved.value.suggested_filename)
    problem = [
        "--flow",
        HOSPITAL / "trips.csv",
        "--coordinates",
        HOSPITAL / "rooms.csv",
        "--metric",
        "manhattan",
    ]
    problem += ["--fix", "Emergency=Ambulance bay", "--fix", "Reception=Main entrance"]
    with pytest.raises(SystemExit, match="0"):
        main(list(map(str, ["check", *problem, "--forbid", "MRI=Beside the lifts", result])))


def test_the_welcome_leads_to_real_conversations_and_a_restart_keeps_the_link_and_starts_no_job(
    society, launch, visit, kit, tmp_path
):
    command = "inspect", "--society", society, "--example", "hospital", "--token-file", tmp_path / "token"
    inspector = launch(*command)
    assert (
        inspector.stderr.readline()
        == "MAOM is running, with 5 agents. They are solving the hospital example.\n"
    )
    page = visit(link := link_of(inspector))
    expect(page.locator(".row", has_text="inform found").first).to_be_attached()
    expect(page.locator(".row", has_text=re.compile("register|inform lease|inform report"))).to_have_count(0)
    page.get_by_role("button", name="Replay it").click()
    expect(page.locator("#caption")).to_contain_text("is filling its archive")
    page.get_by_role("button", name="Unfreeze").click()
    page.get_by_role("button", name="See the result").click()
    expect(page.locator("#result")).to_contain_text("Ambulance bay")

    page.get_by_role("button", name="Hospital, as in the paper").click()
    expect(page.locator(".row", has_text="request explore").first).to_be_attached()
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#phase")).to_have_text("Idle")
    page.get_by_role("tab", name="Society").click()
    expect(page.locator("#roster .pill")).to_have_text(["idle"] * 6)
    expect(page.locator(".notice.warning")).to_have_count(0)

    page.get_by_role("tab", name="Jobs").click()
    rows = page.locator("#job-list tbody tr")
    for left in (1, 0):
        rows.first.get_by_role("button", name="Remove").click()
        page.get_by_role("button", name="Delete it for good").click()
        expect(rows).to_have_count(left)
    page.close()

    inspector.terminate()
    inspector.wait(120)
    restarted = launch(*command)
    link_again = restarted.stderr.readline().split()[1]
    assert link_again.partition("#")[2] == link.partition("#")[2]
    assert (tmp_path / "token").stat().st_mode & 0o077 == 0
    visitor = kit.Visitor(link_again)
    kit.eventually(lambda: visitor.get("/api/health")["phase"] == "live")
    assert visitor.get("/api/jobs") == []


def settle_an_ambiguous_table(page, folder):
    """A refusal offers each reading, and the one that is chosen fills in its field."""
    (folder / "trips.csv").write_text("from,to,<b>May</b>,June\nLab,Ward,1.200,7\nWard,Desk,40,1\n")
    page.get_by_role("tab", name="Jobs").click()
    page.get_by_label("Flow", exact=True).set_input_files(folder / "trips.csv")
    page.get_by_label("Coordinates", exact=True).set_input_files(HOSPITAL / "rooms.csv")
    page.get_by_role("button", name="Read the problem").click()
    preview = page.locator("#preview")
    expect(preview.get_by_role("alert")).to_contain_text("could hold the amounts")
    expect(preview.get_by_role("button")).to_have_text(["Read as: '<b>May</b>'", "Read as: 'June'"])
    preview.get_by_role("button", name="May").click()
    preview.get_by_role("button", name="thousands").click()
    expect(preview.get_by_role("row", name="Lab Ward")).to_contain_text(re.compile("1,?200"))
    expect(page.get_by_label("Columns", exact=True)).to_have_value("flow=from,to,<b>May</b>")
    page.locator("#submission").evaluate("form => form.reset()")


def test_a_job_is_submitted_and_its_society_is_steered(society, launch, visit, tmp_path):
    spare = launch("agent", "local-search", "--society", society, "--standby", "--name", "spare", "--quiet")
    page = visit(link_of(launch("inspect", "--society", society)), may_be_refused=True)
    settle_an_ambiguous_table(page, tmp_path)
    submit_the_hospital(page, Seconds="3600")
    page.get_by_role("tab", name="Society").click()
    panel, roster = page.locator("#agent"), page.locator("#roster")
    name = roster.get_by_role("button", name="local-search-").inner_text()
    roster.get_by_role("button", name=name).click()
    expect(panel).to_contain_text("fipa-contract-net, as participant")
    panel.get_by_role("button", name="Suspend").click()
    expect(status_of(page, name)).to_have_text("suspended")
    panel.get_by_role("button", name="Resume").click()
    expect(status_of(page, name)).to_have_text("busy")

    page.locator("#network").get_by_label("Delay").fill("20")
    page.locator("#network").get_by_label("Loss").fill("5")
    page.get_by_role("button", name="Apply").click()
    expect(panel).to_contain_text("Messages are delayed by 20 ms, 5% lost")
    page.get_by_role("button", name="Restore the network").click()
    expect(panel).to_contain_text("neither delayed nor lost")

    panel.get_by_role("button", name="Migrate to spare").click()
    expect(status_of(page, name)).to_have_text("standby")
    expect(status_of(page, "spare")).to_have_text("busy")
    page.get_by_role("button", name="Stop").click()
    expect(status_of(page, "spare")).to_have_text("idle")
    for step in ("Retire", "Retire it"):
        panel.get_by_role("button", name=step, exact=True).click()
    assert (spare.communicate(timeout=120)[1], spare.returncode) == ("Retired\n", 0)
    expect(status_of(page, "spare")).to_have_text("left")
    roster.get_by_role("button", name="Lanes").click()
    page.get_by_label("Hide agents that have left").check()
    expect(status_of(page, "spare")).to_have_count(0)
    page.keyboard.press("Escape")

    expect(page.locator(".notice.warning")).to_have_count(0)
    page.get_by_role("tab", name="Jobs").click()
    check_the_hospital(page, tmp_path)
    page.close()
