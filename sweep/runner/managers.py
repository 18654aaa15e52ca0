"""Start a Dask cluster manager, and mend those defaults of its own that would do harm."""

import importlib
import logging
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dask
import yaml


def arguments(manager: type, options: Mapping[str, Any], workers: int | None) -> dict[str, Any]:
    """What to start the manager with. `workers` is the most that the run will ask for."""
    if _is_a(manager, "LocalCluster"):
        return _local(options, workers)
    if _is_a(manager, "KubeCluster"):
        return _kubernetes(manager, dict(options))
    if _is_a(manager, "EC2Cluster"):
        return {**options, "n_workers": 0}  # They wait for `before_workers`.
    return dict(options)


def before_workers(cluster: Any, options: Mapping[str, Any]) -> None:
    """Call this once the scheduler runs."""
    if _is_a(type(cluster), "EC2Cluster"):
        # Workers would dial the public address, where they no longer count as members of the
        # security group. The client goes on using that one.
        scheduler = cluster.scheduler
        private = scheduler.instance["PrivateIpAddress"]
        scheduler.contact_address = f"{cluster.protocol}://{private}:{scheduler.port}"
        if options.get("n_workers"):
            cluster.scale(options["n_workers"])


def _is_a(manager: type, name: str) -> bool:
    """By name, since the managers' packages are optional."""
    return any(base.__name__ == name for base in manager.__mro__)


def _local(options: Mapping[str, Any], workers: int | None) -> dict[str, Any]:
    """Its own defaults serve HTTP to the whole network, and start a worker for each core."""
    in_process = options.get("processes") is False and not options.get("security")
    return {
        "protocol": "tcp" if in_process else None,  # Dask's choice there takes no host.
        "host": None if "interface" in options else "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "n_workers": workers,
        "silence_logs": logging.ERROR,
        **options,
    }


def _kubernetes(manager: type, options: dict[str, Any]) -> dict[str, Any]:
    """It would join a cluster of the same name and then delete it, so each run has its own name.

    CREATE_ONLY is no way out: after refusing to join, the manager can still delete at exit.
    """

    def setting(key: str) -> Any:
        return dask.config.get(f"kubernetes.{key}", None, override_with=options.get(key))

    # The manager compares with members of this enumeration, and so ignores a mode given as text.
    base = next(each for each in manager.__mro__ if each.__name__ == "KubeCluster")
    modes = importlib.import_module(base.__module__).CreateMode
    options["create_mode"] = modes(setting("create_mode") or "CREATE_OR_CONNECT")
    if options["create_mode"] is modes.CONNECT_ONLY:
        return {"shutdown_on_close": False, **options}
    if setting("shutdown_on_close") is False:
        return options
    suffix, manifest = f"-{secrets.token_hex(3)}", setting("custom_cluster_spec")
    if manifest is None:
        return {**options, "name": setting("name") + suffix}
    if isinstance(manifest, str):
        manifest = yaml.safe_load(Path(manifest).expanduser().read_text(encoding="utf-8"))
    return {**options, "custom_cluster_spec": renamed(manifest, suffix)}


def renamed(manifest: Mapping[str, Any], suffix: str) -> dict[str, Any]:
    """A DaskCluster under a longer name, whose labels, selectors and addresses follow."""
    old = manifest["metadata"]["name"]
    new = old + suffix

    def follow(value: Any, key: str = "") -> Any:
        if isinstance(value, Mapping):
            return {name: follow(each, name) for name, each in value.items()}
        if isinstance(value, list):
            return [follow(each) for each in value]
        if key == "dask.org/cluster-name" and value == old:
            return new
        if isinstance(value, str):
            return value.replace(f"://{old}-scheduler", f"://{new}-scheduler")
        return value

    result = follow(manifest)
    result["metadata"]["name"] = new
    return result
