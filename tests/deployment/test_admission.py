import asyncio
import contextlib
import shutil
import socket
import stat

import pytest
from pydantic import SecretStr

from maom.agents.decision_maker.islands.messages import OpenIsland
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Done, Reason
from maom.agents.fipa.errors import Failed, Refused
from maom.agents.fipa.ontology import (
    Adopt,
    AskChunk,
    AskJob,
    Budget,
    Chunk,
    Collect,
    Control,
    Move,
    Prepare,
    Report,
    WatchProgress,
)
from maom.agents.jobs.client import JobClient
from maom.agents.platform.links.remote import logged_in
from maom.agents.platform.registration import Registration
from maom.agents.platform.tap import Overheard, WatchMessages
from maom.config.deployment import ACCOUNTS, load_deployment
from maom.core.errors import InputError, MaomError
from maom.deployment.init import init_society


async def test_an_account_that_is_not_a_member_can_do_nothing(prosody, society_on):
    society = await society_on(prosody, "decision-maker", "local-search")
    await society.begin()
    boss, worker = (society.agents[name].address for name in ("decision-maker", "local-search"))
    outsider = prosody.deployment(account="stranger", password=SecretStr("stranger's password"))
    # Its name is a member's, but only the account counts.
    async with logged_in(outsider, "client", FipaAgent, name="decision-maker") as stranger:
        jobs = JobClient(stranger, outsider.directory, patience=60)
        jobs.known = boss
        chunk = AskChunk(digest=society.reports[-1].problem.digest, index=0)
        for attempt in (
            jobs.submit(society.problem, society.settings, Budget(), 1),
            jobs.cancel(society.job),
            jobs.summaries(),
            jobs.agents(),
            Registration(stranger, outsider.directory, "local-search").renew(timeout=60),
            stranger.query(boss, chunk, expect=Chunk, timeout=60),
            stranger.query(boss, AskJob(job=society.job), expect=Done, timeout=60),
            stranger.request(boss, Collect(job=society.job), expect=Done, timeout=60),
            stranger.request(boss, Control(action="stop"), expect=Done, timeout=60),
            stranger.request(worker, Move(), expect=Done, timeout=60),
            stranger.subscribe(boss, WatchProgress(), expect=Report, on_update=print, timeout=60),
            stranger.subscribe(worker, WatchMessages(), expect=Overheard, on_update=print, timeout=60),
        ):
            with pytest.raises(Refused, match="stranger@maom is not a member"):
                await attempt
    await society.goes_on()
    await society.finish()


async def test_an_account_takes_only_the_roles_that_are_meant_for_it(prosody, society_on):
    members = (*ACCOUNTS, "stranger")
    society = await society_on(
        prosody, "decision-maker", "local-search", members=members, roles=("stranger=crossover",)
    )
    spare = await society.add("decision-maker", "spare", standby=True)
    island = await society.add("island")
    await society.begin()
    deployment, client = society.deployment, society.agents["client"]

    async def roles_of(account):
        password = SecretStr("stranger's password") if account == "stranger" else None
        allowed = []
        async with logged_in(
            deployment.model_copy(update={"password": password}), account, FipaAgent
        ) as agent:
            for role in (*ACCOUNTS, "island", "added"):
                with contextlib.suppress(Refused):
                    await Registration(agent, deployment.directory, role, standby=True).renew(timeout=60)
                    allowed.append(role)
        return set(allowed) - {"client"}

    assert await roles_of("client") == set()
    assert await roles_of("inspector") == {"inspector"}
    assert await roles_of("local-search") == {"local-search"}
    assert await roles_of("perturbation") == {"perturbation", "added"}
    assert await roles_of("decision-maker") == {"decision-maker", "island"}
    assert await roles_of("stranger") == {"crossover"}

    job, _ = await society.jobs.recall(society.job)
    for receiver, order in (
        (
            society.agents["local-search"],
            Prepare(job="mine", problem=job.problem, settings=job.settings, seed=1, variant=0),
        ),
        (spare, Adopt(state=job.problem.model_copy(update={"kind": "decision-maker"}))),
        (island, OpenIsland(job="mine", island=2, term="t", part=job, lease_seconds=1)),
    ):
        with pytest.raises(Refused, match="client@maom may not play the role decision-maker"):
            await client.request(receiver.address, order, expect=Done, timeout=60)
    assert (await society.finish()).report.faults == []


async def log_in(deployment, **options):
    async with logged_in(deployment, "client", FipaAgent, **options):
        pass


async def test_a_login_that_cannot_work_says_why(prosody, tmp_path):
    _, other = init_society(tmp_path / "other", "maom", "127.0.0.1", 1, "127.0.0.1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for changes, reason in (
            ({"password": SecretStr("wrong")}, "refused the password"),
            ({"certificate": load_deployment(other).certificate}, "certificate is not trusted"),
            ({"certificate": None}, "certificate is not trusted"),
            ({"certificate": other}, "not in PEM form"),
            ({"domain": "elsewhere"}, "does not serve this domain"),
            ({"port": closed.getsockname()[1], "patience_seconds": 0.1}, "does not accept connections"),
        ):
            with pytest.raises(MaomError, match=reason):
                await log_in(prosody.deployment(**changes))


async def test_no_password_is_sent_to_a_server_without_tls(prosody):
    prosody.kill()
    lax = prosody.config.read_text().replace('"tls", ', "").replace("encryption = true", "encryption = false")
    prosody.config.write_text("allow_unencrypted_plain_auth = true\n" + lax)
    prosody.start()
    with pytest.raises(MaomError, match="no password login over TLS"):
        await log_in(prosody.deployment())


async def test_a_name_that_is_taken_over_ends_its_first_holder(prosody):
    async def hold(ready):
        async with logged_in(prosody.deployment(), "client", FipaAgent, name="twin"):
            ready.set()
            await asyncio.Event().wait()

    first = asyncio.create_task(hold(ready := asyncio.Event()))
    await ready.wait()
    await log_in(prosody.deployment(), name="twin")
    with pytest.raises(MaomError, match="another process has logged in as client@maom/twin"):
        await first


async def test_an_oversized_message_fails_without_costing_the_connection(prosody):
    async with logged_in(prosody.deployment(), "client", FipaAgent) as agent:
        with pytest.raises(Failed, match="too large"):
            await agent.request(agent.address, Reason(reason="<" * 100_000), expect=Done, timeout=60)
        assert agent.offline_reason is None


def test_secrets_are_private_new_for_each_society_and_kept(tmp_path):
    def secrets_of(name):
        config, society = init_society(tmp_path / name, "maom", "127.0.0.1", 5222, "127.0.0.1")
        return load_deployment(society).password_of("client"), (config.parent / "maom.key").read_text()

    first = secrets_of("a")
    assert secrets_of("a") == first
    assert not set(secrets_of("b")) & set(first)
    assert {stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*") if path.is_file()} == {0o600}
    assert not any("PRIVATE" in p.read_text() for p in (tmp_path / "a/members").rglob("*") if p.is_file())


def test_a_society_that_had_no_folder_for_users_gets_one_with_only_the_clients_password(server):
    def texts(folder):
        return {path: path.read_text() for path in (server.folder / folder).rglob("*") if path.is_file()}

    shutil.rmtree(server.folder / "users")
    before, members = texts("members") | texts("server"), server.deployment()
    init_society(server.folder, "maom", "127.0.0.1", server.port, "127.0.0.1")
    assert texts("members") | texts("server") == before
    given = "".join(texts("users").values())
    assert [account for account in ACCOUNTS if members.password_of(account) in given] == ["client"]
    assert "PRIVATE" not in given


def test_a_second_init_keeps_what_users_wrote(server):
    own = '# Ours.\nstate = "kept"\nmembers = ["client", "lab"]\n\n[network]\nloss = 0.1\n'
    server.society.write_text(server.society.read_text() + own)
    server.config.write_text(edited := "run_as_root = true\n" + server.config.read_text())
    init_society(server.folder, "maom", "127.0.0.2", server.port, "127.0.0.1")
    assert server.society.read_text().endswith(own)
    assert server.config.with_suffix(".lua.bak").read_text() == edited
    for folder in ("members", "users"):
        deployment = load_deployment(server.folder / folder / "society.toml")
        assert (deployment.host, deployment.members, deployment.network.loss) == (
            "127.0.0.2",
            ("client", "lab"),
            0.1,
        )


def test_the_environment_overrides_the_file(server, monkeypatch):
    monkeypatch.setenv("MAOM_PORT", "5333")
    monkeypatch.setenv("MAOM_MEMBERS", "ann, bob@elsewhere")
    monkeypatch.setenv("MAOM_PASSWORD", "hush")
    deployment = load_deployment(server.society)
    assert (deployment.port, deployment.members) == (5333, ("ann", "bob@elsewhere"))
    assert deployment.password_of("client") == "hush"
    assert "hush" not in repr(deployment)
    monkeypatch.setenv("MAOM_PORT", "many")
    with pytest.raises(InputError, match="port"):
        load_deployment(server.society)
    with pytest.raises(InputError, match="no society is named"):
        load_deployment()
