"""The parts of CR-Lasso+. The method is stated in docs/crlasso-plus.md."""
