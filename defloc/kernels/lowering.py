"""Shorter LLVM IR for what kernels mostly consist of: variables, fields, items of arrays, and loops over a range.

numba copies each value to the stack and back at every use, and leaves LLVM to undo that. Writing all that IR, and
reading and undoing it, is most of the time that a kernel takes to compile. What is not handled here goes numba's way.

This builds on private parts of numba. If one is missing, importing this module fails.
"""

from collections import Counter
from typing import Any

from llvmlite.ir import Constant, IntType
from numba import config, types
from numba.core import cgutils, ir
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs, must_use_alloca
from numba.core.compiler_machinery import register_pass
from numba.core.datamodel import default_manager
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.np.arrayobj import load_item, store_item

from defloc.kernels.arguments import address_of, field_address, read

_ZERO = IntType(types.intp.bitwidth)(0)
# Reading what is overridden or relied on below shows that it is still there.
_OVERRIDDEN = (Lower._find_singly_assigned_variable, Lower.lower_getitem, Lower.lower_setitem)
_OVERRIDDEN += (Lower.lower_expr, Lower.lower_call, Lower.loadvar, NativeLowering.lowering_class)  # type: ignore[assignment]


def _positions(kind: Any, fields: str) -> list[int]:
    model = default_manager.lookup(kind)
    if missing := set(fields.split()) - set(model._fields):
        raise AttributeError(f"{kind} has no {missing}")
    return [model.get_field_position(each) for each in fields.split()]


_DATA, _SHAPE, _ITEMS = _positions(types.int64[::1], "data shape nitems")
_RANGE = _positions(types.range_state64_type, "start stop step")
_ITERATOR = _positions(types.range_iter64_type, "iter step count")
_SLICE = _positions(types.slice2_type, "start stop")


def _is_contiguous(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.layout == "C"


class _Lowering(Lower):  # type: ignore[misc]
    def _find_singly_assigned_variable(self) -> None:
        """Those that need no place on the stack, since their one assignment comes before every use."""
        super()._find_singly_assigned_variable()
        blocks, self._fields = self.func_ir.blocks, dict[tuple[Any, int], Any]()
        assigned = [(each.target.name, at) for at, block in blocks.items() for each in block.find_insts(ir.Assign)]
        home, times = dict(assigned), Counter(name for name, _ in assigned)
        single = {name for name in home if times[name] == 1} - must_use_alloca(blocks)
        dominators = compute_cfg_from_blocks(blocks).dominators()
        for at, used in compute_use_defs(blocks).usemap.items():
            single -= {name for name in used & single if home[name] >= at or home[name] not in dominators.get(at, ())}
        self._singly_assigned_vars |= single

    def lower_expr(self, result: Any, expression: Any) -> Any:
        operation, builder = expression.op, self.builder
        if operation in ("getattr", "getiter", "iternext", "pair_first", "pair_second"):
            value, kind = self.loadvar(expression.value.name), self.typeof(expression.value.name)
            if operation == "getattr" and address_of(value) and isinstance(kind, types.BaseNamedTuple):
                at = kind.fields.index(expression.attr)
                return self.context.cast(builder, self._field(value, at), kind[at], result)
            if operation == "getiter" and hasattr(value, "ends"):
                return self._begin_loop(*value.ends)
            if operation == "iternext" and kind == types.range_iter64_type:
                return self._next(value, result)
            if operation.startswith("pair") and result == kind.key[operation == "pair_second"]:
                return builder.extract_value(value, int(operation == "pair_second"))
        return super().lower_expr(result, expression)

    def _field(self, value: Any, at: int) -> Any:
        """It is read once, when the function is entered."""
        if (key := (address_of(value), at)) not in self._fields:
            with self.builder.goto_entry_block():
                self._fields[key] = read(self.builder, field_address(self.builder, *key))
        return self._fields[key]

    def lower_call(self, result: Any, call: Any) -> Any:
        function = getattr(self.typeof(call.func.name), "typing_key", None)
        kinds = [self.typeof(each.name) for each in call.args]
        if not (call.vararg or call.kws):
            if function is len and isinstance(kinds[0], types.Array) and result == types.intp:
                return self.builder.extract_value(self.loadvar(call.args[0].name), [_SHAPE, 0])
            if function is range and len(kinds) < 3 and result == types.range_state64_type:
                given = [self._cast(each, types.int64) for each in call.args]
                ends = [given[0].type(0), *given][-2:]
                value = self._struct(result, _RANGE, [*ends, ends[0].type(1)])
                value.ends = ends
                return value
        return super().lower_call(result, call)

    def _cast(self, variable: Any, kind: Any) -> Any:
        return self.context.cast(self.builder, self.loadvar(variable.name), self.typeof(variable.name), kind)

    def _struct(self, kind: Any, positions: Any, parts: list[Any]) -> Any:
        value = Constant(self.context.get_value_type(kind), None)
        for at, part in zip(positions, parts, strict=True):
            value = self.builder.insert_value(value, part, at)
        return value

    def _begin_loop(self, start: Any, stop: Any) -> Any:
        index, left = (cgutils.alloca_once(self.builder, start.type) for _ in range(2))
        self.builder.store(start, index)
        self.builder.store(self.builder.sub(stop, start), left)
        return self._struct(types.range_iter64_type, _ITERATOR, [index, start.type(1), left])

    def _next(self, iterator: Any, pair: Any) -> Any:
        builder = self.builder
        index_at, step, left_at = (builder.extract_value(iterator, at) for at in _ITERATOR)
        index, left = builder.load(index_at), builder.load(left_at)
        builder.store(builder.add(index, step, flags=["nsw"]), index_at)
        builder.store(builder.sub(left, left.type(1), flags=["nsw"]), left_at)
        return self._struct(pair, range(2), [index, builder.icmp_signed(">", left, left.type(0))])

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        kind = self.typeof(array.name)
        if address := self._address(array, index):
            return self.context.cast(
                self.builder, load_item(self.context, self.builder, kind, address), kind.dtype, result
            )
        if _is_contiguous(kind) and kind.ndim == 1 and self.typeof(index.name) == types.slice2_type and result == kind:
            return self._slice(self.loadvar(array.name), self.loadvar(index.name))
        return super().lower_getitem(result, expression, array, index, signature)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        kind = self.typeof(array.name)
        if isinstance(signature.args[2], types.Number | types.Boolean) and (address := self._address(array, index)):
            item = self.context.cast(self.builder, self._cast(value, signature.args[2]), signature.args[2], kind.dtype)
            return store_item(self.context, self.builder, kind, item, address)
        return super().lower_setitem(array, index, value, signature)

    def _address(self, array: Any, index: Any) -> Any:
        """Of one item of a contiguous array, or None if that is not what is meant."""
        kind, index_kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        is_tuple = isinstance(index_kind, types.BaseTuple)
        axes = list(index_kind) if is_tuple else [index_kind]
        if config.BOUNDSCHECK or not (_is_contiguous(kind) and len(axes) == kind.ndim):
            return None
        if not all(isinstance(each, types.Integer) for each in axes):
            return None
        whole, given, offset = self.loadvar(array.name), self.loadvar(index.name), None
        for axis, each in enumerate(axes):
            at = self.context.cast(builder, builder.extract_value(given, axis) if is_tuple else given, each, types.intp)
            may_be_negative = each.signed and getattr(each, "literal_value", -1) < 0
            length = builder.extract_value(whole, [_SHAPE, axis]) if axis or may_be_negative else None
            at = self._from_the_end(at, length) if may_be_negative else at
            offset = builder.add(builder.mul(offset, length), at) if axis else at
        return builder.gep(builder.extract_value(whole, _DATA), [offset])

    def _from_the_end(self, index: Any, length: Any) -> Any:
        builder = self.builder
        return builder.select(builder.icmp_signed("<", index, _ZERO), builder.add(index, length), index)

    def _slice(self, array: Any, ends: Any) -> Any:
        builder, length, lowest, clamped = self.builder, self.builder.extract_value(array, [_SHAPE, 0]), _ZERO, []
        for at in _SLICE:
            end = self._from_the_end(builder.extract_value(ends, at), length)
            end = builder.select(builder.icmp_signed("<", end, lowest), lowest, end)
            lowest = builder.select(builder.icmp_signed(">", end, length), length, end)
            clamped.append(lowest)
        size = builder.sub(clamped[1], clamped[0])
        array = builder.insert_value(array, builder.gep(builder.extract_value(array, _DATA), clamped[:1]), _DATA)
        return builder.insert_value(builder.insert_value(array, size, [_SHAPE, 0]), size, _ITEMS)


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):  # type: ignore[misc]
    _name = "defloc_lowering"
    lowering_class = _Lowering
