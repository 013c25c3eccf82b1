"""What the drop and the validation cases share: water with no inlet, a tank of it at rest, and a body."""
