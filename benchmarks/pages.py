"""How soon each page of the web app is usable, with two batches of 100,000 runs and a run of 100,000 jobs.

Chromium opens each page of a real server on PostgreSQL. A page is usable once it has loaded and been drawn.
Before each visit the server's memory of the runs is made stale, so every figure is that of a first visit.
A page may fetch a slow part afterwards, and the time until it has that too is given beside.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

import psutil
from sqlalchemy import func, literal, select, text

from service_queries import store_solved_batch
from service_rig import judge, rig
from solver_tables import hardware
from support.browser import chromium
from support.serving import start_server
from tightspan.db.tables import batches, runs
from writing import write_orders

TARGET_MS = 1000
DRAWN = "new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"


def store_second_batch(cluster, postgres):
    """The same runs with another seed, to compare the first batch with."""
    changed = {"batch_id": literal(2), "seed": runs.c.seed + 1}
    columns = {name: changed.get(name, column) for name, column in runs.c.items() if name != "id"}
    with cluster.database.write() as connection:
        connection.execute(batches.insert().values(name="again", digest="", created_at=func.now()))
        connection.execute(runs.insert().from_select(columns, select(*columns.values()).order_by(runs.c.id)))
    postgres.do("VACUUM ANALYZE", url=cluster.env["TIGHTSPAN_DATABASE_URL"])


def solve_orders(tab, jobs):
    """As a planner would: upload, solve, and try a change. Returns the paths of the three pages."""
    with tempfile.TemporaryDirectory() as folder:
        write_orders(orders := Path(folder, "orders.csv"), jobs)
        tab.goto("/")
        tab.set_input_files("#files", orders)
        tab.wait_for_url("**/uploads/*")
    upload = urlsplit(tab.url).path
    tab.get_by_role("button", name="Solve").first.click()
    tab.wait_for_selector(".why")
    run = urlsplit(tab.url).path
    tab.goto(f"{run}/what-if?without=M1")
    tab.get_by_role("button", name="Solve again").click()
    tab.wait_for_selector(".outcome")
    return upload, run, "{0.path}?{0.query}".format(urlsplit(tab.url))


def visit(tab, cluster, path):
    """The milliseconds until the page is usable, and until it is whole."""
    with cluster.database.write() as connection:
        connection.execute(text("UPDATE runs SET finished_at = now() WHERE batch_id > 2"))
    tab.goto("about:blank")
    if (status := tab.goto(path).status) != 200:
        raise RuntimeError(f"{path} answered {status}")
    usable = tab.evaluate(DRAWN)
    if 'data-load="now"' not in tab.content():
        return usable, usable
    tab.wait_for_selector("[data-load=now]", state="detached")
    return usable, tab.evaluate(DRAWN)


def judge_page(tab, cluster, server, path, trials):
    before = sum(server.cpu_times()[:2])
    usable, whole = zip(*(visit(tab, cluster, path) for _ in range(trials)), strict=True)
    median = statistics.median(usable)
    figure = f"median {median:.0f} ms, slowest {max(usable):.0f} ms"
    figure += f"; whole after {statistics.median(whole):.0f} ms" if whole != usable else ""
    figure += f"; {1000 * (sum(server.cpu_times()[:2]) - before) / trials:.0f} ms of the server's processor"
    return judge(path[:50], figure, TARGET_MS, median <= TARGET_MS)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100_000, help="fewer make it quick")
    parser.add_argument("--jobs", type=int, default=100_000, help="fewer make it quick")
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--only", default="", help="just the pages with this in their address")
    options = parser.parse_args()
    print(hardware())
    with rig() as (cluster, postgres, _), chromium() as browser:
        store_solved_batch(cluster, postgres, options.runs)
        store_second_batch(cluster, postgres)
        process, url = start_server(cluster)
        server, tab = psutil.Process(process.pid), browser.new_page(base_url=url)
        tab.set_default_timeout(600_000)
        cluster.worker()
        upload, run, side_by_side = solve_orders(tab, options.jobs)
        middle = options.runs // 100 + 1
        of_batch = ("", f"?sort=-gap&page={middle}", "?q=7&min_gap=1&sort=name", "/plots", "/compare?to=2")
        of_run = ("", "/plan", "/plan?q=777&sort=-time", "/plan?sort=job", "/what-if", "/proof")
        paths = [
            "/",
            "/batches",
            "/service",
            "/tokens",
            *(f"/batches/1{page}" for page in of_batch),
            "/runs/1",
        ]
        paths += [upload, *(run + page for page in of_run), side_by_side]
        paths = [path for path in paths if options.only in path]
        verdicts = [judge_page(tab, cluster, server, path, options.trials) for path in paths]
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(not main())
