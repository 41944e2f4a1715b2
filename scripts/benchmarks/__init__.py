"""Benchmarks of Brine beside its peers. Run them with scripts/bench."""
