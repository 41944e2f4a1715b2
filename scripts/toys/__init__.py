"""Toy searches with a known signal: NumPy makes the streams, and the built tools set the limits.

Nothing here imports or calls Brine's simulator, so a mistake that it shares with the analysis shows.
"""
