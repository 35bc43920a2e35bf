"""What moves or heats: the stepper stage and baths."""
