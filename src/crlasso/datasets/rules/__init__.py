"""What is dropped, coded, transformed and noted, in training and for new samples."""
