"""Controllers that map an observation to an action. They need no Gymnasium."""
