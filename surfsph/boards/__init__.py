"""From a built-in name or a user's file to a solid, and to the particles that stand for it."""
