"""The kinds of water: SPH particles with their walls, inlets, outlets and refinement, and quick water."""
