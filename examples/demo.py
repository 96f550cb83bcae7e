"""A few things that skinny-creatures counts."""

import networkx as nx

from creatures import Strip, gf_sap, gf_saw
from creatures.models import Matchings, SpanningTrees

f = gf_saw(width=4)
numerator, denominator = str(f).split("/")
print(f"""Self-avoiding walks of width at most 4, by steps
  function     {numerator}
             / {denominator}
  degrees      {f.numerator.degree()} over {f.denominator.degree()}
  first terms  {", ".join(map(str, f.series(11)))}, ...
  growth       {f.growth()}
  To print the whole function: creatures gf saw --width 4

Polygons of width 1, by perimeter t and area
  {gf_sap(width=1, marks=["area"])}

Spanning trees of a cylinder of 3 rows, by columns
  {SpanningTrees().gf(Strip(3, cylinder=True))}

Domino tilings of a chessboard
  {Matchings(perfect=True).count(nx.grid_2d_graph(8, 8))}""")
