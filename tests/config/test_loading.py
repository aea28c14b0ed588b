import pytest

from maom import QAP
from maom.config.loading import load_settings
from maom.config.settings import read_profile
from maom.core.errors import InputError, InputWarning
from maom.runner.options import checked_request


def test_a_file_is_laid_over_the_profile_that_it_names_and_options_over_both(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('profile = "paper"\nworkers = 5\n[learning]\nevaporation = 0.9\n')
    settings = load_settings(config=path, workers=3)
    assert (settings.workers, settings.coordination) == (3, "lockstep")
    assert (settings.learning.evaporation, settings.learning.policy) == (0.9, "weight-matrix")


@pytest.mark.parametrize(
    ("config", "iterations"),
    [
        ({}, (700, 700, 875)),
        ({"lockstep": {"iterations": 200}}, (140, 140, 175)),
        ({"conditions": {"stuck_steps": 30}}, (20, 20, 30)),
        ({"conditions": {"recent_steps": 400, "stagnant_steps": 400, "stuck_steps": 500}}, (400, 400, 500)),
        ({"conditions": {"stuck_steps": 30}, "lockstep": {"step_share": 0.01}}, (200, 200, 300)),
    ],
)
def test_a_file_that_gives_q3_to_q5_counts_iterations_unless_it_gives_a_step(config, iterations):
    settings = load_settings("paper", config)
    limits = settings.conditions.in_iterations(settings.lockstep.step)
    assert (limits.recent_steps, limits.stagnant_steps, limits.stuck_steps) == iterations


@pytest.mark.parametrize(
    ("options", "capacity"),
    [
        ({"profile": "paper"}, 150),
        ({"profile": "paper", "time_limit": 5}, 150),
        ({"profile": "paper", "time_limit": 120}, 300),
        ({"config": {"profile": "paper"}, "time_limit": 86400}, 1000),
        ({"profile": "paper", "time_limit": 120, "config": {"archive": {"capacity": 20}}}, 20),
        ({"profile": "paper", "time_limit": 120, "generations": 5}, 150),
        ({"time_limit": 120}, 300),
        ({"time_limit": 600}, 300),
    ],
)
def test_the_paper_profiles_archive_grows_with_a_long_time_limit(options, capacity):
    problem = QAP([[0, 1], [1, 0]], [[0, 2], [2, 0]])
    assert checked_request(problem, options).settings.archive.capacity == capacity


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes("# größer\r\nworkers = 5\r\n".encode(encoding))
    assert load_settings(config=path).workers == 5


@pytest.mark.parametrize(("comment", "encoding"), [("größer", "cp1252"), ("設定　ファイル", "shift_jis")])
def test_a_file_in_a_code_page_is_read(tmp_path, comment, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes(f"# {comment}\r\nworkers = 5\r\n".encode(encoding))
    assert load_settings(config=path).workers == 5


def test_a_method_can_be_dropped_or_added():
    methods = {"tabu": False, "mine": {"use": "annealing", "hot": 9, "cold": 1}}
    names = set(load_settings(config={"qap": {"methods": methods}}).operators("qap").methods)
    assert names ^ set(load_settings().operators("qap").methods) == {"tabu", "mine"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wrokers = 2", "unknown setting wrokers"),
        ('workers = "2"', "workers: should be a valid integer"),
        ("[learning]\nevaporation = 1.5", "learning.evaporation: should be less than or equal to 1, not 1.5"),
        ("[learning]\nfloor = nan", "learning.floor"),
        ("[conditions]\nstuck_steps = 3\nstagnant_steps = 3", "stuck_steps must be above stagnant_steps"),
        ("[qap.methods.tabu]\ntenure_least = 1", "tenure_least is above tenure_most"),
        ("workers = ", "not valid TOML"),
    ],
)
def test_a_wrong_setting_is_named_with_its_file(tmp_path, text, cause):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=rf"mine\.toml: .*{cause}"):
        load_settings(config=path)


def test_an_unknown_profile_is_refused():
    with pytest.raises(InputError, match="choose tuned or paper"):
        load_settings("../tuned")


@pytest.mark.parametrize(
    ("profile", "config", "notice"),
    [
        (
            "tuned",
            {"conditions": {"recent_steps": 9}},
            'needs coordination = "lockstep"',
        ),
        ("tuned", {"learning": {"evaporation": 0.9}}, 'needs learning.policy = "weight-matrix"'),
        ("paper", {"qap": {"methods": {"tabu": False}}}, "qap.methods has no effect"),
    ],
)
def test_a_change_that_nothing_reads_gets_a_notice(profile, config, notice):
    with pytest.warns(InputWarning, match=notice) as caught:
        load_settings(profile, config)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("profile", ["tuned", "paper"])
def test_a_copy_of_a_profile_gets_no_notice(profile):
    assert load_settings(profile, read_profile(profile)) == load_settings(profile)


@pytest.mark.filterwarnings("error")
def test_settings_for_both_coordinations_get_no_notice():
    settings = load_settings(config={"lockstep": {"iterations": 9}, "pipeline": {"depth": 1}})
    assert (settings.lockstep.iterations, settings.pipeline.depth) == (9, 1)
