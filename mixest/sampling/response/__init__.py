"""Who answers: the simulated mechanism, and what the analyst assumes."""
