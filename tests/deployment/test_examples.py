"""The files in cluster/, checked against their libraries. Nothing is contacted or started."""

import copy
import importlib.util
import inspect
import os
import re
import shlex
from pathlib import Path

import dask
import pytest
import yaml
from distributed import SpecCluster
from distributed.cli import dask_scheduler, dask_worker

from sweep.runner.cluster_file import ClusterFile

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "cluster"
MANIFEST = yaml.safe_load((EXAMPLES / "kubernetes.yaml").read_text())
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def example(name):
    """The file and its manager."""
    file = ClusterFile.read(EXAMPLES / f"{name}.toml")
    library = file.manager.partition(".")[0]
    if importlib.util.find_spec(library) is None:
        pytest.skip(f"{library} is not installed")
    return file, file.manager_class()


def parameters(*classes):
    return {name for each in classes for name in inspect.signature(each.__init__).parameters}


def parsed(command, arguments):
    """Click raises for an option that the command does not have."""
    return command.main.make_context("dask", list(arguments)).params


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.toml")))
def test_every_option_is_a_parameter_of_the_manager(name):
    file, manager = example(name)
    jobs = manager.job_cls.__mro__ if hasattr(manager, "job_cls") else ()
    assert set(file.options) <= parameters(*manager.__mro__, *jobs)
    if file.adapt:
        inspect.signature(manager.adapt).bind(None, **file.adapt)


def test_slurm_jobs_ask_for_what_the_file_says_and_use_tls(tmp_path, monkeypatch):
    file, manager = example("slurm")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    options = dict(file.options)
    options["scheduler_options"] = {**options["scheduler_options"], "host": "127.0.0.1"}
    with manager(**options) as cluster:
        script = cluster.job_script()
        command = map(os.path.expanduser, shlex.split(script.splitlines()[-1])[3:])
        worker = parsed(dask_worker, command)
    assert {"#SBATCH --cpus-per-task=2", "#SBATCH --mem=4G"} <= set(script.splitlines())
    assert worker["scheduler"].startswith("tls://")
    assert worker["nthreads"] == 2
    assert worker["tls_key"]


def test_cloud_machines_start_with_tls_within_the_size_that_ec2_takes(monkeypatch):
    file, manager = example("aws")
    monkeypatch.setattr(SpecCluster, "__init__", lambda *_, **__: None)  # It would rent machines.
    # The manager puts its certificates in Dask's configuration, for good.
    with dask.config.set({"distributed.comm": copy.deepcopy(dask.config.get("distributed.comm"))}):
        cluster = manager(**file.options)
        scheduler = cluster.scheduler_class(**cluster.scheduler_options)
        worker = cluster.worker_class("tls://scheduler:8786", **cluster.worker_options)
    assert cluster.protocol == "tls"
    assert parsed(dask_scheduler, shlex.split(scheduler.command)[5:])["idle_timeout"]
    for machine in (scheduler, worker):
        script = cluster.render_process_cloud_init(machine)
        assert len(script.encode()) <= 16_384
        assert file.options["docker_image"] in yaml.safe_load(script)["runcmd"][-2]


def closed(schema):
    """The schema with unknown keys forbidden: Kubernetes would drop them in silence."""
    if not isinstance(schema, dict):
        return schema
    strict = {"additionalProperties": False} if "properties" in schema else {}
    return {**strict, **{key: closed(value) for key, value in schema.items()}}


def test_the_manifest_fits_the_operators_schema():
    file, manager = example("kubernetes")
    jsonschema = pytest.importorskip("jsonschema")
    assert ROOT / file.options["custom_cluster_spec"] == EXAMPLES / "kubernetes.yaml"
    operator = Path(inspect.getfile(manager)).parents[1]
    definition = yaml.safe_load(next(operator.rglob("crds/daskcluster.yaml")).read_text())["spec"]
    (version,) = definition["versions"]
    assert MANIFEST["apiVersion"] == f"{definition['group']}/{version['name']}"
    assert MANIFEST["kind"] == definition["names"]["kind"]
    schema = closed(version["schema"]["openAPIV3Schema"]["properties"]["spec"])
    jsonschema.validate(MANIFEST["spec"], schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**MANIFEST["spec"], "workers": {}}, schema)


@pytest.mark.parametrize(
    ("role", "command"), [("scheduler", dask_scheduler), ("worker", dask_worker)]
)
def test_containers_run_commands_that_dask_has(role, command):
    (container,) = MANIFEST["spec"][role]["spec"]["containers"]
    for arguments in (container["args"], SERVICES[role]["command"]):
        assert arguments[:2] == ["dask", role]
        assert parsed(command, arguments[2:])


def test_compose_publishes_on_loopback_and_has_no_default_token():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert ports
    assert all(port.startswith("127.0.0.1:") for port in ports)
    assert SERVICES["lab"]["environment"]["JUPYTER_TOKEN"] == "${JUPYTER_TOKEN:-}"
    assert all("healthcheck" in SERVICES[name] for name in set(SERVICES) - {"sweep"})


def test_the_build_context_holds_what_the_image_copies():
    allowed = re.findall(r"^!(\S+)", (ROOT / ".dockerignore").read_text(), re.M)
    copied = re.findall(r"^COPY (\w\S+)", (EXAMPLES / "Dockerfile").read_text(), re.M)
    assert copied
    for path in copied:
        assert (ROOT / path).is_file()
        assert path.startswith(tuple(allowed))
