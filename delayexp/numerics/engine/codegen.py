"""Writes the equations of a network as Python functions, for NumPy arrays and for packs alike.

A coupling that is a sum of terms a(own) * b(other) is separable: the signals are the b, and links
only add them up. For any other, the signals are the source's variables, and `carried` evaluates
the coupling link by link. Whatever depends on parameters alone is computed once, as a constant.
"""

from collections.abc import Iterable
from typing import Any

import sympy

from delayexp.errors import ConfigError
from delayexp.numerics.system import Equations, symbolic

ONE = sympy.Integer(1)
Terms = dict[Any, Any]
_NUMPY_NAMES = {
    **{name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "floor")},
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    "Abs": "abs",
    "Heaviside": "heaviside",
}


def write_functions(equations: Equations, pulsed: bool, noisy: tuple[int, ...]) -> str:
    """The source of the names that kernel/equations.pyi declares."""
    system = symbolic(equations)
    row_sum = sympy.Dummy()
    terms = [_separated(link, set(system.own), set(system.other)) for link in system.links]
    separated = [term for term in terms if term is not None]
    if separable := len(separated) == len(terms):
        sent = list(dict.fromkeys(b for term in separated for b in term if b != ONE))
        sent = sent or [system.other[0]]
        sums = _symbols("s", len(sent))
        totals = {ONE: row_sum, **dict(zip(sent, sums, strict=True))}
        inputs = [sum(a * totals[b] for b, a in term.items()) for term in separated]
        arrived, carried = sums, sums
    else:
        sent = [y for y in system.other if system.links.has(y)]
        inputs = sums = _symbols("s", len(terms))
        arrived, carried = sent, list(system.links)
    push, kick = _symbols("push", len(inputs)), _symbols("kick", len(noisy))
    drive = {
        symbol: system.parameters[0] * value + (pushed if pulsed else 0)
        for symbol, value, pushed in zip(system.drive, inputs, push, strict=True)
    }
    rates = list(system.rates.xreplace(drive))
    damping = [-_slope(rate, own) for rate, own in zip(rates, system.own, strict=True)]
    for index, kicked in zip(noisy, kick, strict=True):
        rates[index] += kicked

    writer = _Writer([*system.parameters, row_sum])
    functions = [
        writer.function("rates", rates, x=system.own, s=sums, push=push, kick=kick),
        writer.function("damping", damping, x=system.own, s=sums, push=push),
        writer.function("signals", sent, x=system.other),
        writer.function("carried", carried, x=system.own, arrived=arrived),
    ]
    sizes = {
        "VARIABLES": len(rates),
        "SIGNALS": len(sent),
        "SUMS": len(sums),
        "DRIVEN": len(push),
        "NOISY": len(noisy),
        "CONSTANTS": max(len(writer.constants), 1),
        "SEPARABLE": separable,
    }
    header = "".join(f"{name} = {value}\n" for name, value in sizes.items())
    return "\n\n".join([header, writer.constants_function(), *functions])


def _symbols(name: str, count: int) -> list[Any]:
    return [sympy.Symbol(f"{name}{index}", real=True) for index in range(count)]


def _slope(rate: Any, variable: Any) -> Any:
    """The derivative, leaving out jumps."""
    jumps = sympy.Heaviside, sympy.sign, sympy.floor
    held = {jump: sympy.Dummy(real=True) for jump in rate.atoms(*jumps)}
    slope = rate.xreplace(held).diff(variable).xreplace({v: k for k, v in held.items()})
    # Abs of what SymPy cannot tell to be real leaves these.
    return slope.replace(sympy.re, lambda z: z).replace(sympy.im, lambda z: sympy.S.Zero).doit()


def _separated(link: Any, own: set[Any], other: set[Any]) -> Terms | None:
    """{b: a} such that `link` is the sum of a(own) * b(other), or None."""
    if not link.free_symbols & other:
        return {ONE: link}
    if not link.free_symbols & own and not link.is_Add:
        factor, signal = link.as_independent(*other, as_Add=False)
        return {signal: factor}
    if isinstance(link, sympy.sin | sympy.cos):
        mine, theirs = sympy.expand_mul(link.args[0]).as_independent(*other, as_Add=True)
        if theirs.free_symbols & own:
            return None
        sine, cosine = sympy.sin(mine), sympy.cos(mine)
        factors = (sine, cosine) if isinstance(link, sympy.sin) else (cosine, -sine)
        return dict(zip((sympy.cos(theirs), sympy.sin(theirs)), factors, strict=True))
    if link.is_Pow and link.exp in (2, 3):
        operands = [link.base] * int(link.exp)
    elif link.is_Add or link.is_Mul:
        operands = link.args
    else:
        return None
    result: Terms = {} if link.is_Add else {ONE: ONE}
    for operand in operands:
        if (part := _separated(operand, own, other)) is None:
            return None
        if link.is_Add:
            result = _collected([*result.items(), *part.items()])
        else:
            result = _collected((b * d, a * c) for b, a in result.items() for d, c in part.items())
    return result


def _collected(pairs: Iterable[tuple[Any, Any]]) -> Terms:
    terms: Terms = {}
    for term, factor in pairs:
        terms[term] = terms.get(term, 0) + factor
    return terms


class _Writer:
    """Prints expressions one operation to a line, each operation once."""

    def __init__(self, parameters: list[Any]) -> None:
        self.parameters = parameters
        self.constants: dict[Any, str] = {}
        self.names: dict[Any, str] = {}
        self.lines: dict[str, str] = {}

    def function(self, name: str, results: list[Any], **arguments: Any) -> str:
        values = self._begin(arguments, results)
        return self._end(f"{name}({', '.join(arguments)}, c)", f"stack(({', '.join(values)},))")

    def constants_function(self) -> str:
        """`p` holds the parameters and then the sum of the weights of a node's links."""
        constants, arguments, self.parameters = list(self.constants), {"p": self.parameters}, []
        values = self._begin(arguments, constants or [ONE])
        return self._end("constants(p)", f"({', '.join(values)},)")

    def _begin(self, arguments: dict[str, Any], results: list[Any]) -> list[str]:
        self.lines = {}
        self.names = {
            symbol: f"{argument}[{index}]"
            for argument, symbols in arguments.items()
            for index, symbol in enumerate(symbols)
        }
        # A result must be a row even where it is a mere number.
        return [
            self._constant(result) if self.parameters and result.is_number else self._text(result)
            for result in results
        ]

    def _end(self, head: str, result: str) -> str:
        body = "".join(f"    {name} = {text}\n" for text, name in self.lines.items())
        return f"def {head}:\n{body}    return {result}\n"

    def _line(self, text: str) -> str:
        return self.lines.setdefault(text, f"t{len(self.lines)}")

    def _apply(self, name: str, *arguments: str) -> str:
        return self._line(f"apply({name!r}, ({', '.join(arguments)},))")

    def _constant(self, value: Any) -> str:
        return self.constants.setdefault(value, f"c[{len(self.constants)}]")

    def _is_constant(self, value: Any) -> bool:
        return value.free_symbols <= set(self.parameters)

    def _text(self, value: Any) -> str:
        if value in self.names:
            return self.names[value]
        if value.is_number:
            if not (value.is_real and abs(float(value)) < float("inf")):
                raise ConfigError(f"The equations hold {value}, which is no finite real number.")
            return f"({float(value)!r})"
        if self._is_constant(value):
            return self._constant(value)
        if value.is_Add or value.is_Mul:
            return self._sum(self._linear(value))
        if value.is_Pow:
            return self._power(value.base, value.exp)
        return self._call(value)

    def _linear(self, value: Any) -> Terms:
        """{term: constant factor}, with constants multiplied into sums."""
        if self._is_constant(value):
            return {ONE: value}
        if value.is_Add:
            return _collected(pair for part in value.args for pair in self._linear(part).items())
        factor = sympy.Mul(*filter(self._is_constant, sympy.Mul.make_args(value)))
        rest = sympy.Mul(*(f for f in sympy.Mul.make_args(value) if not self._is_constant(f)))
        if rest.is_Add:
            return {term: factor * inner for term, inner in self._linear(rest).items()}
        return {rest: factor}

    def _sum(self, terms: Terms) -> str:
        """Horner's scheme. Terms in the state come last: each stage must wait for those."""
        for symbol in self.names:
            shared = [term for term in terms if _has_factor(term, symbol)]
            if len(shared) > 1:
                inner = self._sum({term / symbol: terms[term] for term in shared})
                product = f"{self.names[symbol]} * {inner}"
                rest = {term: factor for term, factor in terms.items() if term not in shared}
                return self._line(f"{self._sum(rest)} + {product}" if rest else product)
        state = [symbol for symbol, name in self.names.items() if name.startswith("x")]
        order = sorted(terms, key=lambda term: (term.has(*state), sympy.default_sort_key(term)))
        return self._line(" + ".join(self._product(terms[term], term) for term in order))

    def _product(self, factor: Any, term: Any) -> str:
        factors = [f for f in (factor, *sympy.Mul.make_args(term)) if f != ONE] or [ONE]
        return " * ".join(map(self._text, factors))

    def _power(self, base: Any, exponent: Any) -> str:
        if not (exponent.is_number and float(2 * exponent).is_integer() and abs(exponent) <= 16):
            return self._apply("power", self._text(base), self._text(exponent))
        halves = int(2 * exponent)
        if halves < 0:
            return self._line(f"1.0 / {self._power(base, -exponent)}")
        factors = [self._text(base)] * (halves // 2)
        factors += [self._apply("sqrt", self._text(base))] if halves % 2 else []
        return self._line(" * ".join(factors) or "1.0")

    def _call(self, value: Any) -> str:
        name = type(value).__name__
        if name in _NUMPY_NAMES:
            return self._apply(_NUMPY_NAMES[name], *map(self._text, value.args))
        if name in ("Max", "Min"):
            others = self._text(value.func(*value.args[1:]))
            return self._apply(f"{name.lower()}imum", self._text(value.args[0]), others)
        if name == "sign":
            return self._text(2 * sympy.Heaviside(value.args[0]) - 1)
        if name == "Piecewise" and value.args[-1].cond == sympy.true:
            (then, condition), *others = value.args
            cases = _indicator(condition), then, sympy.Piecewise(*others)
            return self._apply("where", *map(self._text, cases))
        raise ConfigError(
            f"The equations use {name}, which cannot be simulated. Write it with "
            f"{', '.join(sorted(_NUMPY_NAMES.values()))}, maximum and minimum."
        )


def _has_factor(term: Any, symbol: Any) -> bool:
    power = term.as_powers_dict().get(symbol, 0)
    return bool(sympy.sympify(power).is_Integer and power > 0)


def _indicator(condition: Any) -> Any:
    """1 where the condition holds, else 0."""
    if isinstance(condition, sympy.And | sympy.Or):
        join = sympy.Min if isinstance(condition, sympy.And) else sympy.Max
        return join(*map(_indicator, condition.args))
    if isinstance(condition, sympy.Eq | sympy.Ne):
        differs = sympy.Heaviside(abs(condition.lhs - condition.rhs), 0)
        return differs if isinstance(condition, sympy.Ne) else 1 - differs
    return sympy.Heaviside(condition.gts - condition.lts, int("=" in condition.rel_op))
