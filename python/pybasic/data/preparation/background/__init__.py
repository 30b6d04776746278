"""What a sequence has besides its changes: dependent noise, heavy tails and a slope."""
