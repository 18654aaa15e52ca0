"""The real managers, with stand-ins for all that would reach a cloud or a cluster."""

import asyncio
import copy
import sys

import dask
import pytest
from distributed import Client, LocalCluster, Scheduler
from distributed.deploy import Cluster

import sweep
from sweep.errors import InputError
from sweep.runner import managers
from tests.deployment.test_cluster_file import SPEC
from tests.deployment.test_examples import MANIFEST, ROOT, example

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}


def test_a_renamed_cluster_selects_and_dials_its_own_scheduler():
    manifest = copy.deepcopy(MANIFEST)
    worker = manifest["spec"]["worker"]["spec"]["containers"][0]
    worker["args"].append("tcp://episweep-scheduler:8786")
    new = managers.renamed(manifest, "-x")
    selector = new["spec"]["scheduler"]["service"]["selector"]
    assert new["metadata"]["name"] == selector["dask.org/cluster-name"] == "episweep-x"
    worker["args"][-1] = "tcp://episweep-x-scheduler:8786"
    assert new["spec"]["worker"] == manifest["spec"]["worker"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["create", "delete"]),
        ({"custom_cluster_spec": None, "name": "episweep"}, ["create", "delete"]),
        ({"create_mode": "CREATE_ONLY"}, ["create", "delete"]),
        ({"create_mode": "CONNECT_ONLY"}, ["join"]),
        ({"shutdown_on_close": False}, ["join"]),
    ],
)
def test_a_standing_kubernetes_cluster_is_left_standing(monkeypatch, options, expected):
    file, manager = example("kubernetes")
    standing, acts = {"episweep"}, []

    class Resource:
        def __init__(self, name):
            self.name = name

        async def exists(self):
            return self.name in standing

        async def delete(self):
            acts.append("delete")
            standing.remove(self.name)

    async def find(name, namespace):
        return Resource(name)

    async def create(cluster):
        acts.append("create")
        standing.add(cluster.name)

    async def join(cluster):
        acts.append("join")

    async def nothing(cluster):
        pass

    find.get = find
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(sys.modules[manager.__module__], "DaskCluster", find)
    monkeypatch.setattr(manager, "_create_cluster", create)
    monkeypatch.setattr(manager, "_connect_cluster", join)
    monkeypatch.setattr(manager, "_watch_component_status", nothing)
    monkeypatch.setattr(Cluster, "_start", nothing)
    monkeypatch.setattr(manager, "dashboard_link", "")
    # The manager closes its instances at exit, when the stand-ins are gone.
    monkeypatch.setattr(manager, "_instances", set())
    given = {**file.options, "namespace": "test", **options}
    manager(**managers.arguments(manager, given, 20)).close()
    assert (acts, standing) == (expected, {"episweep"})


def test_ec2_workers_dial_the_private_address_and_the_client_the_public_one(monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    file, manager = example("aws")
    machine, dialled = sys.modules[manager.__module__].EC2Instance, []

    async def create_vm(self):
        self.instance = {"PublicIpAddress": "127.0.0.1", "PrivateIpAddress": "127.0.0.2"}
        if "scheduler" in self.name:
            where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tls"}
            self.server = await Scheduler(port=0, security=self.cluster.security, **where)
            self.port = self.server.port
        else:
            dialled.append(self.scheduler)
        return self.instance["PublicIpAddress"], None

    async def destroy_vm(self):
        pass

    monkeypatch.setattr(machine, "create_vm", create_vm)
    monkeypatch.setattr(machine, "destroy_vm", destroy_vm)
    comm = {"distributed.comm": copy.deepcopy(dask.config.get("distributed.comm"))}
    with dask.config.set(comm), file.started() as client:
        public = client.scheduler.address
    assert public.startswith("tls://127.0.0.1:")
    assert dialled == [public.replace("127.0.0.1", "127.0.0.2")] * file.workers


def test_an_asynchronous_client_is_refused_in_its_loop_and_beside_it(tmp_path):
    async def main():
        async with (
            LocalCluster(n_workers=0, processes=False, asynchronous=True, **LOOPBACK) as cluster,
            Client(cluster, asynchronous=True) as client,
        ):
            with pytest.raises(InputError, match="is asynchronous"):
                sweep.run(SPEC, client=client)
            with pytest.raises(InputError, match="is asynchronous"):
                await asyncio.to_thread(sweep.submit, SPEC, tmp_path / "cube", client=client)

    asyncio.run(main())


def test_a_closed_client_is_refused():
    with LocalCluster(n_workers=0, processes=False, **LOOPBACK) as cluster:
        with Client(cluster) as client:
            pass
        with pytest.raises(InputError, match="client is closed"):
            sweep.run(SPEC, client=client)
