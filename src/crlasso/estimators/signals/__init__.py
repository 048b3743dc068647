"""The parts of `SignalFinder`."""
