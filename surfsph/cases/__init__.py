"""Each case works out its defaults, chooses its parts and builds its scene. Only a case chooses a kind."""
