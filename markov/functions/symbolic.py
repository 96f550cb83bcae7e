"""A sympy expression as a quotient of integer polynomials."""

from typing import Any

from flint import fmpq, fmpq_poly, fmpz_poly

from markov.arguments import shown


def quotient_of(expression: Any, symbol: Any) -> tuple[fmpz_poly, fmpz_poly]:
    import sympy

    if not isinstance(expression, sympy.Expr | sympy.Poly | int):
        raise TypeError(f"expected a sympy expression, not {shown(expression)}")
    expression = sympy.Integer(expression) if isinstance(expression, int) else expression.as_expr()
    symbols = sorted(expression.free_symbols, key=str)
    if len(symbols) > 1 or (symbol is not None and {*map(str, symbols)} - {str(symbol)}):
        raise ValueError(f"the expression has the variables {symbols}, and must have one")
    variable = symbols[0] if symbols else sympy.Dummy()
    if expression.has(sympy.Float) or not expression.is_rational_function(variable):
        raise ValueError(f"{shown(expression)} is not a quotient of polynomials with exact numbers")
    parts = []
    for part in expression.as_numer_denom():
        coefficients = sympy.Poly(part, variable).all_coeffs()[::-1]
        if not all(coefficient.is_Rational for coefficient in coefficients):
            raise ValueError(f"{shown(expression)} has a coefficient that is not rational")
        parts.append(fmpq_poly([fmpq(int(c.p), int(c.q)) for c in coefficients]))
    top, bottom = parts
    return top.numer() * bottom.denom(), bottom.numer() * top.denom()
