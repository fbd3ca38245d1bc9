"""A GPU that is the CPU, but refuses what CUDA does: mixed devices, and NumPy without a copy."""

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves, tree_map_only

from posteriors.device import Backend

GPU = Backend(torch.device("cuda"), torch.float64)

_MAY_MIX = {"copy_", "new_tensor", "_has_compatible_shallow_copy_type", "expand_as", "view_as"}
_INDEXING = {"__getitem__", "__setitem__"}


def is_on_gpu(tensor):
    return tensor.__dict__.get("is_on_gpu", False)


def _placed(tensor, on_gpu):
    tensor.is_on_gpu = on_gpu
    return tensor


class PretendGpu(TorchFunctionMode):
    """Within it, tensors for ``cuda`` are marked CPU tensors. ``operations`` counts their uses."""

    operations = 0

    def __torch_function__(self, function, types, args=(), kwargs=None):
        name, kwargs = function.__name__, dict(kwargs or {})
        attribute = getattr(getattr(function, "__self__", None), "__name__", None)
        if attribute == "device":
            return GPU.device if is_on_gpu(args[0]) else function(*args)
        if attribute == "data" and name == "__set__":
            return function(_placed(args[0], is_on_gpu(args[1])), args[1])
        if name in ("to", "cpu") or (kwargs.get("device") and name != "_parse_to"):
            return self._moved(function, list(args), kwargs)
        tensors = [each for each in tree_leaves((args, kwargs)) if isinstance(each, Tensor)]
        if not any(map(is_on_gpu, tensors)):
            return function(*args, **kwargs)
        self.operations += 1
        if name in ("numpy", "__array__") or kwargs.get("generator"):
            raise TypeError(f"{name} is given a tensor on the GPU")
        follows_first = name in _MAY_MIX or (name in _INDEXING and is_on_gpu(args[0]))
        if not follows_first and any(each.dim() and not is_on_gpu(each) for each in tensors):
            raise RuntimeError(f"{name} is given tensors on two devices")
        on_gpu = not follows_first or is_on_gpu(args[0])
        return tree_map_only(Tensor, lambda t: _placed(t, on_gpu), function(*args, **kwargs))

    def _moved(self, function, args, kwargs):
        """Make or move a tensor, as a copy that is marked with its device."""
        wanted = kwargs.get("device") or ("cpu" if function.__name__ == "cpu" else None)
        if wanted is None:
            given = [each for each in args[:2] if isinstance(each, Tensor | torch.device)]
            wanted = given[-1]
        if isinstance(wanted, Tensor):
            wanted = "cuda" if is_on_gpu(wanted) else "cpu"
        on_gpu = torch.device(wanted).type == "cuda"
        if on_gpu and kwargs.get("generator"):
            raise RuntimeError("a generator of the CPU is used on the GPU")
        args = ["cpu" if isinstance(each, torch.device) else each for each in args]
        made = function(*args, **kwargs | ({"device": "cpu"} if "device" in kwargs else {}))
        is_another = args and made is args[0] and is_on_gpu(made) != on_gpu
        return _placed(made.clone() if is_another else made, on_gpu)
