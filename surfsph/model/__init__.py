"""A scene, which steps water and a body together. Nothing here knows of files, flags or printing."""
