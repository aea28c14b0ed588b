"""These run in order, on one stack."""

import json
import re
import time

import pytest
from playwright.sync_api import expect

from tests.inspector.conftest import Visitor
from tests.inspector.test_society_page import check_the_hospital, status_of, submit_the_hospital

pytestmark = pytest.mark.timeout(1200, method="signal")

WORKERS = ("local-search", "perturbation", "crossover")


def assert_verified_and_never_worse(stack, job, reports):
    result = json.loads(stack.maom("collect", job, "--json"))
    costs = [*(report["cost"] for report in reports), result["cost"]]
    assert costs == sorted(costs, reverse=True)
    assert result["cost"] == stack.problem.cost(result["assignment"])
    return result


def test_up_ends_on_a_welcome_whose_link_shows_the_example(stack, visit):
    page = visit(re.search(r"Inspector: (\S+)", stack.printed.read_text())[1])
    expect(page.locator(".row", has_text="inform found").first).to_be_attached()
    expect(page.locator("#notices")).to_contain_text("The search has ended")
    expect(page.locator(".notice.warning")).to_have_count(0)
    names = [
        "decision-maker-1",
        "local-search-1",
        "local-search-2",
        "perturbation-1",
        "crossover-1",
        "crossover-2",
    ]
    expect(page.locator("#lanes b")).to_have_text([*names, "directory", "inspector-1"])
    page.get_by_role("tab", name="Society").click()
    expect(page.locator("#roster .pill")).to_have_text(["idle"] * 8)

    printed = stack.printed.read_text().splitlines()
    logged = [line.partition("|")[2].strip() for line in printed if re.match(r"\S+ +\| ", line)]
    assert (len(logged), logged[0]) == (
        3,
        "MAOM is running, with 7 agents. They are solving the hospital example.",
    )
    assert printed[-1].endswith(stack.link())
    containers = stack.containers()
    assert len(containers) == 9
    stack.until(lambda: all(c["State"]["Health"]["Status"] == "healthy" for c in stack.inspect(*containers)))
    assert not any(container["RestartCount"] for container in stack.inspect(*containers))


def test_a_job_from_the_page_is_steered_and_its_result_holds(stack, visit, tmp_path):
    page = visit(stack.link())
    submit_the_hospital(page, Seconds="3600")
    page.get_by_role("tab", name="Society").click()
    panel = page.locator("#agent")
    page.get_by_role("button", name="local-search-1").click()
    expect(panel).to_contain_text("fipa-contract-net, as participant")
    panel.get_by_role("button", name="Suspend").click()
    expect(status_of(page, "local-search-1")).to_have_text("suspended")
    assert "local-search (suspended)" in stack.maom("status")
    panel.get_by_role("button", name="Resume").click()
    expect(status_of(page, "local-search-1")).to_have_text("busy")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#roster .pill")).to_have_text(["idle"] * 8)

    page.get_by_role("button", name="crossover-2").click()
    for step in ("Retire", "Retire it"):
        panel.get_by_role("button", name=step, exact=True).click()
    expect(status_of(page, "crossover-2")).to_have_text("left")
    page.get_by_role("tab", name="Jobs").click()
    check_the_hospital(page, tmp_path)
    expect(page.locator(".notice.warning")).to_have_count(0)
    assert "crossover-2" not in stack.maom("status")
    assert stack.inspect(stack.containers("crossover")[1])[0]["RestartCount"] == 0


def test_an_upgrade_keeps_the_link_and_can_make_the_agents_log_all_that_they_do(stack):
    """The later tests read those logs."""
    stack.attached.kill()
    stack.environment["MAOM_QUIET"] = "false"
    link = stack.link()
    stack.as_documented("Take up changed sources or variables", "--detach")
    assert [stack.name(container) for container in stack.containers("crossover")] == [
        "crossover-1",
        "crossover-2",
    ]
    assert stack.link() == link
    printed = stack.compose("run", "--rm", "-T", "client")
    assert all(words in printed for words in ("Emergency", "Ambulance bay"))


def test_no_kernel_was_compiled_at_the_start(stack):
    for container in (stack.containers(service)[0] for service in WORKERS):
        newer = ("find", "/var/cache/maom", "/home/maom", "-name", "*.nb[ci]", "-newer", "/etc/hostname")
        assert stack.docker("exec", container, *newer) == ""


def test_it_is_closed(stack):
    containers = stack.inspect(*stack.containers())
    assert {container["Config"]["User"] for container in containers} == {"maom"}
    published = [
        p for c in containers for ports in (c["HostConfig"]["PortBindings"] or {}).values() for p in ports
    ]
    assert published == [{"HostIp": "127.0.0.1", "HostPort": str(stack.port)}]
    searcher = stack.containers("local-search")[0]
    passwords = stack.docker("exec", searcher, "sh", "-c", "cat /society/members/passwords/*").split()
    assert len(set(passwords)) == 7
    told = json.dumps(containers) + "".join(map(stack.log, stack.containers()))
    assert not any(secret in told for secret in (*passwords, "PRIVATE KEY"))
    assert stack.docker("exec", searcher, "ls", "/society/server") == ""
    files = stack.compose(
        "run", "--rm", "-T", "--entrypoint", "find", "client", "/society", "-path", "*/passwords/*"
    )
    assert files.split() == ["/society/users/passwords/client"]
    stranger = Visitor(stack.link().partition("#")[0] + "#token=unknown")
    assert [stranger.ask(f"/api/{path}")[0] for path in ("health", "jobs", "messages")] == [200, 401, 401]


def test_the_search_goes_on_after_each_fault(stack):
    job = stack.submit("--time", "3600", "--detach")
    reports = stack.follow(job)
    (boss,), network = stack.containers("decision-maker"), f"{stack.project}_default"

    def goes_on():
        seen = len(reports)
        stack.until(
            lambda: len(reports) > seen and reports[-1]["generations"] > reports[seen]["generations"] + 5
        )

    def boss_says(words, since):
        stack.until(lambda: words in stack.log(boss, since))
        goes_on()

    def scale(searchers):
        stack.compose(
            "up", "--detach", "--no-recreate", "--scale", f"local-search={searchers}", "local-search"
        )

    for role in (*WORKERS, "directory", "decision-maker"):
        container, since = stack.containers(role)[0], time.time()
        stack.docker("kill", container)
        if role != "decision-maker":
            goes_on()
        stack.docker("start", container)
        stack.until(lambda: "Running as" in stack.log(container, since))  # noqa: B023
        words = {"directory": "", "decision-maker": f"Job {job} resumes"}
        boss_says(words.get(role, f"{stack.name(container)} is at work"), since)

    searcher = stack.containers("local-search")[0]
    name, since = stack.name(searcher), time.time()
    stack.docker("restart", *stack.containers("prosody"))
    boss_says(f"{name} is at work", since)

    since = time.time()
    stack.docker("network", "disconnect", network, searcher)
    boss_says(f"Dropped {name}", since)
    since = time.time()
    stack.docker("network", "connect", network, searcher)
    boss_says(f"{name} is at work", since)

    since, earlier = time.time(), stack.containers("local-search")
    scale(3)
    (newcomer,) = set(stack.containers("local-search")) - set(earlier)
    newcomer = stack.name(newcomer)
    boss_says(f"{newcomer} is at work", since)
    scale(2)
    boss_says(f"Dropped {newcomer}", since)

    since, heir = time.time(), f"{stack.project}-heir"
    stack.compose(
        "run",
        "--detach",
        "--name",
        heir,
        "local-search",
        "agent",
        "local-search",
        "--standby",
        "--name",
        "heir",
    )
    stack.until(lambda: "heir stands by" in stack.log(*stack.containers("directory")))
    assert stack.maom("migrate", name).strip() == f"{name} has handed over to heir"
    boss_says("heir is at work", since)

    stack.maom("cancel", job)
    assert assert_verified_and_never_worse(stack, job, reports)["stop_reason"] == "stopped"
    stack.docker("rm", "--force", heir)


def test_a_run_with_faults_all_at_once_ends_on_time(stack):
    seconds, network = 35, f"{stack.project}_default"
    job = stack.submit("--time", str(seconds), "--detach")
    reports = stack.follow(job)
    began = time.monotonic() - reports[-1]["seconds"]
    victims = [stack.containers(role)[0] for role in (*WORKERS, "decision-maker")]
    cut_off = stack.containers("crossover")[1]
    stack.docker("kill", *victims)
    stack.docker("network", "disconnect", network, cut_off)
    stack.docker("restart", *stack.containers("prosody"))
    stack.docker("start", *victims)
    stack.docker("network", "connect", network, cut_off)
    mended = time.monotonic()
    result = assert_verified_and_never_worse(stack, job, reports)
    assert f"Job {job} resumes" in stack.log(victims[-1])
    assert result["stop_reason"] == "time"
    assert result["seconds"] == pytest.approx(seconds, abs=3)
    assert time.monotonic() < max(began + seconds, mended) + 30


def test_it_stops_cleanly_and_keeps_its_results(stack):
    jobs = json.loads(stack.maom("status", "--json"))["jobs"]
    assert [job["state"] for job in jobs] == ["finished"] * 5
    assert [job["name"] for job in jobs[:2]] == ["Hospital", "<b>Ward</b>"]
    stack.compose("stop")
    assert {
        c["Name"]: c["State"]["ExitCode"]
        for c in stack.inspect(*stack.containers())
        if c["State"]["ExitCode"]
    } == {}
    stack.compose("up", "--detach", "--no-recreate", "directory", "decision-maker")
    result = json.loads(stack.compose("run", "--rm", "-T", "client", "collect", jobs[-2]["job"], "--json"))
    assert result["cost"] == jobs[-2]["cost"]


def test_the_clean_up_leaves_nothing(stack):
    stack.compose("run", "--detach", "local-search", "agent", "local-search", "--standby")
    stack.as_documented("Stop, keeping results and unfinished jobs")
    assert stack.containers() == []
    assert stack.docker("volume", "ls", "--quiet", f"--filter=name={stack.project}")
    stack.as_documented("Remove the results and secrets too")
    for kind in ("volume", "network"):
        assert stack.docker(kind, "ls", "--quiet", f"--filter=name={stack.project}") == ""
