"""Each case works out its defaults, chooses its parts and builds its scene. Only here is a kind ever chosen."""
