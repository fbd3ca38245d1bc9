"""The device on which tensors live, and their precision."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import torch

from posteriors.errors import InputError, unknown


@dataclass(frozen=True)
class Backend:
    """A device with the widest float type that it has."""

    device: torch.device
    dtype: torch.dtype

    def tensor(self, values: Any) -> torch.Tensor:
        return torch.as_tensor(values, dtype=self.dtype, device=self.device)

    def linspace(self, start: float, end: float, steps: int) -> torch.Tensor:
        return torch.linspace(start, end, steps, dtype=self.dtype, device=self.device)


CPU = Backend(torch.device("cpu"), torch.float64)


def backend(device: str = "auto") -> Backend:
    """Return the backend for ``cpu``, ``cuda``, ``mps``, or ``auto``, which prefers a GPU."""
    present: dict[str, Callable[[], bool]] = {
        "cuda": torch.cuda.is_available,
        "mps": torch.backends.mps.is_available,
        "cpu": lambda: True,
    }
    if device == "auto":
        device = next(name for name, is_there in present.items() if is_there())
    if device not in present:
        raise InputError(unknown("device", device, ["auto", *present]))
    if not present[device]():
        raise InputError(
            f"The device {device!r} is not available on this machine, or this build of torch "
            "lacks it. Use --device cpu or --device auto."
        )
    return Backend(torch.device(device), torch.float32 if device == "mps" else torch.float64)


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Keep torch to one thread within this block."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
