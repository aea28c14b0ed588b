import json
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from waiting import eventually

from maom.bench.cases import load_case
from maom.bench.runs import RunStore

pytestmark = pytest.mark.usefixtures("no_plots")

SMALL = ["-i", "uniform:6:1", "--time", "0.1", "--out", "out"]
HANG = "import os, time; print(os.getpid(), file=open('p', 'w')); os.rename('p', 'pid'); time.sleep(99)"


def test_an_experiment_run_in_pieces_does_each_run_once(bench, program, saved):
    Path("plan.toml").write_text(
        'instances = ["uniform:5:1", "sparse:6:1"]\nseeds = [1, 2]\n'
        f"[variants.a]\ncommand = {json.dumps(program())}\n"
    )
    command = ["plan.toml", "--out", "out", "--external", f"b={program()}", "--jobs", "2"]
    assert bench(*command, "--only", "sparse*,b")[0] == 0
    assert {(run["instance"], run["variant"]) for run in saved()} == {("sparse:6:1", "b")}
    assert "6 of 8 runs to do" in bench("run", *command)[2]
    assert "0 of 8 runs to do" in bench(*command)[2]
    assert len(saved()) == 8


def test_a_line_torn_by_a_crash_costs_only_that_run(bench, program, saved):
    command = [*SMALL, "--seeds", "1-2", "--external", f"a={program()}"]
    bench(*command)
    store = Path("out/runs.jsonl")
    store.write_bytes(store.read_bytes()[:-20])
    assert "1 of 2 runs to do" in bench(*command)[2]
    assert [run["seed"] for run in saved()] == [1, 2]


@pytest.mark.parametrize(
    "saved_again",
    [
        bytes.rstrip,
        lambda data: data + b"\n \n",
        lambda data: data.replace(b"\n", b"\r"),
        lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n").rstrip(),
    ],
    ids=["no final newline", "blank lines", "carriage returns", "Notepad"],
)
def test_runs_that_an_editor_saved_again_are_all_kept(bench, program, saved_again):
    command = [*SMALL, "--external", f"a={program()}"]
    bench(*command, "--seeds", "1-2")
    store = RunStore(Path("out"))
    store.path.write_bytes(saved_again(store.path.read_bytes()))
    assert "1 of 3 runs to do" in bench(*command, "--seeds", "1-3")[2]
    assert [run.seed for run in store.read()] == [1, 2, 3]


def test_a_stored_run_that_lacks_a_field_is_refused_with_its_name(bench, program):
    bench(*SMALL, "--external", f"a={program()}")
    store = Path("out/runs.jsonl")
    store.write_text(store.read_text().replace('"checksum"', '"sum"'))
    code, _, errors = bench("report", "out")
    assert code == 2
    assert "line 1: not a run (checksum: Field required)" in errors


def test_changed_settings_are_never_mixed_with_old_runs(bench, program, saved):
    command = [*SMALL, "--external", f"a={program()}"]
    bench(*command)
    code, _, errors = bench(*command, "--seeds", "2", "--time", "0.2")
    assert code == 2
    assert "variant a changed its time" in errors
    assert bench(*command, "--seeds", "2", "--time", "0.2", "--replace")[0] == 0
    assert [run["seed"] for run in saved()] == [2]
    assert [run["seed"] for run in saved("replaced.jsonl")] == [1]


def test_a_changed_instance_file_is_noticed(bench, program):
    command = ["-i", "mine.dat", "--external", f"a={program()}"]
    load_case("uniform:5:1").write(Path("mine.dat"))
    assert bench(*command)[0] == 0
    load_case("uniform:5:2").write(Path("mine.dat"))
    assert "the data or reference cost of 'mine' changed" in bench(*command)[2]


def test_a_reference_that_is_given_later_applies_to_the_finished_runs(bench, program):
    command = [*SMALL, "--external", f"a={program()}"]
    assert "No optimum or record is known" in bench(*command)[1]
    cost = load_case("uniform:6:1").problem.cost(range(6))
    Path("known.csv").write_text(f"name,reference\nuniform:6:1,{cost // 2}\n")
    _, report, errors = bench(*command, "--references", "known.csv")
    assert "0 of 1 runs to do" in errors
    assert "100.000 (0/1)" in report
    assert "No optimum or record is known" not in report
    assert bench("report", "out")[1] == report


@pytest.mark.parametrize(("name", "start"), [("kitchen", b"instance,"), ("küche", b"\xef\xbb\xbfinstance,")])
def test_a_csv_file_beyond_ascii_has_the_byte_order_mark_that_excel_needs(bench, program, name, start):
    load_case("uniform:5:1").write(Path(f"{name}.dat"))
    bench("-i", f"{name}.dat", "--external", f"a={program()}", "--out", "out")
    written = Path("out/runs.csv").read_bytes()
    assert written.startswith(start)
    assert b"\r" not in written


def test_a_peer_gets_the_cpu_time_of_all_workers_and_its_answer_is_recomputed(bench, program, saved):
    code = (
        "import sys, time\nwhile time.process_time() < float(sys.argv[3]): pass\n"
        "print('gain 0.01 1'); print('[6, 5, 4, 3, 2, 1]'); print('cost 1')"
    )
    bench(*SMALL, "--workers", "3", "--external", f"boaster={program(code)}")
    outcome = saved()[0]["outcome"]
    assert outcome["cost"] == load_case("uniform:6:1").problem.cost([5, 4, 3, 2, 1, 0])
    assert outcome["gains"] == []
    assert outcome["cpu_seconds"] >= 0.29


def test_failures_are_recorded_and_can_be_retried(bench, program, saved):
    fragile = "import os, sys; print(*range(6)) if os.path.exists('mended') else sys.exit('no licence')"
    command = [*SMALL, "--external", f"fragile={program(fragile)}"]
    code, table, errors = bench(*command, "--external", f"wrong={program('print(0, 1, 2, 3, 4, 4)')}")
    assert (code, "2 runs failed" in errors) == (1, True)
    assert Path("out/report.md").read_text() == table
    assert "fragile failed on uniform:6:1, seed 1: exit code 1: no licence" in table
    assert "wrong failed on uniform:6:1, seed 1: printed no line with a feasible solution" in table
    Path("mended").touch()
    code, table, errors = bench(*command)
    assert (code, "fragile failed" in table, "1 run failed" in errors) == (1, True, True)
    # The folder still holds the failure of the variant "wrong", which this command does not ask for.
    code, table, _ = bench(*command, "--retry-failed")
    assert (code, "fragile failed" in table, "wrong failed" in table) == (0, False, True)
    assert bench("report", "out")[0] == 0


def test_a_peer_that_overruns_is_killed(bench, program, saved):
    Path("plan.toml").write_text("grace = 0.2")
    bench("plan.toml", *SMALL, "--external", f"slow={program(HANG)}")
    assert saved()[0]["outcome"]["error"].startswith("killed after")


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_an_interrupt_keeps_finished_runs_and_ends_the_peer(name, tmp_path, program, saved):
    peers = ["--external", f"quick={program()}", "--external", f"slow={program(HANG)}"]
    command = [sys.executable, "-m", "maom", "bench", *SMALL, *peers]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "quick" in line)
        eventually(lambda: (tmp_path / "pid").exists())
        process.send_signal(getattr(signal, name))
        assert "the same command does the rest" in process.stderr.read()
    assert process.returncode == 1
    assert [run["variant"] for run in saved()] == ["quick"]
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


def test_maom_and_scipy_stop_at_a_planted_optimum(bench, saved):
    variants = ["--variant", "maom", "--variant", "scipy", "--transport", "local"]
    code, table, _ = bench("-i", "planted:6:1", "--time", "60", "--out", "out", *variants)
    assert code == 0
    assert table.count("0.000 (1/1)") == 2
    assert saved()[0]["outcome"]["metrics"]["stop_reason"] == "target"
    assert all(run["outcome"]["gains"][-1][1] == run["reference"] for run in saved())


def test_the_kernel_is_compared_with_a_baseline(bench, program):
    command = ["kernel", "uniform:20:1", "--time", "0.05", "--json", "--baseline"]
    figures = json.loads(bench(*command, program("print('speed', 250)"))[1])
    assert figures["ratio"] == figures["iterations_per_second"] / 250 > 0
    code, _, errors = bench(*command, program("print('done')"))
    assert code == 1
    assert "iterations per second" in errors


@pytest.mark.parametrize(
    ("toml", "arguments", "cause"),
    [
        ("seeds = [", [], "not valid TOML"),
        ("secs = 3", [], "secs"),
        ("[variants.a]\nprofil = 'paper'", [], "profil"),
        ("[variants.a]\nprofile = 'best'", [], "best"),
        ("[variants.a.config]\nno_such_setting = 1", [], "no_such_setting"),
        ("baseline = 'nobody'", [], "the baseline 'nobody' is none of the variants: maom"),
        ("[conditions.wet]\nnetwork.loss = 2", [], "variant maom under wet: network.loss"),
        ("[conditions.'../up']", [], "a name must be"),
        ("[variants.a.config]\nlearning.policy = 'absent:Mine'", [], "cannot load absent:Mine"),
        ("", ["--time", "nan"], "time"),
        ("", ["--generations", "0"], "generations"),
        ("", ["--target-gap", "-1"], "target_gap"),
        ("[conditions.slow]\nsimulation.message_seconds = 0.01", [], "needs the transport simulated"),
        ("[variants.a]\ntime = 0", [], "time"),
        ("", ["--seeds", "5-1"], "--seeds"),
        ("", ["--only", "nobody"], "nobody"),
        ("", ["-i", "tai51a"], "tai51a"),
        ("", ["--external", "a"], "--external"),
        ("", ["--external", "a=variant"], "{instance}"),
        ("", ["--external", "a=no-such-variant {instance}"], "not found"),
    ],
)
def test_bad_input_is_refused_in_one_line_before_any_run(bench, toml, arguments, cause):
    Path("plan.toml").write_text(toml)
    code, _, errors = bench("plan.toml", *SMALL, *arguments)
    assert (code, errors.count("\n")) == (2, 1)
    assert cause in errors
    assert not Path("out").exists()
