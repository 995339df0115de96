"""What every part of fep shares: the airframe model, the envelope, scenarios and messages."""
