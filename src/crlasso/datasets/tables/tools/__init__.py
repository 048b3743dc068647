"""The layouts that particular tools write, each recognised from its content."""
