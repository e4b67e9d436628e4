"""What control saves, and on what that depends."""
