"""Loading, starting and closing libsumo, which holds one simulation in a process."""

import os
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

from mpcrail import InputError, MpcrailError

from .network import Network

_OPTIONS = (
    "--time-to-teleport=-1",
    "--collision.action=warn",
    "--collision.mingap-factor=0",
    "--xml-validation=never",
    "--no-step-log",
    "--no-warnings",
    "--duration-log.disable",
)


def need_sumo() -> Path:
    """The folder of SUMO's programs."""
    programs = find_spec("sumo")
    if not (programs and programs.origin and find_spec("libsumo")):
        raise InputError("The plant sumo needs Eclipse SUMO. Install it with: pip install 'mpcrail[sumo]'")
    return Path(programs.origin).parent


class Engine:
    """One run of SUMO. A newer one takes libsumo over, so a run that was given up blocks nothing."""

    _running: ClassVar["Engine | None"] = None

    def __init__(self, network: Network, types: str, cache: Path, begin: int, step: int) -> None:
        os.environ.setdefault("LIBSUMO_AS_TRACI", "quiet")  # or the import prints to standard output
        import libsumo

        if Engine._running:
            Engine._running.close()
        self._folder = TemporaryDirectory(prefix="mpcrail-sumo-")
        folder = Path(self._folder.name)
        self.network_file = network.built(cache, folder, need_sumo())
        (folder / "types.xml").write_text(f"<routes>\n{types}\n</routes>", "utf-8")
        files = ["--net-file", str(self.network_file), "--route-files", str(folder / "types.xml")]
        libsumo.start(["sumo", *files, f"--begin={begin}", f"--step-length={step}", *_OPTIONS])
        self.sumo: Any = libsumo
        self.now, self._step = begin, step
        Engine._running = self

    def step(self) -> None:
        self.sumo.simulationStep()
        self.now += self._step

    def check_running(self) -> None:
        if Engine._running is not self:
            raise MpcrailError(
                "This run of SUMO was closed, or a newer one took its place. A process holds one at a time."
            )

    def close(self) -> None:
        if Engine._running is self:
            Engine._running = None
            self.sumo.close()
            self._folder.cleanup()
