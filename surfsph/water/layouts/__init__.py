"""The particles with which a ride starts. Each kind of layout fills a window from a kind of wave."""
