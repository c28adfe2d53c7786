"""How large a sample must be, and where the mixture pays."""
