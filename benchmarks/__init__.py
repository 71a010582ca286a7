"""Each task beside its peer or baseline, in one run: ``python -m benchmarks [NAME...]``."""
