from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import expect

import maom


def test_the_page_speaks_of_a_graph_in_its_own_words(visit, tmp_path):
    pentagon = maom.Coloring(5, [(v, (v + 1) % 5) for v in range(5)], name="pentagon")
    trace, config = tmp_path / "run.jsonl", {"pipeline": {"batch_work": 0.001}}
    options = {"generations": 12, "seed": 1, "transport": "local", "trace": trace, "config": config}
    with ThreadPoolExecutor(1) as pool:  # Playwright has this thread's event loop.
        pool.submit(maom.solve, pentagon, **options).result()
    with maom.Inspector(trace) as inspector:
        page = visit(inspector.url)
        expect(page.locator("#subject")).to_contain_text("pentagon · 5 vertices, 5 edges")
        page.get_by_role("tab", name="Search").click()
        expect(page.locator(".card .figures")).to_contain_text("Best cost (colours)3Lower bound2")
        expect(page.get_by_role("row", name="Vertex Colour")).to_be_visible()
        page.get_by_role("tab", name="Learning").click()
        expect(page.get_by_role("tabpanel", name="Learning")).to_contain_text("The policy is ")
        page.close()


def test_the_page_lists_the_winners_of_an_auction(visit, tmp_path):
    sale = maom.Auction(
        [("<b>Ann", 5, ["A", "B"]), ("Bo", 4, ["B", "C"]), ("Cy", 4, ["A", "C"])], name="sale"
    )
    trace, config = tmp_path / "run.jsonl", {"pipeline": {"batch_work": 0.001}}
    options = {"generations": 12, "seed": 1, "transport": "local", "trace": trace, "config": config}
    with ThreadPoolExecutor(1) as pool:
        pool.submit(maom.solve, sale, **options).result()
    with maom.Inspector(trace) as inspector:
        page = visit(inspector.url)
        expect(page.locator("#subject")).to_contain_text("sale · 3 bids of 3 bidders for 3 goods")
        page.get_by_role("tab", name="Search").click()
        expect(page.locator(".card .figures")).to_contain_text("Best (highest) revenue5Upper bound6")
        expect(page.get_by_role("row", name="<b>Ann 5 A; B")).to_be_visible()
        expect(page.get_by_role("row", name="Bo 4")).to_have_count(0)
        page.close()
