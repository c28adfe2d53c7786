"""What a real sample and its fits look like, in plain words, and what needs attention."""
