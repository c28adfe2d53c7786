"""The mixture of components on x, and its fit by EM."""
