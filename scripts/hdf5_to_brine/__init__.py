"""The parts of hdf5-to-brine: one module for each format."""
