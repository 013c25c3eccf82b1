"""A NACA foil that swims by undulating, in 2-D with δ⁺-SPH: Prathiksh (2020), after Sun et al. (2018).

See docs/swim.md.
"""
