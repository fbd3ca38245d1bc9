"""Where tensors live and in what precision, and helpers that run a function there."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import torch

from posteriors import shapes
from posteriors.errors import InputError, unknown
from posteriors.work import checkpoint

_GPUS: dict[str, Callable[[], bool]] = {
    "cuda": lambda: torch.cuda.is_available(),
    "mps": lambda: torch.backends.mps.is_available(),
}
_AGREEMENT = 1e-3
_CHUNK = 100_000  # This many numbers fit in the CPU's cache.

Batched = Callable[[torch.Tensor], torch.Tensor]
"""A function from points [S, D] to one value each, [S]."""


@dataclass(frozen=True)
class Backend:
    """A torch device, and the float type to use on it."""

    device: torch.device
    dtype: torch.dtype

    @property
    def quick(self) -> "Backend":
        """The same device in float32, which is enough to choose a level by."""
        return Backend(self.device, torch.float32)

    def tensor(self, values: Any) -> torch.Tensor:
        """Return numbers, an array or a tensor as a tensor of this backend. It may share memory."""
        return torch.as_tensor(values, dtype=self.dtype, device=self.device)

    def linspace(self, start: float, end: float, steps: int) -> torch.Tensor:
        return torch.linspace(start, end, steps, dtype=self.dtype, device=self.device)


CPU = Backend(torch.device("cpu"), torch.float64)

# Once a block has been freed, glibc keeps up to twice its size for reuse (see mallopt(3)). Without
# that it returns each chunk's scratch memory at once, and page faults can double a fit's time.
torch.empty(2**24, dtype=torch.uint8)


def backend(device: str = "auto") -> Backend:
    """Return the backend for one campaign, with the widest float type that the device has.

    Args:
        device: ``cpu``, ``cuda``, ``mps`` or ``auto``. ``auto`` is the CPU, because one campaign's
            operations are too small for a GPU to speed up.

    Raises:
        InputError: if the device is unknown, is absent, or fails its self-test.
    """
    if device in ("auto", "cpu"):
        return CPU
    if device not in _GPUS:
        raise InputError(unknown("device", device, ["auto", "cpu", *_GPUS]))
    if not _GPUS[device]():
        raise InputError(
            f"The device {device!r} is not available on this machine, or this build of torch "
            "lacks it. Use `device='cpu'` or `device='auto'`."
        )
    if fault := self_test(_on(device)):
        raise InputError(
            f"The device {device!r} failed its self-test: {fault}. This build of torch may not "
            "support it. Use `device='cpu'` or `device='auto'`."
        )
    return _on(device)


def study_backend(device: str = "auto") -> Backend:
    """Return the backend for many campaigns at once, where ``auto`` takes a GPU that works."""
    if device != "auto":
        return backend(device)
    present = (_on(name) for name, is_there in _GPUS.items() if is_there())
    return next((gpu for gpu in present if not self_test(gpu)), CPU)


def gpu_memory(device: str) -> int | None:
    """Return the bytes of the GPU that a study would take; None if this machine has no such GPU.

    That is all of its memory and not what is free, so that it is the same each time.
    """
    name = study_backend().device.type if device == "auto" else device
    if name not in _GPUS or not _GPUS[name]():
        return None
    if name == "mps":
        return torch.mps.recommended_max_memory()
    return torch.cuda.get_device_properties(name).total_memory


@cache
def self_test(tested: Backend) -> str:
    """Return what is wrong with a backend, or "" if a small calculation matches the CPU's."""
    expected = _small_posterior(CPU)
    try:
        found = _small_posterior(tested).cpu().double()
    except Exception as error:  # Drivers and builds fail in many ways, even by an AssertionError.
        return str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
    if not torch.allclose(found, expected, rtol=_AGREEMENT, atol=_AGREEMENT):
        return "its numbers differ from the CPU's"
    return ""


def _on(gpu: str) -> Backend:
    return Backend(torch.device(gpu), torch.float32 if gpu == "mps" else torch.float64)


def _small_posterior(on: Backend) -> torch.Tensor:
    """Return the results of every kind of operation on which the posteriors rely."""
    t = on.linspace(-9, 9, 64)
    forms = shapes.NORMAL, shapes.SMALLEST_EXTREME, shapes.EXPONENTIAL, shapes.LOGISTIC
    logs = torch.stack([form.log_cdf(t.abs()) + form.log_sf(t / 3) for form in forms])
    table = torch.stack([form.cdf(t[:8, None] / 9 + t) for form in forms])
    weights = logs.softmax(1)
    sums = torch.bmm(weights[:, None], table.mT)
    ranked = weights.flatten().sort().values.cumsum(0)
    return torch.cat([shapes.NORMAL.log_cdf(t), logs.logsumexp(1), sums.flatten(), ranked])


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Keep torch to one thread within this block."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def on_backend(function: Batched, backend: Backend) -> Batched:
    """Return a function that takes and gives float64 on the CPU, and works on the backend."""
    if backend == CPU:
        return function
    return lambda points: function(backend.tensor(points)).cpu().double()


def in_chunks(function: Batched, points: torch.Tensor, width: int) -> torch.Tensor:
    """Return ``function(points)``, a few points at a time so that the work stays in the cache.

    Args:
        function: treats each point independently of the others.
        points: [S, D].
        width: how many intermediate numbers the function makes for each point.
    """
    checkpoint()
    rows = max(1, _CHUNK // max(width, 1))
    if len(points) <= rows:
        return function(points)
    # Filled in place, as small results kept between large scratch blocks would fragment the heap.
    values = points.new_empty(len(points))
    for part, place in zip(points.split(rows), values.split(rows), strict=True):
        place.copy_(function(part))
        checkpoint()
    return values
