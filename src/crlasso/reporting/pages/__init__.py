"""The sections of each report, which its notebook calls in turn."""
