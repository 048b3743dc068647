"""From a data set to the problems that the methods are fitted to."""
