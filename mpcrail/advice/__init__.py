"""What to do, in a dispatcher's words: the difference between two plans, and what each part saves."""
