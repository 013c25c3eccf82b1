"""Small Applications with a known answer, and the tank that `surfsph drop` shares with them."""
