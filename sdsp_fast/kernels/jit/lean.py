"""Less work for the compiler. Kernels use a small part of what Numba knows: numbers, contiguous arrays and tuples.

Together these save about two fifths of the time to compile, and the code runs as fast. They apply to this
package's functions alone.
"""

import operator
from functools import partial
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import cgutils, types
from numba.core.types import containers
from numba.core.types.misc import unliteral
from numba.extending import models, register_model

UNUSED_PASSES = {
    "DeadBranchPrune", "DumpParforDiagnostics", "FindLiterallyCalls", "InlineClosureLikes", "InlineInlinables",
    "InlineOverloads", "LiteralPropagationSubPipelinePass", "LiteralUnroll", "MakeFunctionToJitFunction",
    "NoPythonSupportedFeatureValidation", "NopythonRewrites", "RewriteDynamicRaises", "RewriteSemanticConstants",
    "WithLifting",
}  # fmt: skip
"""They serve inner functions, `with`, optional arguments and expressions on whole arrays."""

_resolved: dict[tuple[Any, ...], Any] = {}


class Remembering:
    """A typing context that types each operation once. Numba tries many overloads for every `a[i]` and `x + y`."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, arguments, keywords)
        if _is_extreme(function, arguments):
            plain = [unliteral(kind) for kind in arguments]
            return (types.float64 if types.float64 in plain else types.int64)(*plain)
        if (key := (function, *arguments)) not in _resolved:
            _resolved[key] = self._context.resolve_function_type(function, arguments, keywords)
        return _resolved[key]


class Bundle(containers.NamedTuple):  # type: ignore[misc]
    """A named tuple that is passed as one value. Numba would spell out each of its arrays as seven, at every call."""


class UniformBundle(containers.NamedUniTuple):  # type: ignore[misc]
    """The same, for one whose members all have one type."""


class _PassedWhole:
    get_value_type: Any

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, _: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


register_model(Bundle)(type("BundleModel", (_PassedWhole, models.TupleModel), {}))
register_model(UniformBundle)(type("UniformBundleModel", (_PassedWhole, models.UniTupleModel), {}))


def bundled(kind: Any) -> Any:
    """Return a type with its named tuples as bundles."""
    if not isinstance(kind, containers.BaseNamedTuple):
        return kind
    members, python_class = [bundled(member) for member in kind], kind.instance_class
    uniform = isinstance(kind, containers.NamedUniTuple)
    bundle: Any = UniformBundle(members[0], len(members), python_class) if uniform else Bundle(members, python_class)
    bundle.name = f"Bundled{kind.name}"  # functions and stored helpers go by their arguments' names
    return bundle


def emit_directly(context: Any) -> None:
    """Make a function's own target context turn `a[i, j]`, `len`, `min` and `max` into a few instructions."""
    general = context.get_function

    def get_function(function: Any, signature: Any, *more: Any, **options: Any) -> Any:
        operation = getattr(function, "typing_key", function)
        if _is_extreme(function, signature.args):
            return partial(_extreme, context, "<" if operation is min else ">", signature)
        indexes = operation in (len, operator.getitem, operator.setitem)
        if indexes and _is_plain(*signature.args[:2]) and not numba.config.BOUNDSCHECK:
            return partial(_access, context, signature.args)
        return general(function, signature, *more, **options)

    context.get_function = get_function


def _is_extreme(function: Any, arguments: Any) -> bool:
    """Tell whether this is `min` or `max` of numbers, for each mixture of which Numba would compile a function."""
    if getattr(function, "typing_key", None) not in (min, max) or len(arguments) < 2:
        return False
    return all(unliteral(kind) in (types.int64, types.float64) for kind in arguments)


def _extreme(context: Any, better: str, signature: Any, builder: Any, values: Any, loc: Any = None) -> Any:
    common = signature.return_type
    compare = builder.icmp_signed if common == types.int64 else builder.fcmp_ordered
    best, *others = (context.cast(builder, *given, common) for given in zip(values, signature.args, strict=True))
    for other in others:
        best = builder.select(compare(better, other, best), other, best)
    return best


def _is_plain(array: Any, index: Any = None) -> bool:
    """Tell whether this is a contiguous array of numbers, and any index picks one of them."""
    if type(array) is not types.Array or array.layout != "C" or not array.aligned or not array.ndim:
        return False
    indices = index if isinstance(index, containers.BaseTuple) else [index]
    picks_one = len(indices) == array.ndim and all(isinstance(kind, types.Integer) for kind in indices)
    return isinstance(array.dtype, types.Number | types.Boolean) and (index is None or picks_one)


def _access(context: Any, kinds: Any, builder: Any, values: Any, loc: Any = None) -> Any:
    """Emit `len` of an array, a read of an array and an index, or a write of those and a value."""
    field = context.data_model_manager[kinds[0]].get_field_position
    if len(values) == 1:
        return builder.extract_value(values[0], [field("shape"), 0])
    several = isinstance(kinds[1], containers.BaseTuple)
    indices = (
        zip(kinds[1], cgutils.unpack_tuple(builder, values[1]), strict=True) if several else [(kinds[1], values[1])]
    )
    offset = None
    for axis, (kind, value) in enumerate(indices):
        index, size = (
            context.cast(builder, value, kind, types.intp),
            builder.extract_value(values[0], [field("shape"), axis]),
        )
        if kind.signed:  # a negative index counts from the end
            index = builder.select(builder.icmp_signed("<", index, index.type(0)), builder.add(index, size), index)
        offset = index if offset is None else builder.add(builder.mul(offset, size), index)
    place = builder.gep(builder.extract_value(values[0], field("data")), [offset], inbounds=True)
    if len(values) == 2:
        return context.unpack_value(builder, kinds[0].dtype, place)
    context.pack_value(builder, kinds[0].dtype, context.cast(builder, values[2], kinds[2], kinds[0].dtype), place)
    return context.get_dummy_value()


def optimise_once(library: Any, vectorise: bool) -> None:
    """Give a library one round of LLVM's optimiser. Numba's three are for removing counts of references."""
    codegen = library.codegen
    if not hasattr(codegen, "_pass_builder"):  # before Numba 0.62
        return

    def pass_builder() -> Any:
        tuning = llvm.create_pipeline_tuning_options(speed_level=min(int(numba.config.OPT), 2))
        tuning.loop_vectorization = tuning.loop_interleaving = vectorise
        tuning.loop_unrolling = tuning.slp_vectorization = False
        return llvm.create_pass_builder(codegen._tm, tuning)

    def simplify(module: Any) -> None:
        module.data_layout = codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, pass_builder())

    def optimise() -> None:
        builder = pass_builder()
        builder.getModulePassManager().run(library._final_module, builder)

    library._optimize_functions, library._optimize_final_module = simplify, optimise
