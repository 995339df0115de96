"""The experiments, figures and claims of J. Autenrieb, arXiv 2504.18951."""
