"""One run: the two engines, the graph, the recorder and replay."""
