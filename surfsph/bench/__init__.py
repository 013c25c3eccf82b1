"""Speed and memory of the two engines and of a peer, each measured in a process of its own."""
