"""Cluster managers that run in this process, and tell when they were closed."""

import os
import signal
import time
from pathlib import Path

from distributed import LocalCluster
from distributed.deploy.spec import ProcessInterface


class Watched(LocalCluster):
    def __init__(self, mark, trouble=None, **options):
        self.mark, self.trouble = Path(mark), trouble
        super().__init__(threads_per_worker=1, **options)
        if trouble == "interrupt":
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.2)
        if trouble == "refuse":
            self.new_spec = {"cls": RefusedJob}

    def close(self, timeout=None):
        super().close(timeout)
        self.mark.write_text(self.status.name)
        if self.trouble == "close":
            raise OSError("the queue is down")


class RefusedJob(ProcessInterface):
    async def start(self):
        raise RuntimeError("no such partition")
