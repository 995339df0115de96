"""Did a flight stay inside its limits, and is the evidence whole?"""
