"""The forward models: the conjugate pipe, the 1-D line and the exchanger."""
