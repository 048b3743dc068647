"""What the Makefile runs to install the project and to check its dependencies."""
