"""Questions that take many runs: the paper, campaigns, benchmarks and the demo."""
