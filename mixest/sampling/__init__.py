"""How a sample comes about: its design, who answers, and the design variance."""
