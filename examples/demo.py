"""The exact generating function of the self-avoiding walks of width at most 4."""

from creatures import gf_saw

f = gf_saw(width=4)
print(f"gf_saw(width=4) =\n\n{f.format('text')}\n")
print(f"degrees      {f.numerator.degree()} over {f.denominator.degree()}")
print(f"first terms  {', '.join(map(str, f.series(12)))}, ...")
print(f"growth       {f.growth()}")
