"""What Jupyter's client needs in order to use a kernel from `kernels.py`."""

import asyncio
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty
from typing import Any

import psutil
from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

from croaker_core._processes import is_alive


class _Client(AsyncKernelClient):
    async def wait_for_ready(self, timeout: float | None = None) -> None:  # type: ignore[override]
        """Wait for a reply and for output. The usual method then idles for a fifth of a second."""
        give_up = time.monotonic() + (timeout or math.inf)
        while await self.is_alive() and time.monotonic() < give_up:
            self.kernel_info()
            with suppress(Empty):
                await self.shell_channel.get_msg(timeout=1)
                await self.iopub_channel.get_msg(timeout=0.05)
                return
        raise ChildProcessError("the kernel did not answer")


def manager_class(start: Callable[[str], psutil.Process], folder: str) -> type[AsyncKernelManager]:
    """Return a kernel manager that calls `start` with a connection file in `folder`."""

    class Provisioner(LocalProvisioner):
        kernel: psutil.Process | None = None

        @property
        def has_process(self) -> bool:
            return self.kernel is not None

        async def launch_kernel(self, cmd: list[str], **_: Any) -> Any:
            self.kernel = start(self.parent.connection_file)  # type: ignore[union-attr]
            return self.connection_info

        async def poll(self) -> int | None:
            return None if self.kernel and is_alive(self.kernel) else 0

        async def wait(self) -> int | None:
            while await self.poll() is None:
                await asyncio.sleep(0.01)
            self.kernel = None
            return 0

        async def kill(self, restart: bool = False) -> None:
            if self.kernel:
                with suppress(psutil.Error):
                    for process in [self.kernel, *self.kernel.children(recursive=True)]:
                        process.kill()
            await self.wait()

        async def terminate(self, restart: bool = False) -> None:
            await self.kill()

        async def send_signal(self, signum: int) -> None:
            """Jupyter interrupts a kernel only on the way to killing it, which is enough."""

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            options["connection_file"] = os.path.join(folder, "kernel.json")
            if os.name == "posix" and len(folder) < 80:
                options |= {"transport": "ipc", "ip": os.path.join(folder, "kernel")}
            # With no folders to search, "python3" is this interpreter, whatever is registered.
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
            self.client_factory = _Client
            self.provisioner = Provisioner(kernel_spec=self.kernel_spec, parent=self)

    return Manager
