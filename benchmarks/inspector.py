"""Measure the inspector. It needs the `dev` extra and Chromium.

python benchmarks/inspector.py cost  [--instance NAME] [--generations N] [--repeats N]
python benchmarks/inspector.py pace  [--instance NAME] [--seconds S]
python benchmarks/inspector.py trace [--instance NAME] [--messages N]
"""

import argparse
import http.client
import json
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median, quantiles
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import psutil
from playwright.sync_api import Page, expect, sync_playwright
from scipy import stats

import maom
from maom.core.problem import Problem
from maom.inspector.trace import read_trace

POLL_SECONDS = 0.35  # as the page does
WAYS = UNWATCHED, BROWSER_ELSEWHERE, BROWSER_HERE = (
    "unwatched",
    "watched, browser elsewhere",
    "watched, Chromium on these cores",
)

# How old the newest message that the diagram has drawn is.
AGE = """async () => {
  const { session } = await import("./session.js");
  const seconds = document.querySelector(".row:last-child > span")?.textContent;
  return seconds && Date.now() / 1000 - session.state.began - Number(seconds);
}"""
# The milliseconds between frames, while scrolling this many pixels a frame.
SCROLL = """async (step) => {
  const scroller = document.getElementById("scroller"), times = [];
  scroller.scrollTop = 0;
  for (let frame = 0; frame <= 200; frame++) {
    times.push(await new Promise(requestAnimationFrame));
    scroller.scrollTop += step;
  }
  return times.slice(1).map((time, index) => time - times[index]);
}"""


@contextmanager
def browser_page() -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        expect.set_options(timeout=60_000)
        yield browser.new_page(viewport={"width": 1280, "height": 720})


def expect_all(page: Page, messages: int) -> None:
    page.get_by_label("Hide routine").uncheck()
    expect(page.locator("#shown")).to_have_text(f"{messages:,} messages")


def connect(url: str) -> Callable[[str], Any]:
    """A function that gets a route's JSON, over one connection."""
    link = urlsplit(url)
    server = http.client.HTTPConnection(link.netloc)

    def get(path: str) -> Any:
        server.request("GET", path, headers={"Authorization": f"Bearer {link.fragment.partition('=')[2]}"})
        return json.load(server.getresponse())

    return get


def poll(url: str, run: Future[maom.Result]) -> None:
    """Ask what the page asks, without drawing: the cost to this host of a browser on another."""
    get, after = connect(url), 0
    while not run.done():
        if get("/api/state?view=messages")["last"] > after:
            after = get(f"/api/messages?after={after}")["upto"]
        time.sleep(POLL_SECONDS)


def solve_as(way: str, page: Page, problem: Problem, **options: Any) -> maom.Result:
    options |= {"seed": 1, "workers": 2}
    if way == UNWATCHED:
        return maom.solve(problem, **options)
    with maom.Inspector() as inspector, ThreadPoolExecutor(1) as pool:
        if way == BROWSER_HERE:
            page.goto(inspector.url)
            page.wait_for_timeout(500)
        run = pool.submit(maom.solve, problem, inspect=inspector, **options)
        if way == BROWSER_ELSEWHERE:
            poll(inspector.url, run)
        result = run.result()
        page.goto("about:blank")
        if (seen := connect(inspector.url)("/api/state")["last"]) != result.messages:
            sys.exit(f"the inspector has {seen} of {result.messages} messages")
        return result


def cpu_seconds() -> np.ndarray:
    """The searchers' CPU time so far, and that of all else, with the XMPP server's and the browser's."""
    process = psutil.Process()
    searchers = {thread.native_id for thread in threading.enumerate() if "local-search" in thread.name}
    used = {thread.id: thread.user_time + thread.system_time for thread in process.threads()}
    searching = sum(used.pop(searcher) for searcher in searchers)
    others = sum(used.values())
    for child in process.children(recursive=True):
        # Chromium ends processes as it goes, and their parents then count their time.
        with suppress(psutil.NoSuchProcess):
            others += sum(child.cpu_times()[:4])
    return np.array([searching, others])


def measure(way: str, page: Page, problem: Problem, generations: int) -> tuple[float, float]:
    """The iterations a second, and the searchers' share of the CPU time in the middle of the run."""
    samples = []

    def sample(progress: maom.Progress) -> None:
        if len(samples) < 2 and progress.fraction >= (0.1, 0.9)[len(samples)]:
            samples.append(cpu_seconds())

    result = solve_as(way, page, problem, generations=generations, progress=sample)
    if len(samples) < 2 or not (used := samples[1] - samples[0])[0]:
        sys.exit("the searchers' CPU time could not be sampled during the run: raise --generations")
    return result.iterations / result.seconds, used[0] / used.sum()


def cost(problem: Problem, arguments: argparse.Namespace) -> None:
    """Every run does the same iterations. The host's speed drifts, so runs are compared within a round."""
    figures = {way: [] for way in WAYS}
    maom.solve(problem, generations=4)  # Loads the kernels.
    with browser_page() as page:
        for repeat in range(arguments.repeats):
            for way in WAYS[:: -1 if repeat % 2 else 1]:
                rate, share = measure(way, page, problem, arguments.generations)
                figures[way].append((rate, share))
                print(f"round {repeat + 1}, {way}: {rate:,.0f} iterations a second, {share:.1%}", flush=True)
    rate, share = np.median(figures[UNWATCHED], axis=0)
    print(f"{UNWATCHED}: {rate:,.0f} iterations a second, and {share:.1%} of the CPU time is the searchers'")
    for way in BROWSER_ELSEWHERE, BROWSER_HERE:
        losses = 100 * (1 - np.divide(figures[way], figures[UNWATCHED]))
        margins = stats.t.ppf(0.975, len(losses) - 1) * stats.sem(losses)
        speed, time_lost = map("{:.1f} ± {:.1f}%".format, losses.mean(axis=0), margins)
        print(f"{way}: the searchers lose {time_lost} of their CPU time, and {speed} of their speed")


def pace(problem: Problem, arguments: argparse.Namespace) -> None:
    with browser_page() as page, maom.Inspector() as inspector, ThreadPoolExecutor(1) as pool:
        page.goto(inspector.url)
        run = pool.submit(
            maom.solve, problem, profile="paper", time_limit=arguments.seconds, inspect=inspector
        )
        expect(page.locator("#phase")).to_have_text("Searching")
        page.wait_for_selector(".arrow")
        ages = []
        while not run.done():
            ages.append(page.evaluate(AGE))
            page.wait_for_timeout(300)
        result = run.result()
        expect_all(page, result.messages)
        dropped, third = inspector.hub.inbox.dropped, len(ages) // 3
    print(f"{result.messages:,} messages, {result.messages / result.seconds:.0f} a second; {dropped} dropped")
    print(f"the newest arrow is {median(ages):.2f} s old (median), and {max(ages):.2f} s at most")
    print(f"first third of the run: {median(ages[:third]):.2f} s; last third: {median(ages[-third:]):.2f} s")


def write_long_trace(problem: Problem, path: Path, messages: int) -> None:
    """A short run of the paper profile, repeated with new times and conversation ids."""
    maom.solve(problem, profile="paper", generations=3, transport="local", seed=1, trace=path)
    records = list(read_trace(path))
    length = records[-1]["time"] - records[0]["time"]
    with path.open("w") as file:
        for number in range(messages):
            lap, index = divmod(number, len(records))
            record = records[index]
            moved = {
                "time": record["time"] + lap * length,
                "conversation_id": f"{record['conversation_id']}-{lap}",
            }
            print(json.dumps(record | moved, separators=(",", ":")), file=file)


def trace(problem: Problem, arguments: argparse.Namespace) -> None:
    @contextmanager
    def timed(what: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        print(f"{what}: {time.perf_counter() - began:.2f} s")

    with tempfile.TemporaryDirectory() as folder, browser_page() as page:
        write_long_trace(problem, path := Path(folder, "long.jsonl"), arguments.messages)
        with timed(f"reading {arguments.messages:,} messages ({path.stat().st_size / 1e6:.0f} MB)"):
            inspector = maom.Inspector(path)
        with inspector:
            with timed("the page has them all"):
                with timed("the first arrows"):
                    page.goto(inspector.url)
                    page.wait_for_selector(".arrow")
                expect_all(page, arguments.messages)
            for name, step in ("scrolling", 60), ("dragging from end to end", 32 * arguments.messages // 200):
                frames = page.evaluate(SCROLL, step)
                print(
                    f"{name}: {median(frames):.1f} ms a frame, 95% within {quantiles(frames, n=20)[-1]:.1f} ms"
                )
            with timed("scrubbing to the middle"):
                page.locator("#scrubber").fill(str(middle := arguments.messages // 2 - 1))
                page.wait_for_selector(f"#message-{middle}[role=option]:last-child")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["cost", "pace", "trace"])
    parser.add_argument("--instance", default="sko100a")
    parser.add_argument("--generations", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=12)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--messages", type=int, default=100_000)
    arguments = parser.parse_args()
    {"cost": cost, "pace": pace, "trace": trace}[arguments.what](
        maom.read(maom.fetch(arguments.instance)), arguments
    )


if __name__ == "__main__":
    main()
