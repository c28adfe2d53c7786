"""The mixture of normal components on x, and its fit by EM."""
